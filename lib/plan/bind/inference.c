/* The part of binding.h that gives types to the columns which nobody has given one. */
#include "index/building/inference.h"
#include "format/cutter.h"
#include "plan/bind/binding.h"
#include "table/pipe.h"

/* Columns that a mention is compared with, to find one whose sample it can share. */
#define MOST_COMPARED 256

struct schema_column *binding_all(const struct binding *binding, size_t column)
{
    const size_t i = binding_column(binding, column)->sampled;

    return i < schema_count(&binding->schemas.all) ? schema_column(&binding->schemas.all, i) : NULL;
}

const struct schema_column *binding_own(const struct binding *binding, const struct source *s, size_t column)
{
    const struct schema *own = schemas_of_file(&binding->schemas, s->number);

    return own && binding_all(binding, column) ? schema_column(own, binding_column(binding, column)->sampled)
                                               : NULL;
}

/* ---- Pairs */

enum status pair_declare(struct paired a, struct paired b, const struct expr *test, struct error *err)
{
    struct column *const both[] = {binding_column_of(a.binding, a.column),
                                   binding_column_of(b.binding, b.column)};
    const uint32_t types[] = {both[1]->is_written > both[0]->is_written ? 0 : both[0]->type,
                              both[0]->is_written > both[1]->is_written ? 0 : both[1]->type};

    if (!type_is_textual(types[0]) && !type_is_textual(types[1]) && types[0] != types[1])
        return test ? fail(err, "%.*s: the two columns have different types; write one type on both",
                           SLICE_SHOWN(test->text))
                    : fail(err, "a key has different types on the two sides; write one type on both");
    for (size_t i = 0; i < COUNT_OF(both); i++) {
        both[i]->type = !type_is_textual(types[0])   ? types[0]
                        : !type_is_textual(types[1]) ? types[1]
                                                     : types[0] | types[1];
        both[i]->is_paired = true;
        both[i]->needs_meaning = false;
        both[i]->infers_in_lines = test && test_is_order(test->test);
        both[i]->role = both[i]->infers_in_lines ? ROLE_ORDER : ROLE_EQUALITY;
        both[i]->fate = both[i]->infers_in_lines ? FATE_IN_NO_RANGE
                        : both[i]->fate          ? FATE_STAY_TEXT
                                                 : FATE_HARMLESS;
    }
    return OK;
}

enum status refuse_bare_column(const struct expr *test, struct error *err)
{
    const struct slice word = test_other(test)->text;

    if (!test->is_bare || test->clause == CLAUSE_HAVING)
        return OK;
    return fail(err,
                "%.*s is also the name of a column; write '%.*s' for the value, or \"%.*s\" for the column",
                SLICE_SHOWN(word), SLICE_SHOWN(word), SLICE_SHOWN(word));
}

enum status pair_pool(struct paired a, struct paired b, const struct expr *test, struct error *err)
{
    struct schema_column *first = binding_all_of(a.binding, a.column);
    struct schema_column *second = binding_all_of(b.binding, b.column);
    struct column *own = binding_column_of(a.binding, a.column);

    if (test && type_is_textual(own->type || !first ? own->type : schema_type(first)))
        TRY(refuse_bare_column(test, err));
    if (!first || !second) {
        if (!own->type && (first || second))
            own->type = schema_type(first ? first : second);
        binding_column_of(b.binding, b.column)->type = own->type;
        return OK;
    }
    TRY(schema_column_unify(first, second, err));
    schema_column_free(second);
    return schema_column_copy(second, first, err);
}

struct pairing {
    struct binding *binding;
    pair_step *step;
};

/* Takes the step for each test between two of the query's own columns. */
static enum status visit_pairs(void *context, struct expr *e, struct error *err)
{
    const struct pairing *p = context;

    for (size_t i = 0; i < expr_child_count(e); i++)
        TRY(visit_pairs(context, expr_child(e, i), err));
    if (!test_is_on_columns(e) || !test_other(e))
        return OK;
    return p->step((struct paired){p->binding, expr_child(e, 0)}, (struct paired){p->binding, test_other(e)},
                   e, err);
}

/* ---- Samples */

/* A word is equal to the same values under any type, so there the type matters only for using an index. */
static bool needs_sample(const struct query *q, const struct column *c, bool writes_json)
{
    if (c->role == ROLE_COPIED)
        return c->is_log_time || (writes_json && (!c->type || c->type & MOD_NUMERIC));
    if (c->type || c->role == ROLE_TEXT)
        return c->type & (MOD_NUMERIC | MOD_TIME | MOD_DURATION);
    return !c->has_only_words || q->settings.strict || (c->indexed_type && !q->ignores_case);
}

static bool share_sample(const struct binding *binding, size_t i, size_t k)
{
    const struct column *a = binding_column(binding, i);
    const struct column *b = binding_column(binding, k);

    return MIN(i, k) >= binding_first_named(binding) && !a->is_paired && !b->is_paired &&
           a->type == b->type && a->shown == b->shown && a->infers_in_lines == b->infers_in_lines &&
           keys_share_column(&(struct layout){0}, binding_named_key(binding, NULL, i),
                             binding_named_key(binding, NULL, k));
}

static void choose_sample(struct binding *binding, size_t i)
{
    const size_t count = BUF_COUNT(&binding->sampled, size_t);
    size_t k = 0;

    while (k < MIN(count, MOST_COMPARED) &&
           !share_sample(binding, i, BUF_ITEMS(&binding->sampled, size_t)[k]))
        k++;
    binding_column(binding, i)->sampled = (uint32_t)(k < MIN(count, MOST_COMPARED) ? k : count);
    if (binding_column(binding, i)->sampled == count)
        buf_add(&binding->sampled, &i, sizeof i);
}

enum status binding_choose_samples(struct binding *binding, bool writes_json, struct error *err)
{
    TRY(stage_visit(binding->query->stage, visit_pairs, &(struct pairing){binding, pair_declare}, err));
    for (size_t turn = 0; turn < 2; turn++) {
        binding->needed = BUF_COUNT(&binding->sampled, size_t);
        for (size_t i = 0; i < binding_column_count(binding); i++) {
            struct column *c = binding_column(binding, i);
            if ((c->role == ROLE_COPIED) != turn)
                continue;
            c->sampled = NOT_SAMPLED;
            if (needs_sample(binding->query, c, writes_json))
                choose_sample(binding, i);
        }
    }
    return buf_check(&binding->sampled, err);
}

static uint32_t type_shown(const struct column *c)
{
    return c->is_clock ? MOD_TIME : c->shown;
}

/* Where no type is inferred, only the notation of the one that is shown can be of use. JSON is copied as it
 * is. */
static enum status key_to_sample(const struct binding *binding, const struct source *s, size_t i,
                                 struct key *key, struct error *err)
{
    const struct column *c = binding_column(binding, i);

    *key = binding_column_in(binding, s, i);
    key->modifiers = c->type ? c->type : c->indexed_type;
    TRY(column_add_declared(c, s, key, err));
    key->modifiers = c->type;
    if (!c->type && !c->infers_in_lines && !schema_may_type(s->view.layout, key))
        key->is_column = (key->modifiers = type_shown(c) & (MOD_NUMERIC | MOD_TIME));
    else if (!c->type && c->role == ROLE_COPIED && layout_has_paths(s->view.layout))
        key->is_column = false;
    return OK;
}

static const struct schema_column *find_stored(const struct source *s, const struct key *key, bool is_needed)
{
    const struct schema_column *found = NULL;

    for (size_t k = 0; key->is_column && !found && k < source_key_count(s); k++)
        if (!source_key(s, k).only_declares)
            found = index_stored_column(source_key(s, k).index, key, &s->query->settings,
                                        source_has_grown(s, source_key(s, k).index), is_needed);
    return found;
}

/* Whether a pipe's head has ended too soon. One that has paused is waited for only if it has shown too
 * little. */
static bool wants_more(const struct source *s, struct schema_request request, const struct schema *own)
{
    bool wants = false;

    for (size_t i = 0; source_is_pipe(s) && i < request.needed; i++) {
        const struct schema_column *c = schema_column(own, i);
        wants |=
            request.keys[i].is_column && !key_is_absent(s->view.layout, request.keys + i) && !c->is_final &&
            (!s->catalog.table.head.has_paused || !c->values || c->numbers.has_doubt || c->dates.has_doubt);
    }
    return wants;
}

static enum status read_sample(struct source *s, struct schema_request request, struct schema *own,
                               struct error *err)
{
    for (bool may_wait = true;; may_wait = !s->catalog.table.head.has_paused) {
        struct reader reader;
        enum status status = view_reader(&s->view, view_top(&s->view), UINT64_MAX, &reader, err);
        schema_free(own);
        if (status == OK)
            status = schema_infer(own, request, &reader, err);
        reader_close(&reader);
        if (status == OK)
            status = may_wait && wants_more(s, request, own) ? pipe_extend_head(&s->catalog.table, err) : END;
        if (status != OK)
            return status == END ? OK : FAILED;
    }
}

static enum status infer_file(const struct binding *binding, struct source *s, struct key *keys,
                              struct schema *own, struct error *err)
{
    const size_t count = BUF_COUNT(&binding->sampled, size_t);
    const size_t *columns = BUF_ITEMS(&binding->sampled, size_t);
    bool reads = false;
    struct key key;

    for (size_t i = 0; i < count; i++) {
        TRY(key_to_sample(binding, s, columns[i], keys + i, err));
        keys[i].is_column &= !find_stored(s, keys + i, i < binding->needed);
        reads |= keys[i].is_column;
        buf_add(&own->columns, &(struct schema_column){0}, sizeof(struct schema_column));
    }
    TRY(reads ? read_sample(s, (struct schema_request){keys, count, binding->needed, &s->query->settings},
                            own, err)
              : buf_check(&own->columns, err));
    for (size_t i = 0; i < count; i++) {
        TRY(key_to_sample(binding, s, columns[i], &key, err));

        const struct schema_column *stored = find_stored(s, &key, i < binding->needed);
        if (stored)
            TRY(schema_column_copy(schema_column(own, i), stored, err));
    }
    return OK;
}

static enum status meet_header(struct binding *binding, const struct source *s, struct error *err)
{
    const struct layout *layout = s->view.layout;

    for (size_t i = 0; i < binding_column_count(binding); i++) {
        const char *name = binding_named_key(binding, s, i)->name;
        binding_column(binding, i)->is_found |=
            name && layout_has_positions(layout) && layout_has_column(layout, name);
    }
    if (!layout_has_positions(layout) || !layout->name_count)
        return OK;
    if (!binding->header.name_count)
        return layout_copy_names(&binding->header, layout, err);
    binding->has_stranger |= layout_may_lack_header(layout, &binding->header);
    return OK;
}

enum status binding_infer(const struct binding *binding, struct source *s, struct schema *own,
                          struct error *err)
{
    const size_t count = BUF_COUNT(&binding->sampled, size_t);

    if (!s->view.layout->known || !count)
        return OK;

    struct key *keys = calloc(count, sizeof *keys);
    const enum status status = keys ? infer_file(binding, s, keys, own, err) : fail_memory(err);
    free(keys);
    return status;
}

enum status binding_sample(struct binding *binding, const struct source *s, struct schema *own,
                           struct error *err)
{
    if (s->view.layout->known && binding->query->path_count > 1)
        TRY(meet_header(binding, s, err));
    return schema_count(own) ? schemas_add(&binding->schemas, s->number, own, err) : OK;
}

/* ---- Types */

static uint32_t type_inferred(const struct column *c, const struct schema_column *all,
                              const struct key_settings *settings)
{
    if (!all || all->written_type)
        return 0;
    if (c->role == ROLE_COPIED)
        return schema_output_type(all, settings);
    return c->role != ROLE_ORDER && !c->notation_by && schema_has_open_numbers(all, settings)
               ? 0
               : schema_type(all);
}

/*
 * A bound's own type counts where the column has none, or where it is the more telling. A number may well be
 * seconds or a year, and a duration a time of day; but numbers cannot be compared with one, nor small ones
 * with a date.
 */
static uint32_t type_of(const struct column *c, const struct schema_column *all,
                        const struct key_settings *settings)
{
    const uint32_t inferred = type_inferred(c, all, settings);

    if (!inferred && all && (c->has_code || (c->bound_width && c->bound_width == all->code_width)) &&
        2 * all->votes[VOTE_NUMBER] < all->values) /* such as 00A1F0 */
        return 0;
    if (!inferred)
        return type_shown(c);
    if ((c->shown == MOD_TIME || c->has_only_times) && inferred & MOD_NUMERIC)
        return all->traits & TIME_IS_NUMBER ? MOD_TIME : inferred;
    if (c->shown == MOD_DURATION)
        return inferred & MOD_NUMERIC && all->votes[VOTE_DURATION] ? MOD_DURATION : inferred;
    return c->shown & ~(inferred | MOD_NUMERIC) ? c->shown : inferred;
}

static enum status sum_durations(struct column *c, const struct schema_column *all, const struct key *key,
                                 struct error *err)
{
    const bool is_in_doubt = all->votes[VOTE_METRES] == all->votes[VOTE_DURATION] && c->type != MOD_DURATION;

    c->type = MOD_DURATION;
    return is_in_doubt ? fail(err,
                              "the m after the values of %s may be metres or minutes; the modifier :duration "
                              "says minutes",
                              key->name ? key->name : "a column")
                       : OK;
}

enum status binding_settle(struct binding *binding, struct error *err)
{
    const struct query *q = binding->query;

    TRY(stage_visit(q->stage, visit_pairs, &(struct pairing){binding, pair_pool}, err));
    for (size_t i = 0; i < binding_column_count(binding); i++) {
        const struct schema_column *all = binding_all(binding, i);
        struct column *c = binding_column(binding, i);
        if (c->role == ROLE_SUM && all && all->votes[VOTE_DURATION] > all->votes[VOTE_NUMBER])
            TRY(sum_durations(c, all, binding_named_key(binding, NULL, i), err));
        c->type = (c->type ? c->type : type_of(c, all, &q->settings)) & ~(uint32_t)MOD_TEXT;
        if (c->may_be_time)
            c->type = c->type ? c->type & ~(uint32_t)MOD_INFERRED : MOD_NUMERIC;
        if (q->ignores_case && type_is_textual(c->type) && !(c->type & MOD_FOLD))
            c->type |= MOD_UNICODE;
    }
    return OK;
}

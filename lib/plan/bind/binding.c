#include "plan/bind/binding.h"

#include "base/wire.h"
#include "index/kind.h"
#include "plan/bind/operand.h"
#include "types/gap.h"
#include "types/level.h"
#include "types/time/relative.h"

const struct key *binding_named_key(const struct binding *binding, const struct source *s, size_t i)
{
    if (i < binding_first_named(binding))
        return keyset_key(s->like && source_key_count(s) ? index_keys(s->like) : &binding->implied, i);
    i -= binding_first_named(binding);
    return i < keyset_count(&binding->named)
               ? keyset_key(&binding->named, i)
               : keyset_key(&binding->unnamed, i - keyset_count(&binding->named));
}

struct key binding_column_in(const struct binding *binding, const struct source *s, size_t i)
{
    const struct column *c = binding_column(binding, i);
    struct key key = key_as_written(binding_named_key(binding, s, i));

    key.modifiers = c->type;
    key.is_column = true;
    key.is_optional = !binding->is_sampling && c->is_found && !binding->has_stranger;
    return key;
}

static enum status add_column(struct binding *binding, const struct key *key, struct column c,
                              struct error *err)
{
    c.type = key->modifiers & ~(uint32_t)MOD_REVERSE;
    if (c.shown && c.type && !(c.type & MOD_TEXT) && key_is_textual(key))
        c.type = c.is_clock ? MOD_TIME : c.shown;
    c.is_written = c.type;
    buf_add(&binding->columns, &c, sizeof c);
    TRY(buf_check(&binding->columns, err));
    return keyset_add_copy(&binding->named, *key, err);
}

static bool has_relative_time(const struct expr *e)
{
    bool has = false;

    for (struct wire w = wire_of(buf_slice(&e->values));
         e->kind == EXPR_TEST && test_is_order(e->test) && wire_has_more(&w);)
        has |= is_meant_as_relative(wire_string(&w));
    for (size_t i = 0; i < expr_child_count(e); i++)
        has |= has_relative_time(expr_child(e, i));
    return has;
}

/* MOD_VERSION for a text such as 1.9.0, MOD_HUMAN for one such as 100MB or 1.5 GiB, and else 0. */
static uint32_t type_by_shape(struct slice text)
{
    size_t parts = 0;

    for (size_t digits; (digits = leading_digits(text)); text = slice_from(text, 1)) {
        text = slice_from(text, digits);
        parts++;
        if (!text.size || text.data[0] != '.')
            break;
    }
    text = slice_trim(text);
    if (parts > 2)
        return text.size ? 0 : MOD_VERSION;
    return parts && text.size && strchr("kKMGTP", text.data[0]) &&
                   (slice_equal(slice_from(text, 1), slice_of("B")) ||
                    slice_equal(slice_from(text, 1), slice_of("iB")))
               ? MOD_HUMAN
               : 0;
}

/* What a bound shows by itself. A bare "now" is a word like any other, unless the query also counts from it.
 */
static uint32_t type_of_bound(const struct query *q, const struct expr *test, struct slice value,
                              uint32_t type)
{
    if (is_meant_as_relative(value))
        return MOD_TIME;
    if (relative_time_parse(value, &(int64_t){0}))
        return has_relative_time(test) || (q->stage->where && has_relative_time(q->stage->where)) ? MOD_TIME
                                                                                                  : 0;
    if (type)
        return type;
    return key_type_in_log(&expr_child(test, 0)->column) == MOD_LEVEL && value.size > 2 && level_of(value)
               ? MOD_LEVEL
               : type_by_shape(value);
}

static enum status look_at_operands(const struct query *q, const struct expr *test, struct column *c,
                                    struct error *err)
{
    bool are_networks = test->has_network && !test->is_quoted;

    c->has_operands = true;
    c->has_only_words = c->has_only_times = test->test == TEST_IN;
    for (struct wire w = wire_of(buf_slice(&test->values)); wire_has_more(&w);) {
        const struct slice value = wire_string(&w);
        uint32_t type;
        TRY(operand_type(value, q->settings.time_format, &type, err));
        are_networks &= type == MOD_IP;
        c->has_code |=
            type == MOD_NUMERIC && value.size > 1 && value.data[0] == '0' && is_digit(value.data[1]);
        if (leading_digits(value) == value.size && value.size)
            c->bound_width = value.size;
        c->has_only_times &= type == MOD_TIME;
        c->has_only_words &=
            !type && slice_trim(value).size && !is_gap_word(slice_trim(value)) && !q->format.nulls;
        if (test_is_order(test->test) && !test->is_quoted && !c->shown) {
            c->shown = type_of_bound(q, test, value, type);
            c->is_clock = type == MOD_DURATION && memchr(value.data, ':', value.size);
        }
    }
    c->shown = are_networks ? MOD_IP : c->shown;
    return OK;
}

enum status test_shown_type(const struct query *q, const struct expr *test, uint32_t *type, struct error *err)
{
    struct column c = {0};

    TRY(look_at_operands(q, test, &c, err));
    *type = c.is_clock ? MOD_TIME : c.shown;
    return OK;
}

static enum status add_mention(struct binding *binding, struct expr *e, struct column c, struct error *err)
{
    struct key key = e->column;

    key.modifiers = key.modifiers ? key.modifiers : c.type;
    key.is_optional = e->is_doubtful;
    e->number = keyset_count(&binding->named);
    return add_column(binding, &key, c, err);
}

static enum status add_tested(struct binding *binding, const struct expr *test, struct error *err)
{
    struct column c = {test->test, test->test >= TEST_PREFIX || test->given ? ROLE_TEXT : ROLE_EQUALITY};

    if (test->test >= TEST_PREFIX && !key_is_textual(&expr_child(test, 0)->column))
        return fail(err,
                    "%.*s: ^=, ~, LIKE, CONTAINS and HAS work on text, so the column can have no other type",
                    SLICE_SHOWN(test->text));
    if (test_is_order(test->test))
        c = (struct column){test->test, ROLE_ORDER, FATE_IN_NO_RANGE};
    if (c.role != ROLE_TEXT && !test_other(test))
        TRY(look_at_operands(binding->query, test, &c, err));
    TRY(add_mention(binding, expr_child(test, 0), c, err));
    return test_other(test) ? add_mention(binding, test_other(test), c, err) : OK;
}

static struct column column_of_use(const struct expr *e)
{
    static const struct column columns[] = {
        [USE_COPIED] = {TEST_IN, ROLE_COPIED, FATE_STAY_TEXT},
        [USE_TEXT] = {TEST_MATCH, ROLE_TEXT},
        [USE_GROUP] = {TEST_IN, ROLE_EQUALITY, FATE_STAY_TEXT},
        [USE_COUNTED] = {TEST_IN, ROLE_EQUALITY, FATE_LEFT_OUT},
        [USE_EXTREME] = {TEST_IN, ROLE_ORDER, FATE_LEFT_OUT, .infers_in_lines = true},
        [USE_NUMBER] = {TEST_IN, ROLE_SUM, FATE_LEFT_OUT, .type = MOD_NUMERIC},
        [USE_DIFFERENCE] = {TEST_IN, ROLE_SUM, FATE_LEFT_OUT, .infers_in_lines = true, .may_be_time = true},
        [USE_TIME] = {TEST_IN, ROLE_EQUALITY, FATE_STAY_TEXT, .type = MOD_TIME},
    };
    struct column c = columns[e->use];

    if (e->use == USE_GROUP && e->reliance)
        c = (struct column){TEST_IN, ROLE_ORDER,
                            e->reliance == RELIES_ON_ORDER ? FATE_SORTED_APART : FATE_IN_NO_RANGE,
                            .infers_in_lines = true};
    c.needs_meaning = e->reliance == RELIES_ON_MEANING;
    return c;
}

static enum status add_named(void *binding, struct expr *e, struct error *err)
{
    const uint32_t written = e->column.modifiers;

    if (test_is_on_columns(e))
        return add_tested(binding, e, err);
    for (size_t i = 0; i < expr_child_count(e); i++)
        TRY(add_named(binding, expr_child(e, i), err));
    if (e->kind != EXPR_COLUMN || e->is_implied)
        return OK;
    if (e->use == USE_TIME && written & ~(uint32_t)MOD_TIME)
        return expr_refuse(e, err, "bucket takes times, so the column can have no other type");
    if (e->use == USE_NUMBER && written & ~(uint32_t)MOD_NUMERIC && written != MOD_DURATION)
        return expr_refuse(e, err, "this takes decimal numbers, so the only modifiers are n and duration");
    return add_mention(binding, e, column_of_use(e), err);
}

/* Such columns have no say in how a file is read, and no index declares their types. */
static enum status add_unnamed(void *context, struct expr *e, struct error *err)
{
    struct binding *binding = context;
    const struct column c = column_of_use(e);

    for (size_t i = 0; i < expr_child_count(e); i++)
        TRY(add_unnamed(binding, expr_child(e, i), err));
    if (e->kind != EXPR_COLUMN || !e->is_implied)
        return OK;
    e->number = keyset_count(&binding->named) + keyset_count(&binding->unnamed);
    buf_add(&binding->columns, &c, sizeof c);
    TRY(buf_check(&binding->columns, err));
    return keyset_add_copy(&binding->unnamed, e->column, err);
}

/* Which part of a composite key a prefix is for shows only in the question. */
static struct column column_of_key(const struct query *q, size_t part, size_t parts)
{
    if (q->lookup == LOOKUP_PREFIX)
        return (struct column){part + 1 == parts && !query_has_implied_key(q) ? TEST_PREFIX : TEST_IN,
                               parts == 1 ? ROLE_TEXT : ROLE_ORDER, FATE_IN_NO_RANGE};
    if (q->lookup == LOOKUP_RANGE)
        return (struct column){TEST_IN, ROLE_ORDER, FATE_IN_NO_RANGE};
    return (struct column){TEST_IN, ROLE_EQUALITY, q->tallies ? FATE_STAY_TEXT : FATE_HARMLESS,
                           .has_operands = !q->tallies};
}

enum status binding_init(struct binding *binding, const struct query *q, struct error *err)
{
    *binding = (struct binding){q, .parts = q->keys ? keyset_count(q->keys) : 0};
    for (size_t i = 0; q->keys && i < binding->parts; i++)
        TRY(add_column(binding, keyset_key(q->keys, i), column_of_key(q, i, binding->parts), err));
    if (q->tallies) /* its one item is its key */
        return q->stage->where ? add_named(binding, q->stage->where, err) : OK;
    TRY(stage_visit(q->stage, add_named, binding, err));
    return stage_visit(q->stage, add_unnamed, binding, err);
}

void binding_free(struct binding *binding)
{
    for (size_t i = 0; i < BUF_COUNT(&binding->texts, char *); i++)
        free(BUF_ITEMS(&binding->texts, char *)[i]);
    keyset_free(&binding->named);
    keyset_free(&binding->implied);
    keyset_free(&binding->unnamed);
    buf_free(&binding->columns);
    buf_free(&binding->order);
    buf_free(&binding->formats);
    buf_free(&binding->texts);
    buf_free(&binding->sampled);
    schemas_free(&binding->schemas);
    layout_free(&binding->header);
}

enum status binding_keep(struct binding *binding, const char **text, struct error *err)
{
    char *copy = *text ? buf_add_new(&binding->texts, strlen(*text) + 1) : NULL;

    if (*text && !copy)
        return fail_memory(err);
    *text = copy ? memcpy(copy, *text, strlen(*text) + 1) : NULL;
    return OK;
}

static enum status declare_format(struct binding *binding, const struct source *s, struct error *err)
{
    struct declared_format d = {index_recipe(s->like)->format, s->path};

    for (size_t i = 0; i < BUF_COUNT(&binding->formats, struct declared_format); i++)
        if (formats_equal(&BUF_ITEMS(&binding->formats, struct declared_format)[i].format, &d.format))
            return OK;
    TRY(binding_keep(binding, &d.format.pattern, err));
    TRY(binding_keep(binding, &d.format.record_start, err));
    TRY(binding_keep(binding, &d.format.encoding, err));
    TRY(binding_keep(binding, &d.format.comment, err));
    TRY(binding_keep(binding, &d.format.nulls, err));
    TRY(binding_keep(binding, &d.format.expected_name, err));
    TRY(binding_keep(binding, &d.format.log, err));
    d.format.log_header = d.format.wanted = NULL;
    buf_add(&binding->formats, &d, sizeof d);
    return buf_check(&binding->formats, err);
}

/* By name where the header gives one, and by position too. */
static struct key implied_key(const struct source *s, size_t i)
{
    struct key key = *keyset_key(index_keys(s->like), i);
    size_t position;

    if (key.name && !index_layout(s->like)->log &&
        layout_find_column(index_layout(s->like), key.name, 0, &position, &(struct error){0}) == OK)
        key.first_field = position + 1;
    key.name = key_column_name(index_layout(s->like), keyset_key(index_keys(s->like), i));
    return key;
}

enum status binding_confirm(const struct binding *binding, const struct source *s, struct error *err)
{
    const bool is_first = s->path == binding->implied_by;

    for (size_t i = 0; source_key_count(s) && query_has_implied_key(binding->query) && i < binding->parts;
         i++) {
        const struct key key = i < keyset_count(index_keys(s->like)) ? implied_key(s, i) : (struct key){0};
        const struct key *first = keyset_key(&binding->implied, i);
        if (key.first_char != first->first_char || key.last_char != first->last_char ||
            (key.name && first->name
                 ? !slice_equal_any_case(slice_trim(slice_of(key.name)), slice_trim(slice_of(first->name)))
                 : key.first_field != first->first_field))
            return fail(err, "%s: its index is on another column than %s%s; -k must say which to search",
                        s->path, is_first ? "it was" : "that of ", is_first ? "" : binding->implied_by);
    }
    return OK;
}

static enum status set_parts(struct binding *binding, size_t parts, struct error *err)
{
    const size_t named = keyset_count(&binding->named) + keyset_count(&binding->unnamed);

    if (!buf_reserve(&binding->columns, parts * sizeof(struct column)))
        return fail_memory(err);
    memmove(binding_column(binding, parts), binding_column(binding, binding->parts),
            named * sizeof(struct column));
    for (size_t i = binding->parts; i < parts; i++)
        *binding_column(binding, i) = column_of_key(binding->query, i, parts);
    binding->parts = parts;
    binding->columns.size = (parts + named) * sizeof(struct column);
    return OK;
}

/* Without -k, each file has one key. The first file's is the query's, as far as all the others go. */
static enum status declare_key(struct binding *binding, const struct source *s, struct error *err)
{
    const size_t count = keyset_count(index_keys(s->like));
    const bool is_first = !binding->implied_by;

    binding->implied_by = is_first ? s->path : binding->implied_by;
    for (size_t i = 0; is_first && i < count; i++)
        TRY(keyset_add_copy(&binding->implied, implied_key(s, i), err));
    binding->parts_differ |= !is_first && binding->parts != count;
    TRY(set_parts(binding, is_first ? count : MIN(binding->parts, count), err));
    return binding_confirm(binding, s, err);
}

static enum status fail_two_types(struct key key, uint32_t other, const char *path, const char *other_path,
                                  struct error *err)
{
    struct buf text = {0};

    key_describe(&key, &text);
    buf_printf(&text, " and by %s as ", other_path);
    key.modifiers = other;
    key_describe(&key, &text);
    error_set(err, 0, "the column is declared by %s as %s; write the type on it", path, buf_string(&text));
    buf_free(&text);
    return FAILED;
}

/* Of a file's indexes on a column, one with a written type counts first, and one with text modifiers last. */
static int rank_of(const struct query *q, const struct column *c, struct indexed_key indexed)
{
    const uint32_t written = key_written_modifiers(indexed.key);

    if (c->use == TEST_MATCH || index_kind(indexed.index)->takes_sieves ||
        (c->use != TEST_CONTAINS && index_kind(indexed.index)->has_words != (c->use == TEST_HAS)))
        return 0;
    if (type_is_textual(written))
        return c->shown ? 0 : written & ~(uint32_t)(MOD_REVERSE | MOD_TEXT) ? 2 : written & MOD_TEXT ? 4 : 3;
    return c->use < TEST_PREFIX ? 5 : q->lookup != LOOKUP_NONE; /* a lookup then says why it cannot be */
}

static enum status declare_type(struct binding *binding, const struct source *s, size_t i, struct error *err)
{
    struct column *c = binding_column(binding, i);
    struct key key = binding_column_in(binding, s, i);
    uint32_t rival = 0;
    int best = 0;

    key.modifiers = 0;
    for (size_t k = 0; k < source_key_count(s); k++) {
        const struct indexed_key indexed = source_key(s, k);
        const int rank = rank_of(binding->query, c, indexed);
        const uint32_t written = key_written_modifiers(indexed.key) & ~(uint32_t)MOD_REVERSE;
        if (!keys_share_column(index_layout(indexed.index), &key, indexed.key))
            continue;
        c->indexed_type = indexed.key->modifiers & MOD_INFERRED ? key_type(indexed.key) : c->indexed_type;
        if (!rank || rank < best)
            continue;
        rival = rank > best ? 0 : written != key.modifiers ? key.modifiers : rival;
        key.modifiers = written;
        best = rank;
    }
    if (rival || (key.modifiers && c->type && key.modifiers != c->type))
        return fail_two_types(key, rival ? rival : c->type, s->path, rival ? s->path : c->declared_by, err);
    if (key.modifiers && !c->type) {
        c->type = key.modifiers;
        c->declared_by = s->path;
    }
    return OK;
}

enum status binding_declare(struct binding *binding, const struct source *s, struct error *err)
{
    const struct query *q = binding->query;

    if (!s->like)
        return OK;
    TRY(source_declares_format(s) ? declare_format(binding, s, err) : OK);
    if (query_has_implied_key(q) && source_key_count(s))
        TRY(declare_key(binding, s, err));
    for (size_t i = 0; i < binding_first_named(binding) + keyset_count(&binding->named); i++) {
        if (!binding_column(binding, i)->is_written)
            TRY(declare_type(binding, s, i, err));
        TRY(binding_declare_notation(binding, s, i, err));
    }
    return OK;
}

bool binding_depends_on_logs(const struct binding *binding)
{
    for (size_t i = 0; i < keyset_count(&binding->named); i++)
        if (!(binding_column(binding, binding_first_named(binding) + i)->type & ~(uint32_t)MOD_TIME) &&
            key_type_in_log(keyset_key(&binding->named, i)))
            return true;
    return false;
}

void binding_declare_log(struct binding *binding, const struct source *s)
{
    for (size_t i = 0; s->view.layout->log && i < keyset_count(&binding->named); i++) {
        struct column *c = binding_column(binding, binding_first_named(binding) + i);
        const uint32_t type = key_type_in_log(keyset_key(&binding->named, i));
        const bool is_number =
            type == MOD_LEVEL && c->shown == MOD_NUMERIC && s->query->format.syntax != SYNTAX_LOG;
        c->is_log_time |= type == MOD_TIME && (!c->type || c->type & MOD_TIME);
        if (c->type || !type || is_number || (c->use >= TEST_PREFIX && type == MOD_TIME))
            continue;
        c->type = c->use < TEST_PREFIX ? type : MOD_FOLD;
        c->declared_by = s->path;
    }
}

void binding_warn_of_unseen(const struct binding *binding)
{
    for (size_t i = 0; i < keyset_count(&binding->named); i++) {
        const struct column *c = binding_column(binding, binding_first_named(binding) + i);
        struct buf name = {0};
        if (c->is_seen || !c->was_sought)
            continue;
        key_describe(keyset_key(&binding->named, i), &name);
        note("warning: in any of the files, none of the records that were read has a column '%s'",
             buf_string(&name));
        buf_free(&name);
    }
}

/* Which side each column of a join's query is on. side_types.c and side_output.c have the later steps. */
#include "plan/join/sides.h"

#include "key/column.h"
#include "key/columns.h"
#include "plan/bind/probe.h"
#include "plan/bind/words.h"
#include "schema/guess.h"
#include "stream/compression.h"

static enum status add_node(struct expression *e, struct expr like, struct expr **node, struct error *err)
{
    if (!(*node = buf_add_new(&e->nodes, sizeof **node)))
        return fail_memory(err);
    **node = like;
    (*node)->values = (struct buf){0};
    (*node)->column.name = like.column.name ? strdup(like.column.name) : NULL;
    (*node)->other.name = like.other.name ? strdup(like.other.name) : NULL;
    buf_set(&(*node)->values, buf_slice(&like.values));
    if (like.kind == EXPR_TEST) {
        (*node)->number = expr_list_count(&e->tests);
        buf_add(&e->tests, node, sizeof(struct expr *));
    }
    return e->tests.failed || (like.column.name && !(*node)->column.name) ||
                   (like.other.name && !(*node)->other.name)
               ? fail_memory(err)
               : buf_check(&(*node)->values, err);
}

static enum status add_item(struct side *side, struct item item, struct error *err)
{
    return selection_add(&side->selection, item, key_name(&item.column), err);
}

static enum status add_narrowing(struct sides *s, struct error *err)
{
    struct expression *where = &s->side[RIGHT].query.where;
    struct expr *test;

    TRY(add_node(where, (struct expr){EXPR_AND}, &s->narrowing, err));
    for (size_t k = 0; k < s->key_count; k++) {
        TRY(add_node(where,
                     (struct expr){EXPR_TEST, .test = TEST_IN,
                                   .column = *keyset_key(s->query->join->keys[RIGHT], k),
                                   .given = s->keys + k, .text = slice_of("the keys of the left side")},
                     &test, err));
        buf_add(&s->narrowing->children, &test, sizeof(struct expr *));
    }
    return buf_check(&s->narrowing->children, err);
}

enum status sides_init(struct sides *s, const struct query *q, size_t memory, struct error *err)
{
    *s = (struct sides){q, .key_count = keyset_count(q->join->keys[LEFT])};
    for (size_t i = 0; i < SIDES; i++) {
        struct side *side = s->side + i;
        *side = (struct side){s, i, .selection.text = q->selection ? q->selection->text : NULL};
        side->query = (struct query){i == LEFT ? &q->join->left : q->paths,
                                     i == LEFT ? 1 : q->path_count,
                                     q->format,
                                     q->settings,
                                     q->index_dir,
                                     q->strays,
                                     q->has_noted_stale,
                                     q->temp_dir,
                                     memory,
                                     q->cap,
                                     q->threads,
                                     q->explains,
                                     q->ignores_case,
                                     q->may_scan,
                                     .wants_text = true,
                                     .selects_groups = query_is_summary(q),
                                     .selection = &side->selection,
                                     .limit = UINT64_MAX,
                                     .side = side};
        for (size_t k = 0; k < s->key_count; k++)
            TRY(add_item(side, (struct item){.column = *keyset_key(q->join->keys[i], k)}, err));
    }
    return add_narrowing(s, err);
}

void sides_free(struct sides *s)
{
    for (size_t i = 0; i < SIDES; i++) {
        expression_free(&s->side[i].query.where);
        selection_free(&s->side[i].selection);
    }
    for (size_t k = 0; k < s->key_count; k++)
        intervals_free(s->keys + k);
    buf_free(&s->tests);
    buf_free(&s->items);
    buf_free(&s->runs);
    buf_free(&s->unseen);
    for (size_t i = 0; i < BUF_COUNT(&s->words, char *); i++)
        free(BUF_ITEMS(&s->words, char *)[i]);
    buf_free(&s->words);
}

/* The first file's name, without its directory and its suffix. */
struct slice side_prefix(const struct side *side)
{
    const char *path = side->query.paths[0];
    const char *slash = strrchr(path, '/');
    struct slice name = path_without_compression(!strcmp(path, "-") ? "stdin" : slash ? slash + 1 : path);
    const uint8_t *dot = platform_memrchr(name.data, '.', name.size);

    return dot && dot > name.data ? slice_between(name.data, dot) : name;
}

static bool has_positions(const struct side *side)
{
    return side->first && layout_has_positions(side->first->view.layout);
}

/* OK or END. A name that a header has twice counts, so that it gets its error. */
static enum status has_column(const struct side *side, const struct key *key, bool is_exact,
                              struct error *err)
{
    struct probe probe = {0};
    size_t position;

    if (has_positions(side)) {
        const struct layout *layout = side->first->view.layout;
        for (size_t i = 0; i < layout->name_count; i++)
            if (is_exact ? !strcmp(layout_column_name(layout, i), key->name)
                         : name_matches(slice_of(layout_column_name(layout, i)), i, slice_of(key->name)))
                return OK;
        return !is_exact && layout_find_column(layout, key->name, 0, &position, &(struct error){0}) == OK
                   ? OK
                   : END;
    }

    if (side->first && is_exact)
        TRY(probe_column(&probe, side->first, key, SCHEMA_SAMPLE, err));
    return probe.is_seen ? OK : END;
}

static enum status fail_on_neither(const struct sides *s, const char *name, struct error *err)
{
    struct error other = {0};
    size_t position;

    if (!has_positions(s->side + LEFT))
        return fail(err, "the first records of neither side have a column '%s'; write %.*s.%s or %.*s.%s",
                    name, SLICE_SHOWN(side_prefix(s->side + LEFT)), name,
                    SLICE_SHOWN(side_prefix(s->side + RIGHT)), name);
    (void)layout_find_column(s->side[LEFT].first->view.layout, name, 0, &position, err);
    (void)layout_find_column(s->side[RIGHT].first->view.layout, name, 0, &position, &other);
    error_add_line(err, "%s", other.text);
    return FAILED;
}

/* A number may follow it. Without a header that needs no $, as the output's names have none. */
static void take_prefix_off(const struct side *side, size_t size, struct key *key)
{
    const char *number = key->name + size + (key->name[size] == '$');

    key->name += size;
    if (has_positions(side) && (number > key->name || !side->first->view.layout->name_count) &&
        is_plain_integer(slice_of(number))) {
        key->first_field = key->last_field = (size_t)MIN(strtoull(number, NULL, 10), INT32_MAX);
        key->name = NULL;
    }
}

/* The name of a column of the joined rows becomes that of its side's. */
static enum status place_name(struct sides *s, struct key *key, size_t *side, struct error *err)
{
    const size_t count = sides_are_paired(s) ? SIDES : 1;

    for (size_t turn = 0; turn < 2 * count; turn++) {
        const enum status status = has_column(s->side + (*side = turn % count), key, turn < count, err);
        if (status == OK && *side == RIGHT && !has_positions(s->side + LEFT))
            wire_add_string(&s->unseen, slice_of(key->name));
        if (status != END)
            return status == OK ? buf_check(&s->unseen, err) : FAILED;
    }
    for (*side = count; (*side)--;) {
        const struct slice prefix = side_prefix(s->side + *side);
        if (slice_starts_with(slice_of(key->name), prefix) && key->name[prefix.size] == '.') {
            take_prefix_off(s->side + *side, prefix.size + 1, key);
            return OK;
        }
    }
    *side = count == SIDES && s->side[LEFT].first && (has_positions(s->side + LEFT) || !s->side[RIGHT].first)
                ? RIGHT
                : LEFT;
    return count == 1 || !s->side[*side].first ||
                   has_positions(s->side + LEFT) != has_positions(s->side + RIGHT)
               ? OK
               : fail_on_neither(s, key->name, err);
}

static bool is_right_key(const struct sides *s, size_t number)
{
    const struct key column = {NULL, number, 1, number, .is_column = true};

    return keyset_has_key_on(s->query->join->keys[RIGHT], s->side[RIGHT].first->view.layout, &column);
}

/* Numbers go on from the left side's last column. */
static enum status place_column(struct sides *s, struct key *key, size_t *side, struct error *err)
{
    struct selection all = {0};

    if (key->name)
        return place_name(s, key, side, err);

    const bool is_counted =
        has_positions(s->side + LEFT) && columns_are_known(s->side[LEFT].first->view.layout);
    const enum status status = is_counted ? output_list_columns(&all, s->side[LEFT].first, err) : OK;
    const size_t left = selection_count(&all);
    selection_free(&all);
    if (status == FAILED && err->code)
        return FAILED;
    *side = sides_are_paired(s) && left && key->first_field > left && has_positions(s->side + RIGHT) ? RIGHT
                                                                                                     : LEFT;
    if (*side == LEFT)
        return OK;
    key->first_field -= left;
    for (size_t n = 1; n <= MIN(key->first_field, MAX_ITEMS); n++)
        key->first_field += is_right_key(s, n);
    key->last_field = key->first_field;
    return OK;
}

/* OK if a side has a column of this name, or of what follows that side's own name; else END. */
static enum status find_word(const struct sides *s, const char *word, bool *is_qualified, struct error *err)
{
    const size_t count = sides_are_paired(s) ? SIDES : 1;
    enum status status = END;

    for (size_t turn = 0; status == END && turn < 2 * count; turn++) {
        const struct side *side = s->side + turn % count;
        const struct slice prefix = side_prefix(side);
        *is_qualified = turn >= count;
        if (!*is_qualified || (slice_starts_with(slice_of(word), prefix) && word[prefix.size] == '.'))
            status = has_column(
                side, &(struct key){word + (*is_qualified ? prefix.size + 1 : 0), .is_column = true},
                !has_positions(side), err);
    }
    return status;
}

/* As words_resolve. */
static enum status resolve_word(struct sides *s, struct expr *test, struct error *err)
{
    struct buf word = {0};
    bool is_qualified = false;
    enum status status = word_of_test(test, &word, err);

    if (status == OK)
        status = word.size ? find_word(s, buf_string(&word), &is_qualified, err) : END;

    char *name = status == OK ? buf_add_new(&s->words, word.size + 1) : NULL;
    if (name) {
        test->other = (struct key){memcpy(name, word.data, word.size), .first_char = 1, .is_column = true};
        test->is_bare = !is_qualified;
    }
    buf_free(&word);
    return status == OK && !name ? fail_memory(err) : status;
}

static enum status place_test(struct sides *s, struct expr test, struct error *err)
{
    struct assignment p = {0};
    struct expr *copy;

    TRY(resolve_word(s, &test, err));
    p.bare = test.is_bare ? test.other.name : NULL;
    TRY(place_column(s, &test.column, &p.side, err));

    size_t other = p.side;
    const bool has_other = test.other.name;
    if (has_other)
        TRY(place_column(s, &test.other, &other, err));
    p.is_crossed = other != p.side;
    if (!p.is_crossed && has_other && !test.other.name)
        return fail(err, "%.*s: within one file, only a column with a name can stand on the right",
                    SLICE_SHOWN(test.text));
    if (p.is_crossed) {
        p.number = selection_count(&s->side[LEFT].selection);
        TRY(add_item(s->side + p.side, (struct item){.column = test.column}, err));
        TRY(add_item(s->side + other, (struct item){.column = test.other}, err));
    } else {
        TRY(add_node(&s->side[p.side].query.where, test, &copy, err));
        p.number = copy->number;
    }
    buf_add(&s->tests, &p, sizeof p);
    return buf_check(&s->tests, err);
}

static enum status place_item(struct sides *s, struct item item, struct error *err)
{
    struct assignment p = {LEFT};

    if (item.function != FUNCTION_COUNT_ALL && place_column(s, &item.column, &p.side, err) == FAILED)
        return selection_point(s->query->selection, &item, err);
    p.number = selection_count(&s->side[p.side].selection);
    buf_add(&s->items, &p, sizeof p);
    TRY(buf_check(&s->items, err));
    return add_item(s->side + p.side, item, err);
}

enum status sides_divide(struct sides *s, struct error *err)
{
    const struct query *q = s->query;

    for (size_t i = 0; i < expr_list_count(&q->where.tests); i++)
        TRY(place_test(s, *expr_list_item(&q->where.tests, i), err));
    s->encoded_count = selection_count(&s->side[LEFT].selection);
    for (size_t i = 0; q->selection && i < selection_count(q->selection); i++)
        TRY(place_item(s, *selection_item(q->selection, i), err));
    return OK;
}

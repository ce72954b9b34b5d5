/* The columns of a query and their types. readings.c has how their values are written. */
#include "query/schema.h"

#include "base/wire.h"
#include "index/kind.h"
#include "schema/guess.h"
#include "types/time/relative.h"

const struct key *schema_named_key(const struct schema *schema, const struct source *s, size_t i)
{
    if (i >= schema_first_named(schema))
        return keyset_key(&schema->named, i - schema_first_named(schema));
    return keyset_key(s->like && source_key_count(s) ? &s->like->keys : &schema->implied, i);
}

struct key schema_column_in(const struct schema *schema, const struct source *s, size_t i)
{
    const struct key *key = schema_named_key(schema, s, i);

    return (struct key){key->name,
                        key->first_field,
                        key->first_char,
                        key->last_field,
                        key->last_char,
                        schema_column(schema, i)->type,
                        true};
}

static enum status add_column(struct schema *schema, const struct key *key, enum test_kind use,
                              uint32_t shown, struct error *err)
{
    const uint32_t type = shown && key->modifiers && key_is_textual(key) ? shown : key_type(key);

    buf_add(&schema->columns, &(struct column){use, type, shown, type != 0}, sizeof(struct column));
    TRY(buf_check(&schema->columns, err));
    return keyset_add_copy(&schema->named, *key, err);
}

static bool has_relative_time(const struct expression *e)
{
    for (size_t i = 0; i < expr_list_count(&e->tests); i++) {
        const struct expr *test = expr_list_item(&e->tests, i);
        for (struct wire w = wire_of(buf_slice(&test->values));
             test_is_order(test->test) && wire_has_more(&w);)
            if (is_meant_as_relative(wire_string(&w)))
                return true;
    }
    return false;
}

/* A bare "now" is a word like any other, unless the query also counts from it. */
static enum status type_shown(const struct query *q, const struct expr *test, uint32_t *shown,
                              struct error *err)
{
    *shown = test->has_network && !test->is_quoted ? MOD_IP : 0;
    for (struct wire w = wire_of(buf_slice(&test->values)); *shown && wire_has_more(&w);) {
        TRY(guess_type(wire_string(&w), NULL, shown, err));
        *shown &= MOD_IP;
    }
    for (struct wire w = wire_of(buf_slice(&test->values));
         test_is_order(test->test) && !test->is_quoted && !*shown && wire_has_more(&w);) {
        const struct slice value = wire_string(&w);
        if (is_meant_as_relative(value) ||
            (relative_time_parse(value, &(int64_t){0}) && has_relative_time(&q->where)))
            *shown = MOD_TIME;
        else
            TRY(guess_type(value, q->settings.time_format, shown, err));
    }
    return OK;
}

static enum status add_selected(struct schema *schema, const struct selection *selection, struct error *err)
{
    for (size_t i = 0; i < selection_count(selection); i++) {
        const struct item *item = selection_item(selection, i);
        struct key key = item->column;
        const size_t first = keyset_count(&schema->named);
        buf_add(&schema->selected, &first, sizeof first);
        if (item->function != FUNCTION_COUNT_ALL)
            TRY(add_column(schema, &key, TEST_IN, 0, err));
        key.modifiers = MOD_NUMERIC;
        if (item->function >= FUNCTION_MIN)
            TRY(add_column(schema, &key, TEST_IN, 0, err));
    }
    return buf_check(&schema->selected, err);
}

enum status schema_init(struct schema *schema, const struct query *q, struct error *err)
{
    *schema = (struct schema){q, .parts = q->keys ? keyset_count(q->keys) : 0};
    for (size_t i = 0; q->keys && i < schema->parts; i++)
        TRY(add_column(schema, keyset_key(q->keys, i),
                       q->lookup == LOOKUP_PREFIX && i + 1 == schema->parts ? TEST_PREFIX : TEST_IN, 0, err));
    for (size_t i = 0; i < expr_list_count(&q->where.tests); i++) {
        const struct expr *test = expr_list_item(&q->where.tests, i);
        uint32_t shown;
        if (test->test >= TEST_PREFIX && !key_is_textual(&test->column))
            return fail(
                err, "%.*s: ^=, ~, LIKE, CONTAINS and HAS work on text, so the column can have no other type",
                SLICE_SHOWN(test->text));
        TRY(type_shown(q, test, &shown, err));
        TRY(add_column(schema, &test->column, test->test, shown, err));
        if (test->other.name)
            TRY(add_column(schema, &test->other, test->test, 0, err));
    }
    return q->selection ? add_selected(schema, q->selection, err) : OK;
}

void schema_free(struct schema *schema)
{
    for (size_t i = 0; i < BUF_COUNT(&schema->texts, char *); i++)
        free(BUF_ITEMS(&schema->texts, char *)[i]);
    keyset_free(&schema->named);
    keyset_free(&schema->implied);
    buf_free(&schema->columns);
    buf_free(&schema->order);
    buf_free(&schema->formats);
    buf_free(&schema->selected);
    buf_free(&schema->texts);
}

enum status schema_keep(struct schema *schema, const char **text, struct error *err)
{
    char *copy = *text ? buf_add_new(&schema->texts, strlen(*text) + 1) : NULL;

    if (*text && !copy)
        return fail_memory(err);
    *text = copy ? memcpy(copy, *text, strlen(*text) + 1) : NULL;
    return OK;
}

static enum status declare_format(struct schema *schema, const struct source *s, struct error *err)
{
    struct declared_format d = {s->like->recipe.format, s->path};

    for (size_t i = 0; i < BUF_COUNT(&schema->formats, struct declared_format); i++)
        if (formats_equal(&BUF_ITEMS(&schema->formats, struct declared_format)[i].format, &d.format))
            return OK;
    TRY(schema_keep(schema, &d.format.pattern, err));
    TRY(schema_keep(schema, &d.format.record_start, err));
    TRY(schema_keep(schema, &d.format.encoding, err));
    TRY(schema_keep(schema, &d.format.comment, err));
    TRY(schema_keep(schema, &d.format.nulls, err));
    TRY(schema_keep(schema, &d.format.expected_name, err));
    TRY(schema_keep(schema, &d.format.log, err));
    d.format.log_header = d.format.wanted = NULL;
    buf_add(&schema->formats, &d, sizeof d);
    return buf_check(&schema->formats, err);
}

/* By name where the header gives one, and by position too. */
static struct key implied_key(const struct source *s, size_t i)
{
    struct key key = *keyset_key(&s->like->keys, i);
    size_t position;

    if (key.name && !s->like->layout.log &&
        layout_find_column(&s->like->layout, key.name, 0, &position, &(struct error){0}) == OK)
        key.first_field = position + 1;
    key.name = key_column_name(&s->like->layout, keyset_key(&s->like->keys, i));
    return key;
}

enum status schema_confirm(const struct schema *schema, const struct source *s, struct error *err)
{
    const bool is_first = s->path == schema->implied_by;

    for (size_t i = 0; source_key_count(s) && query_has_implied_key(schema->query) && i < schema->parts;
         i++) {
        const struct key key = i < keyset_count(&s->like->keys) ? implied_key(s, i) : (struct key){0};
        const struct key *first = keyset_key(&schema->implied, i);
        if (key.first_char != first->first_char || key.last_char != first->last_char ||
            (key.name && first->name
                 ? !slice_equal_any_case(slice_trim(slice_of(key.name)), slice_trim(slice_of(first->name)))
                 : key.first_field != first->first_field))
            return fail(err, "%s: its index is on another column than %s%s; -k must say which to search",
                        s->path, is_first ? "it was" : "that of ", is_first ? "" : schema->implied_by);
    }
    return OK;
}

static enum status set_parts(struct schema *schema, size_t parts, struct error *err)
{
    const size_t named = keyset_count(&schema->named);

    if (!buf_reserve(&schema->columns, parts * sizeof(struct column)))
        return fail_memory(err);
    memmove(schema_column(schema, parts), schema_column(schema, schema->parts),
            named * sizeof(struct column));
    for (size_t i = schema->parts; i < parts; i++)
        *schema_column(schema, i) = (struct column){TEST_IN};
    schema->parts = parts;
    schema->columns.size = (parts + named) * sizeof(struct column);
    return OK;
}

/* Without -k, each file has one key. The first file's is the query's, as far as all the others go. */
static enum status declare_key(struct schema *schema, const struct source *s, struct error *err)
{
    const size_t count = keyset_count(&s->like->keys);
    const bool is_first = !schema->implied_by;

    schema->implied_by = is_first ? s->path : schema->implied_by;
    for (size_t i = 0; is_first && i < count; i++)
        TRY(keyset_add_copy(&schema->implied, implied_key(s, i), err));
    schema->parts_differ |= !is_first && schema->parts != count;
    TRY(set_parts(schema, is_first ? count : MIN(schema->parts, count), err));
    return schema_confirm(schema, s, err);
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

/* Of a file's indexes on a column, a typed one counts first, and one with text modifiers last. */
static int rank_of(const struct query *q, const struct column *c, struct indexed_key indexed)
{
    if (c->use == TEST_MATCH ||
        (c->use != TEST_CONTAINS && indexed.index->recipe.kind->has_words != (c->use == TEST_HAS)))
        return 0;
    if (key_is_textual(indexed.key))
        return c->shown ? 0 : key_type(indexed.key) ? 2 : 3;
    return c->use < TEST_PREFIX ? 4 : q->lookup != LOOKUP_NONE; /* a lookup then says why it cannot be */
}

static enum status declare_type(struct schema *schema, const struct source *s, size_t i, struct error *err)
{
    struct column *c = schema_column(schema, i);
    struct key key = schema_column_in(schema, s, i);
    uint32_t rival = 0;
    int best = 0;

    key.modifiers = 0;
    for (size_t k = 0; k < source_key_count(s); k++) {
        const struct indexed_key indexed = source_key(s, k);
        const int rank = rank_of(schema->query, c, indexed);
        if (!rank || rank < best || !keys_share_column(&indexed.index->layout, &key, indexed.key))
            continue;
        rival = rank > best ? 0 : key_type(indexed.key) != key.modifiers ? key.modifiers : rival;
        key.modifiers = key_type(indexed.key);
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

enum status schema_declare(struct schema *schema, const struct source *s, struct error *err)
{
    const struct query *q = schema->query;

    if (!s->like)
        return OK;
    TRY(declare_format(schema, s, err));
    if (query_has_implied_key(q) && source_key_count(s))
        TRY(declare_key(schema, s, err));
    for (size_t i = 0; i < schema_column_count(schema); i++) {
        if (!schema_column(schema, i)->is_written)
            TRY(declare_type(schema, s, i, err));
        TRY(schema_declare_reading(schema, s, i, err));
    }
    return OK;
}

bool schema_depends_on_logs(const struct schema *schema)
{
    for (size_t i = 0; i < keyset_count(&schema->named); i++)
        if (!schema_column(schema, schema_first_named(schema) + i)->type &&
            key_type_in_log(keyset_key(&schema->named, i)))
            return true;
    return false;
}

void schema_declare_log(struct schema *schema, const struct source *s)
{
    for (size_t i = 0; s->view.layout->log && i < keyset_count(&schema->named); i++) {
        struct column *c = schema_column(schema, schema_first_named(schema) + i);
        const uint32_t type = key_type_in_log(keyset_key(&schema->named, i));
        const bool is_number = type == MOD_LEVEL && c->shown && s->query->format.syntax != SYNTAX_LOG;
        if (c->type || !type || is_number || (c->use >= TEST_PREFIX && type == MOD_TIME))
            continue;
        c->type = c->use < TEST_PREFIX ? type : MOD_FOLD;
        c->declared_by = s->path;
    }
}

bool columns_share_type(struct column *a, struct column *b)
{
    const uint32_t types[] = {b->is_written > a->is_written ? 0 : a->type,
                              a->is_written > b->is_written ? 0 : b->type};

    a->type = b->type = !type_is_textual(types[0])   ? types[0]
                        : !type_is_textual(types[1]) ? types[1]
                                                     : types[0] | types[1];
    return type_is_textual(types[0]) || type_is_textual(types[1]) || types[0] == types[1];
}

enum status schema_settle(struct schema *schema, struct error *err)
{
    const struct buf *tests = &schema->query->where.tests;

    for (size_t i = 0, at = schema->parts; i < expr_list_count(tests); i++) {
        const struct expr *test = expr_list_item(tests, i);
        struct column *c = schema_column(schema, at++);
        c->type = c->type ? c->type : c->shown;
        if (!test->other.name)
            continue;
        if (!columns_share_type(c, schema_column(schema, at++)))
            return fail(err, "%.*s: the two columns have different types; write one type on both",
                        SLICE_SHOWN(test->text));
    }
    for (size_t i = 0; schema->query->ignores_case && i < schema_column_count(schema); i++) {
        struct column *c = schema_column(schema, i);
        if (type_is_textual(c->type) && !(c->type & MOD_FOLD))
            c->type |= MOD_UNICODE;
    }
    return OK;
}

#include "query/condition.h"

#include "base/wire.h"
#include "key/encoder.h"
#include "key/guess.h"
#include "query/operand.h"

#define SAMPLE (32 * KIB)

/* A search for a column's first value. */
struct first_value {
    struct cutter cutter;
    size_t column;
    bool has_records;
    bool is_found;
    uint32_t type;
};

enum status condition_open(struct condition *c, struct schema *schema, struct source *s, struct error *err)
{
    *c = (struct condition){schema, s, .keys = {s->query->settings, .layout = s->view.layout}};
    c->keys.settings.distinct_invalid = true;
    return keyset_finish(&c->keys, err);
}

void condition_close(struct condition *c)
{
    for (size_t i = 0; i < BUF_COUNT(&c->tests, struct test); i++) {
        intervals_free(&BUF_ITEMS(&c->tests, struct test)[i].values);
        pattern_free(BUF_ITEMS(&c->tests, struct test)[i].pattern);
    }
    for (size_t i = 0; i < BUF_COUNT(&c->doubts, struct doubt); i++) {
        struct doubt *d = BUF_ITEMS(&c->doubts, struct doubt) + i;
        intervals_free(&d->as_text.values);
        intervals_free(&d->typed.values);
        buf_free(&d->value);
    }
    keyset_free(&c->keys);
    buf_free(&c->origins);
    buf_free(&c->tests);
    buf_free(&c->doubts);
}

enum status condition_settle(struct condition *c, size_t key, struct error *err)
{
    struct key_origin *origin = BUF_ITEMS(&c->origins, struct key_origin) + key;

    if (origin->is_settled || keyset_key(&c->keys, key)->reading)
        return OK;
    origin->is_settled = true;

    const enum status status =
        schema_find_reading(c->schema, c->source, &c->keys, origin->column, keyset_key(&c->keys, key), err);
    c->may_change |= status == END;
    return status == FAILED ? FAILED : OK;
}

enum status condition_settle_for(struct condition *c, size_t key, struct slice values, struct error *err)
{
    bool needs = false;

    for (struct wire w = wire_of(values); !needs && !keyset_key(&c->keys, key)->reading && wire_has_more(&w);)
        TRY(operand_needs_reading(&c->keys, keyset_key(&c->keys, key), wire_string(&w), &needs, err));
    return needs ? condition_settle(c, key, err) : OK;
}

static void explain_key(const struct condition *c, const struct key *key, const struct column *column)
{
    struct buf text = {0};

    key_describe(key, &text);
    if (key_has_reading(key) && key->reading)
        buf_printf(&text, " %s", reading_option(key, key->reading));
    if (key->modifiers & MOD_TIME && key->time_format)
        buf_printf(&text, " --time-format=%s", key->time_format);
    note("schema: %s: %s, %s%s", c->source->path, buf_string(&text),
         column->is_written    ? "as written"
         : column->declared_by ? "declared by "
         : column->type        ? "by what it is compared with"
                               : "text",
         column->declared_by ? column->declared_by : "");
    buf_free(&text);
}

enum status condition_add_key(struct condition *c, struct key key, size_t column, struct error *err)
{
    const size_t number = keyset_count(&c->keys);

    buf_add(&c->origins, &(struct key_origin){column}, sizeof(struct key_origin));
    TRY(buf_check(&c->origins, err));
    TRY(keyset_add_copy(&c->keys, key, err));
    if (key.assumed_first)
        TRY(condition_settle(c, number, err));
    if (c->source->query->explains && column != NO_KEY)
        explain_key(c, keyset_key(&c->keys, number), schema_column(c->schema, column));
    return OK;
}

/* Mentions of a column in one type share a key. */
static enum status key_for(struct condition *c, size_t column, size_t *number, struct error *err)
{
    struct key key;

    TRY(schema_key(c->schema, c->source, column, &key, err));
    for (*number = 0; *number < keyset_count(&c->keys); ++*number)
        if (keyset_key(&c->keys, *number)->modifiers == key.modifiers &&
            keys_share_column(c->keys.layout, keyset_key(&c->keys, *number), &key))
            return OK;
    return condition_add_key(c, key, column, err);
}

enum status condition_doubt(struct condition *c, size_t column, struct test test, struct slice values,
                            struct error *err)
{
    const struct key *key = keyset_key(&c->keys, test.key);
    struct doubt d = {schema_column(c->schema, column), *key, {test.kind, test.key, test.other}};
    struct wire w = wire_of(values);
    uint32_t type = MOD_NUMERIC;

    if (!key_is_textual(key) || d.column->has_warned)
        return OK;
    d.has_plain_values = test.kind == TEST_IN && test.other == NO_KEY;
    for (uint32_t first = 0; wire_has_more(&w); first = type) {
        const struct slice value = wire_string(&w);
        d.has_plain_values &= is_plain_integer(value);
        TRY(guess_type(value, NULL, &type, err));
        if (!type || (first && type != first))
            return OK;
    }
    d.typed = d.as_text;
    d.typed_key = (struct key){key->name,         key->first_field,  1,
                               .modifiers = type, .is_column = true, .reading = READING_FIRST};
    buf_add(&c->doubts, &d, sizeof d);
    TRY(buf_check(&c->doubts, err));

    struct doubt *added = BUF_ITEMS(&c->doubts, struct doubt) + BUF_COUNT(&c->doubts, struct doubt) - 1;
    w = wire_of(values);
    buf_set(&added->value, wire_string(&w));
    TRY(buf_check(&added->value, err));
    TRY(operand_values(&c->keys, key, test.kind, values, &added->as_text.values, err));
    return operand_values(&c->keys, &d.typed_key, test.kind, values, &added->typed.values, err);
}

static enum status look_at_value(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct first_value *f = context;

    (void)lines;
    TRY(cutter_cut(&f->cutter, layout_body(f->cutter.layout, record->text), err));

    const struct slice value = cutter_value(&f->cutter, f->column);
    f->has_records = true;
    f->is_found = value.size > 0;
    TRY(guess_type(value, NULL, &f->type, err));
    return f->is_found ? END : OK;
}

/* Looks at the top of the file for a value in a column of this name. */
static enum status find_first_value(const struct condition *c, const char *name, struct first_value *f,
                                    struct error *err)
{
    enum status status = cutter_open(&f->cutter, c->keys.layout, err);

    if (status == OK && (status = cutter_want(&f->cutter, name, 0, &f->column, err)) == OK)
        status = source_sample(c->source, SAMPLE, look_at_value, f, err);
    cutter_close(&f->cutter);
    return status;
}

/* A bare value that is also a column's name may have been meant as that column. */
static enum status warn_if_column(const struct condition *c, struct column *column, const struct expr *test,
                                  struct error *err)
{
    struct wire values = wire_of(buf_slice(&test->values));
    struct buf name = {0};
    struct first_value first = {0};
    enum status status = OK;
    size_t position;

    buf_set(&name, wire_string(&values));
    if (test->is_quoted || test->test > TEST_FROM || wire_has_more(&values) || column->has_warned ||
        column->shown)
        status = END;
    else if (c->keys.layout->format.syntax == SYNTAX_JSONL)
        status = find_first_value(c, buf_string(&name), &first, err);
    else
        first.is_found =
            layout_find_column(c->keys.layout, buf_string(&name), 0, &position, &(struct error){0}) == OK;
    if (first.is_found)
        note("warning: %s is taken as a value; write \"%s\" for the column, or '%s' for the value",
             buf_string(&name), buf_string(&name), buf_string(&name));
    column->has_warned |= first.is_found;
    buf_free(&name);
    return status == FAILED ? FAILED : OK;
}

static enum status compile(const struct key *key, struct slice pattern, struct test *t, struct error *err)
{
    struct buf text = {0};

    buf_set(&text, slice_of(key->modifiers & MOD_FOLD ? "(?i)" : ""));
    buf_add_slice(&text, pattern);

    const enum status status =
        text.failed ? fail_memory(err) : pattern_compile(&t->pattern, buf_slice(&text), CASE_MATTERS, err);
    buf_free(&text);
    return status;
}

/* Two text columns in an order comparison take the type of the first value of the right-hand one. */
static enum status bind_columns(struct condition *c, const struct expr *test, size_t column, struct test *t,
                                struct error *err)
{
    struct column *both = schema_column(c->schema, column);
    struct first_value first = {0};

    if (test_is_order(test->test) && type_is_textual(both->type) && !both->is_sampled) {
        TRY(find_first_value(c, test->other.name, &first, err));
        both->is_sampled = first.has_records;
        both[0].type = both[1].type = first.type ? first.type : both->type;
    }
    TRY(key_for(c, column, &t->key, err));
    TRY(key_for(c, column + 1, &t->other, err));
    return condition_doubt(c, column, *t, (struct slice){0}, err);
}

/* Quotes ask for text, but a time needs them as soon as it has a blank, so there they settle no doubt. */
static enum status bind_values(struct condition *c, const struct expr *test, size_t column, struct test *t,
                               struct error *err)
{
    const struct slice values = buf_slice(&test->values);
    struct wire w = wire_of(values);
    const struct slice first = wire_string(&w);
    uint32_t type = 0;

    TRY(key_for(c, column, &t->key, err));
    TRY(warn_if_column(c, schema_column(c->schema, column), test, err));
    for (w = wire_of(values); wire_has_more(&w);)
        TRY(source_check_encoding(c->source, wire_string(&w), err));
    if (t->kind == TEST_MATCH)
        return compile(keyset_key(&c->keys, t->key), first, t, err);
    TRY(condition_settle_for(c, t->key, values, err));
    TRY(operand_values(&c->keys, keyset_key(&c->keys, t->key), t->kind, values, &t->values, err));
    if (test->is_quoted)
        TRY(guess_type(first, NULL, &type, err));
    return t->kind <= TEST_FROM && (!test->is_quoted || type == MOD_TIME)
               ? condition_doubt(c, column, *t, values, err)
               : OK;
}

enum status condition_bind(struct condition *c, struct error *err)
{
    const struct query *q = c->source->query;
    size_t column = c->schema->parts;

    if (q->tallies)
        TRY(key_for(c, 0, &(size_t){0}, err));
    c->order_count = keyset_count(&c->keys);
    for (size_t i = 0; i < expr_list_count(&q->where.tests); i++) {
        const struct expr *test = expr_list_item(&q->where.tests, i);
        buf_add(&c->tests, &(struct test){test->test, .other = NO_KEY}, sizeof(struct test));
        TRY(buf_check(&c->tests, err));
        TRY((test->other.name ? bind_columns : bind_values)(c, test, column,
                                                            BUF_ITEMS(&c->tests, struct test) + i, err));
        column += test->other.name ? 2 : 1;
    }
    return OK;
}

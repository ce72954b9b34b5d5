#include "query/condition.h"

#include "base/wire.h"
#include "key/calendar.h"
#include "key/encoder.h"
#include "query/like.h"
#include "query/operand.h"
#include "query/sample.h"
#include "query/times.h"
#include "schema/guess.h"
#include "types/fold.h"
#include "types/level.h"
#include "types/text.h"

#define SAMPLE (32 * KIB)

/* What a column's first value shows. */
struct first_value {
    bool has_records;
    bool is_found;
    uint32_t type;
};

enum status condition_open(struct condition *c, struct binding *binding, struct source *s, struct error *err)
{
    *c = (struct condition){binding, s, .keys = {s->query->settings, .layout = s->view.layout}};
    c->keys.settings.distinct_invalid = true;
    return keyset_finish(&c->keys, err);
}

void condition_close(struct condition *c)
{
    for (size_t i = 0; i < BUF_COUNT(&c->tests, struct test); i++) {
        intervals_free(&BUF_ITEMS(&c->tests, struct test)[i].values);
        pattern_free(BUF_ITEMS(&c->tests, struct test)[i].pattern);
        buf_free(&BUF_ITEMS(&c->tests, struct test)[i].like);
    }
    for (size_t i = 0; i < BUF_COUNT(&c->doubts, struct doubt); i++) {
        struct doubt *d = BUF_ITEMS(&c->doubts, struct doubt) + i;
        intervals_free(&d->as_text.values);
        intervals_free(&d->typed.values);
        buf_free(&d->value);
    }
    keyset_free(&c->keys);
    buf_free(&c->origins);
    buf_free(&c->selected);
    buf_free(&c->tests);
    buf_free(&c->doubts);
}

enum status condition_settle(struct condition *c, size_t key, struct error *err)
{
    struct key_origin *origin = BUF_ITEMS(&c->origins, struct key_origin) + key;

    if (origin->is_settled || keyset_key(&c->keys, key)->notation)
        return OK;
    origin->is_settled = true;

    const enum status status =
        schema_find_notation(c->binding, c->source, &c->keys, origin->column, keyset_key(&c->keys, key), err);
    c->may_change |= status == END;
    return status == FAILED ? FAILED : OK;
}

void condition_meet_unit(const struct condition *c, size_t key, struct slice unit)
{
    const size_t number = BUF_ITEMS(&c->origins, struct key_origin)[key].column;
    struct column *column = number == NO_KEY ? NULL : binding_column(c->binding, number);

    if (!column || !unit.size || column->has_other_unit)
        return;
    if (!*column->unit)
        memcpy(column->unit, unit.data, MIN(unit.size, LONGEST_UNIT));
    column->has_other_unit = !slice_equal(unit, slice_of(column->unit));
    if (column->has_other_unit)
        note("%s: warning: values in %s and in %.*s meet in one column, and are compared as bare numbers",
             c->source->path, column->unit, SLICE_SHOWN(unit));
}

enum status condition_settle_for(struct condition *c, size_t key, struct slice values, struct error *err)
{
    bool needs = false;
    struct amount amount;

    for (struct wire w = wire_of(values);
         keyset_key(&c->keys, key)->modifiers & MOD_NUMERIC && wire_has_more(&w);)
        if (amount_parse(wire_string(&w), &amount))
            condition_meet_unit(c, key, amount.unit);
    if (keyset_key(&c->keys, key)->modifiers & MOD_TIME)
        TRY(times_doubt(c, key, values, err));
    for (struct wire w = wire_of(values);
         !needs && !keyset_key(&c->keys, key)->notation && wire_has_more(&w);)
        TRY(operand_needs_notation(&c->keys, keyset_key(&c->keys, key), wire_string(&w), &needs, err));
    return needs ? condition_settle(c, key, err) : OK;
}

static void explain_key(const struct condition *c, const struct key *key, const struct column *column)
{
    struct buf text = {0};

    key_describe(key, &text);
    if (key_has_notation(key) && key->notation)
        buf_printf(&text, " %s", notation_option(key, key->notation));
    if (key->modifiers & MOD_TIME && key->time_format)
        buf_printf(&text, " --time-format=%s", key->time_format);
    if (key->modifiers & MOD_TIME)
        calendar_describe(&key->calendar, &text);
    note("schema: %s: %s, %s%s", c->source->path, buf_string(&text),
         column->is_written               ? "as written"
         : column->declared_by            ? "declared by "
         : !type_is_textual(column->type) ? "by what it is compared with"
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
    if (key.modifiers & MOD_TIME)
        TRY(times_settle(c, number, err));
    for (size_t k = 0; k < source_key_count(c->source); k++)
        if (source_serves(c->source, source_key(c->source, k), &key))
            condition_meet_unit(c, number, slice_of(source_key(c->source, k).key->unit));
    if (key.assumed_first)
        TRY(condition_settle(c, number, err));
    if (c->source->query->explains && column != NO_KEY)
        explain_key(c, keyset_key(&c->keys, number), binding_column(c->binding, column));
    return OK;
}

/* Mentions of a column in one type share a key. */
static enum status key_for(struct condition *c, size_t column, size_t *number, struct error *err)
{
    struct key key;

    TRY(binding_key(c->binding, c->source, column, &key, err));
    for (*number = 0; *number < keyset_count(&c->keys); ++*number)
        if (keyset_key(&c->keys, *number)->modifiers == key.modifiers &&
            keys_share_column(c->keys.layout, keyset_key(&c->keys, *number), &key))
            return OK;
    return condition_add_key(c, key, column, err);
}

bool test_holds(const struct test *t, const struct key *key, struct slice value, struct slice other)
{
    if (t->only.data)
        return value.size == t->only.size && equal_padded(value.data, t->only.data, value.size);
    if (t->kind == TEST_CONTAINS)
        return like_has_substring(buf_slice(&t->like), value);
    if (t->other == NO_KEY)
        return t->kind == TEST_LIKE ? like_matches(buf_slice(&t->like), value)
                                    : intervals_hold(&t->values, value);

    const int order = slice_compare(value, other);
    if (t->kind == TEST_IN)
        return !order;
    if (key_is_typed(key) && (MIN(value.data[0], other.data[0]) == KEY_EMPTY_BYTE ||
                              MAX(value.data[0], other.data[0]) == KEY_INVALID_BYTE))
        return false;
    return order ? (order < 0) == (t->kind <= TEST_UP_TO) : t->kind == TEST_UP_TO || t->kind == TEST_FROM;
}

static enum status add_doubt(struct condition *c, struct doubt d, struct slice value, struct error *err)
{
    buf_add(&c->doubts, &d, sizeof d);
    TRY(buf_check(&c->doubts, err));

    struct buf *kept = &BUF_ITEMS(&c->doubts, struct doubt)[BUF_COUNT(&c->doubts, struct doubt) - 1].value;
    buf_set(kept, value);
    return buf_check(kept, err);
}

static enum status doubt_midnight(struct condition *c, struct doubt d, struct slice value, struct error *err)
{
    struct value_scratch scratch = {0};
    struct buf padded = {0};
    struct buf encoded = {0};
    enum status status = OK;

    buf_set(&padded, value);
    d.kind = DOUBT_MIDNIGHT;
    if (!memchr(value.data, ':', value.size) && !is_plain_integer(value) &&
        value_encode(&c->keys, &d.typed_key, buf_slice(&padded), &encoded, &scratch) == PARSED_PLAIN)
        status = encoded.failed ? fail_memory(err) : add_doubt(c, d, buf_slice(&encoded), err);
    value_scratch_free(&scratch);
    buf_free(&padded);
    buf_free(&encoded);
    return status;
}

enum status condition_doubt(struct condition *c, size_t column, struct test test, struct slice values,
                            struct error *err)
{
    const struct key *key = keyset_key(&c->keys, test.key);
    struct doubt d = {
        DOUBT_TYPE, binding_column(c->binding, column), *key, {test.kind, test.key, test.other}};
    struct wire w = wire_of(values);
    uint32_t type = MOD_NUMERIC;

    if (key->modifiers & MOD_TIME && test.other == NO_KEY &&
        (test.kind == TEST_IN || test.kind == TEST_UP_TO || test.kind == TEST_BETWEEN)) {
        const struct slice first = wire_string(&w);
        return doubt_midnight(c, d, test.kind == TEST_BETWEEN ? wire_string(&w) : first, err);
    }
    if (!key_is_textual(key) || d.column->has_warned)
        return OK;
    d.has_plain_values = test.kind == TEST_IN && test.other == NO_KEY;
    for (uint32_t first = 0; wire_has_more(&w); first = type) {
        const struct slice value = wire_string(&w);
        d.has_plain_values &= is_plain_integer(value);
        TRY(operand_type(value, c->keys.settings.time_format, &type, err));
        if (!type || (first && type != first))
            return OK;
    }
    d.typed = d.as_text;
    d.typed_key = (struct key){key->name,
                               key->first_field,
                               1,
                               .modifiers = type,
                               .is_column = true,
                               .notation = NOTATION_FIRST,
                               .time_format = c->keys.settings.time_format};
    w = wire_of(values);
    TRY(add_doubt(c, d, wire_string(&w), err));

    struct doubt *added = BUF_ITEMS(&c->doubts, struct doubt) + BUF_COUNT(&c->doubts, struct doubt) - 1;
    TRY(operand_values(&c->keys, key, test.kind, values, &added->as_text.values, err));
    return operand_values(&c->keys, &d.typed_key, test.kind, values, &added->typed.values, err);
}

/* Looks at the top of the file for a value in a column of this name. */
static enum status find_first_value(const struct condition *c, const char *name, struct first_value *f,
                                    struct error *err)
{
    struct column_sample sample = {SAMPLE, 1};
    enum status status = column_sample_take(&sample, c->source, &(struct key){name}, err);

    *f = (struct first_value){sample.has_records, sample.values.size > 0};
    if (status == OK && f->is_found)
        status = guess_type(column_sample_first(&sample), NULL, &f->type, err);
    buf_free(&sample.values);
    return status;
}

/* Whether a value such as $2 could be meant as a column rather than as dollars. */
static bool is_position(const struct condition *c, const struct expr *test, struct slice value)
{
    return !c->source->number && !test->column.name && value.size > 1 && value.size < 4 &&
           value.data[0] == '$' && is_plain_integer(slice_from(value, 1));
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
    if (!test->is_quoted && test->test <= TEST_FROM && is_position(c, test, buf_slice(&name)) &&
        !column->has_warned)
        note("warning: %s is taken as a value; only a name in double quotes is a column there",
             buf_string(&name));
    if (test->is_quoted || test->test > TEST_FROM || wire_has_more(&values) || column->has_warned ||
        column->shown)
        status = END;
    else if (layout_has_paths(c->keys.layout))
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

/* Blanks separate words on purpose, but an address or a path is seldom meant as a bag of them. */
static void warn_if_split(struct column *column, struct slice value)
{
    struct slice rest = value;
    const uint8_t *gap = NULL;

    for (struct slice word; !column->has_warned && (word = text_next_word(&rest)).size; gap = rest.data) {
        column->has_warned = gap && !memchr(gap, ' ', (size_t)(word.data - gap));
        if (column->has_warned)
            note("warning: HAS takes '%.*s' as several words, in any order and anywhere; CONTAINS finds it "
                 "as it is written",
                 SLICE_SHOWN(value));
    }
}

static enum status bind_pattern(const struct condition *c, struct slice text, struct test *t,
                                struct error *err)
{
    const struct key *key = keyset_key(&c->keys, t->key);
    const enum letter_case letters = key->modifiers & MOD_UNICODE ? CASE_FOLDS_UNICODE
                                     : key->modifiers & MOD_FOLD  ? CASE_FOLDS_ASCII
                                                                  : CASE_MATTERS;

    if (letters == CASE_FOLDS_ASCII && has_cased_letter(text) && !slice_starts_with(text, slice_of("(*UTF")))
        operand_warn_unfolded(&c->keys, key, text);
    return pattern_compile(&t->pattern, text, letters, err);
}

static enum status bind_like(const struct condition *c, struct slice values, struct test *t,
                             struct error *err)
{
    struct wire w = wire_of(values);
    const struct slice text = wire_string(&w);
    const struct slice escape = wire_has_more(&w) ? wire_string(&w) : (struct slice){0};

    TRY(like_compile(&c->keys, keyset_key(&c->keys, t->key), text, escape, &t->like, err));

    const struct slice prefix = like_prefix(buf_slice(&t->like));
    intervals_add(&t->values, (struct cut){prefix, false}, (struct cut){prefix, true});
    if (like_is_prefix(buf_slice(&t->like)))
        t->kind = prefix.size == t->like.size ? TEST_IN : TEST_PREFIX;
    return intervals_check(&t->values, err);
}

/* Two text columns in an order comparison take the type of the first value of the right-hand one. */
static enum status bind_columns(struct condition *c, const struct expr *test, size_t column, struct test *t,
                                struct error *err)
{
    struct column *both = binding_column(c->binding, column);
    struct first_value first = {0};
    size_t position;

    if (layout_has_positions(c->keys.layout) &&
        layout_find_column(c->keys.layout, test->other.name, 0, &position, err) == FAILED) {
        error_append(err, "; a value goes in single quotes");
        return FAILED;
    }
    if (test_is_order(test->test) && type_is_textual(both->type) && !both->is_sampled) {
        TRY(find_first_value(c, test->other.name, &first, err));
        both->is_sampled = first.has_records;
        both[0].type = both[1].type = first.type ? first.type : both->type;
    }
    TRY(key_for(c, column, &t->key, err));
    TRY(key_for(c, column + 1, &t->other, err));
    if (key_has_elements(c->keys.layout, &test->column) || key_has_elements(c->keys.layout, &test->other))
        return fail(err, "%.*s: a path with * can be compared only with values", SLICE_SHOWN(test->text));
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
    TRY(warn_if_column(c, binding_column(c->binding, column), test, err));
    for (w = wire_of(values); wire_has_more(&w);)
        TRY(source_check_encoding(c->source, wire_string(&w), err));
    if (t->kind == TEST_MATCH)
        return bind_pattern(c, first, t, err);
    if (t->kind == TEST_LIKE)
        return bind_like(c, values, t, err);
    if (t->kind == TEST_CONTAINS)
        TRY(like_compile_substring(&c->keys, keyset_key(&c->keys, t->key), first, &t->like, err));
    if (t->kind == TEST_HAS)
        warn_if_split(binding_column(c->binding, column), first);
    if (test->has_network && keyset_key(&c->keys, t->key)->modifiers & MOD_IP)
        t->kind = TEST_WITHIN;
    TRY(condition_settle_for(c, t->key, values, err));
    TRY(operand_values(&c->keys, keyset_key(&c->keys, t->key), t->kind, values, &t->values, err));
    if (t->kind == TEST_IN && intervals_count(&t->values) == 1)
        t->only = intervals_cut(&t->values, 0).prefix;
    if (test->seeks_gaps)
        return add_doubt(
            c, (struct doubt){DOUBT_NULL, binding_column(c->binding, column), .as_text.key = t->key}, first,
            err);
    if (layout_has_paths(c->keys.layout) && t->kind == TEST_IN && test->column.name &&
        !slice_starts_with(first, slice_of("[")))
        TRY(add_doubt(c,
                      (struct doubt){DOUBT_LIST, binding_column(c->binding, column), test->column,
                                     .as_text.key = t->key},
                      first, err));
    if (key_type_in_log(&test->column) == MOD_LEVEL && t->kind <= TEST_BETWEEN &&
        !keyset_key(&c->keys, t->key)->modifiers && first.size > 2 && level_of(first))
        TRY(add_doubt(
            c, (struct doubt){DOUBT_LEVEL, binding_column(c->binding, column), .as_text = {t->kind, t->key}},
            first, err));
    if (test->is_quoted)
        TRY(operand_type(first, NULL, &type, err));
    return t->kind <= TEST_BETWEEN && (!test->is_quoted || type == MOD_TIME)
               ? condition_doubt(c, column, *t, values, err)
               : OK;
}

/* Its key is its own: what is odd in the values is said of the join's. */
static enum status bind_given(struct condition *c, const struct expr *test, size_t column, struct test *t,
                              struct error *err)
{
    struct key key;

    t->key = keyset_count(&c->keys);
    TRY(binding_key(c->binding, c->source, column, &key, err));
    TRY(condition_add_key(c, key, column, err));
    BUF_ITEMS(&c->origins, struct key_origin)[t->key].is_quiet = true;
    node_append_range(&t->values.cuts, &test->given->cuts, 0, node_count(&test->given->cuts));
    return intervals_check(&t->values, err);
}

enum status condition_bind(struct condition *c, struct error *err)
{
    const struct query *q = c->source->query;
    size_t column = c->binding->parts;

    if (q->tallies)
        TRY(key_for(c, 0, &(size_t){0}, err));
    c->order_count = keyset_count(&c->keys);
    for (size_t i = 0; i < expr_list_count(&q->where.tests); i++) {
        const struct expr *test = expr_list_item(&q->where.tests, i);
        buf_add(&c->tests, &(struct test){test->test, .other = NO_KEY}, sizeof(struct test));
        TRY(buf_check(&c->tests, err));
        TRY((test->given        ? bind_given
             : test->other.name ? bind_columns
                                : bind_values)(c, test, column, BUF_ITEMS(&c->tests, struct test) + i, err));
        column += test->other.name ? 2 : 1;
    }
    c->tested_count = keyset_count(&c->keys);
    return OK;
}

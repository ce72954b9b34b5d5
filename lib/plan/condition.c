#include "plan/condition.h"

#include "base/wire.h"
#include "key/columns.h"
#include "key/encoder.h"
#include "plan/bind/operand.h"
#include "plan/bind/probe.h"
#include "plan/like.h"
#include "schema/calendar.h"
#include "schema/days.h"
#include "schema/guess.h"
#include "types/text.h"

enum status condition_open(struct condition *c, struct binding *binding, struct source *s, struct error *err)
{
    *c =
        (struct condition){s->query, s->query->stage, binding,
                           s,        s->path,         .keys = {s->query->settings, .layout = s->view.layout}};
    c->keys.settings.distinct_invalid = true;
    calendar_complete(&c->keys.settings.calendar, (int64_t)s->catalog.table.stamp.modified[0]);
    return keyset_finish(&c->keys, err);
}

void condition_close(struct condition *c)
{
    for (struct test *t = c->tests; t && t < c->tests + c->stage->tree.test_count; t++) {
        intervals_free(&t->values);
        intervals_free(&t->united);
        pattern_free(t->pattern);
        buf_free(&t->like);
    }
    keyset_free(&c->keys);
    buf_free(&c->origins);
    free(c->column_keys);
    free(c->tests);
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
    if (column->is_written || column->declared_by)
        buf_printf(&text, column->is_written ? ", as written" : ", declared by %s", column->declared_by);
    else if (key_is_typed(key))
        buf_printf(&text, ", %s, %s", key_type_name(key),
                   key->modifiers & MOD_INFERRED ? "inferred" : "by what it is compared with");
    else
        buf_printf(&text, ", text");
    note("schema: %s: %s", c->source->path, buf_string(&text));
    buf_free(&text);
}

/* Under an inferred type, a value that does not fit still counts wherever being equal is all that matters. */
static void add_mention(const struct condition *c, size_t key, size_t column)
{
    const struct column *mention = binding_column(c->binding, column);
    struct key_origin *origin = BUF_ITEMS(&c->origins, struct key_origin) + key;

    if (!origin->fate && (mention->role >= ROLE_ORDER || !(mention->type & MOD_INFERRED)))
        origin->fate = mention->fate;
}

static bool has_only_dates(const struct source *s, const struct key *key)
{
    for (size_t k = 0; key->modifiers & MOD_TIME && k < source_key_count(s); k++)
        if (source_serves(s, source_key(s, k), key) && !source_has_grown(s, source_key(s, k).index))
            return !(indexed_key_traits(source_key(s, k)) & (TIME_OF_DAY | TIME_IS_NUMBER));
    return false;
}

enum status condition_add_key(struct condition *c, struct key key, size_t column, struct error *err)
{
    const size_t number = keyset_count(&c->keys);

    key.has_only_dates = has_only_dates(c->source, &key);
    buf_add(&c->origins, &(struct key_origin){column}, sizeof(struct key_origin));
    TRY(buf_check(&c->origins, err));
    TRY(keyset_add_copy(&c->keys, key, err));
    if (column == NO_KEY)
        return OK;
    add_mention(c, number, column);
    if (c->source->query->explains &&
        column < binding_column_count(c->binding) - keyset_count(&c->binding->unnamed))
        explain_key(c, keyset_key(&c->keys, number), binding_column(c->binding, column));
    return OK;
}

size_t condition_find_key(const struct condition *c, const struct key *key)
{
    size_t i = 0;

    while (i < keyset_count(&c->keys) && (keyset_key(&c->keys, i)->modifiers != key->modifiers ||
                                          !keys_share_column(c->keys.layout, keyset_key(&c->keys, i), key)))
        i++;
    return i;
}

/* Mentions of a column in one type share a key. */
static enum status share_key(struct condition *c, const struct expr *e, struct error *err)
{
    const size_t column = binding_mention(c->binding, e);
    struct key key;

    TRY(binding_key(c->binding, c->source, column, &key, err));
    c->column_keys[e->number] = condition_find_key(c, &key);
    if (condition_key(c, e) == keyset_count(&c->keys))
        return condition_add_key(c, key, column, err);
    add_mention(c, condition_key(c, e), column);
    return OK;
}

/* Any other column gets a key of its own, so those of neighbouring items are neighbours too. */
static enum status bind_column(struct condition *c, const struct expr *e, struct error *err)
{
    const size_t column = binding_mention(c->binding, e);
    struct key key;

    TRY(binding_key(c->binding, c->source, column, &key, err));
    if (!e->list_size && !c->query->describes && column_require(&key, c->keys.layout, err) == FAILED)
        return expr_point(e, err);
    c->column_keys[e->number] = keyset_count(&c->keys);
    return condition_add_key(c, key, column, err);
}

bool test_holds(const struct test *t, struct slice value, struct slice other)
{
    if (t->absorbed)
        return intervals_hold(&t->united, value);
    if (t->only.data)
        return value.size == t->only.size && equal_padded(value.data, t->only.data, value.size);
    if (t->kind == TEST_CONTAINS)
        return like_has_substring(buf_slice(&t->like), value);
    if (!t->has_other)
        return t->kind == TEST_LIKE ? like_matches(buf_slice(&t->like), value)
                                    : intervals_hold(&t->values, value);

    const int order = slice_compare(value, other);
    if (t->kind == TEST_IN)
        return !order;
    if (key_is_typed(&t->type) && (MIN(value.data[0], other.data[0]) == KEY_EMPTY_BYTE ||
                                   MAX(value.data[0], other.data[0]) == KEY_INVALID_BYTE))
        return false;
    return order ? (order < 0) == (t->kind <= TEST_UP_TO) : t->kind == TEST_UP_TO || t->kind == TEST_FROM;
}

/* Sets the first and the last day of a value, under one order of dates. Returns END if it is no time. */
static enum status days_of(const struct condition *c, struct key key, struct slice value, int64_t *days,
                           struct error *err)
{
    struct buf encoded = {0};
    enum status status = operand_encode(&c->keys, &key, value, false, &encoded, err);
    const size_t first_size = encoded.size;

    key.has_only_dates = true;
    if (status == OK && (encoded.data[0] == KEY_EMPTY_BYTE || encoded.data[0] == KEY_INVALID_BYTE))
        status = END;
    if (status == OK && operand_encode_end(&c->keys, &key, value, &encoded, err) == FAILED)
        status = FAILED;
    for (size_t i = 0; status == OK && i < 2; i++)
        days[i] = timestamp_floor(timestamp_seconds(slice_from(
                                      buf_slice(&encoded), encoded.size > first_size ? i * first_size : 0)),
                                  SECONDS_IN_DAY, NULL);
    buf_free(&encoded);
    return status;
}

static enum status require_same_answer(const struct condition *c, const struct schema_column *all,
                                       const struct key *key, struct slice value, bool is_bound,
                                       struct error *err)
{
    struct key other = *key;
    int64_t days[2][2];

    other.notation = NOTATION_SECOND;

    enum status status = days_of(c, *key, value, days[0], err);
    if (status == OK)
        status = days_of(c, other, value, days[1], err);
    for (size_t end = 0; status == OK && end < 2; end++)
        if (!days_agree_with(&all->days, (struct day){days[0][end], days[1][end]},
                             is_bound || days[0][0] != days[0][1]))
            return schema_fail_doubt(key, all, err);
    return status == FAILED ? FAILED : OK;
}

enum status condition_check_operand(struct condition *c, size_t column, const struct key *key,
                                    struct slice value, bool is_bound, struct error *err)
{
    const struct schema_column *all = binding_all(c->binding, column);
    struct column *mention = binding_column(c->binding, column);

    if (all && key->is_undecided)
        return require_same_answer(c, all, key, value, is_bound, err);
    if (all && all->traits & TIME_IS_NUMBER && !all->votes[VOTE_TIME] &&
        key_type(key) == (MOD_NUMERIC | MOD_INFERRED) && !mention->has_only_words) {
        uint32_t type;
        TRY(operand_type(value, NULL, &type, err));
        if (type == MOD_TIME && c->source->query->lookup)
            return fail(err,
                        "'%.*s' is a time, and the key holds numbers; the modifier :time reads them as dates "
                        "such as 20250615, or as seconds since 1970",
                        SLICE_SHOWN(value));
    }
    if (all && key_is_textual(key) && !is_bound && value.size < all->code_width && is_plain_integer(value))
        note_once(&mention->has_warned,
                  "warning: the column has codes with leading zeros, so %.*s and %.*s%.*s are two codes; the "
                  "modifier :n compares numbers",
                  SLICE_SHOWN(value), (int)(all->code_width - value.size), "0000000000000000",
                  SLICE_SHOWN(value));
    return OK;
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

static enum status bind_pattern(struct slice text, bool is_search, struct test *t, struct error *err)
{
    const struct key *key = &t->type;
    const enum letter_case letters = key->modifiers & MOD_UNICODE ? CASE_FOLDS_UNICODE
                                     : key->modifiers & MOD_FOLD  ? CASE_FOLDS_ASCII
                                                                  : CASE_MATTERS;

    return (is_search ? pattern_compile_search : pattern_compile)(&t->pattern, text, letters, err);
}

static enum status bind_like(const struct condition *c, struct slice text, struct slice escape,
                             struct test *t, struct error *err)
{
    TRY(like_compile(&c->keys, &t->type, text, escape, &t->like, err));

    const struct slice prefix = like_prefix(buf_slice(&t->like));
    intervals_add(&t->values, (struct cut){prefix, false}, (struct cut){prefix, true});
    if (like_is_prefix(buf_slice(&t->like)))
        t->kind = prefix.size == t->like.size ? TEST_IN : TEST_PREFIX;
    return intervals_check(&t->values, err);
}

static enum status check_pair(const struct condition *c, const struct expr *test, struct error *err)
{
    const struct key *other = keyset_key(&c->keys, condition_key(c, test_other(test)));
    size_t position;

    if (layout_has_positions(c->keys.layout) && !key_is_absent(c->keys.layout, other) &&
        layout_find_column(c->keys.layout, other->name, other->first_field, &position, err) == FAILED) {
        error_append(err, "; a value goes in single quotes");
        return FAILED;
    }
    for (size_t i = 0; i < 2; i++)
        if (!expr_child(test, i)->list_size && key_has_elements(c->keys.layout, &expr_child(test, i)->column))
            return fail(err, "%.*s: a path with * can be compared only with values", SLICE_SHOWN(test->text));
    return OK;
}

/* A list as a whole is equal only to a list. */
static enum status refuse_list(const struct condition *c, const struct expr *test, struct slice value,
                               struct error *err)
{
    const struct key *column = &expr_child(test, 0)->column;
    struct probe probe = {0};

    if (!c->source->number && layout_has_paths(c->keys.layout) && test->test == TEST_IN && column->name &&
        !column->modifiers && value.size && value.data[0] != '[')
        TRY(probe_column(&probe, c->source, column, QUICK_PROBE, err));
    return probe.is_list ? fail(err, "%.*s: %s is a list; for any of its elements, write %s.*",
                                SLICE_SHOWN(test->text), column->name, column->name)
                         : OK;
}

static enum status check_operands(struct condition *c, const struct expr *test, size_t column,
                                  const struct key *key, struct error *err)
{
    for (struct wire w = wire_of(buf_slice(&test->values)); wire_has_more(&w);) {
        const struct slice value = wire_string(&w);
        TRY(source_check_encoding(c->source, value, err));
        if (test->test <= TEST_BETWEEN)
            TRY(condition_check_operand(c, column, key, value, test_is_order(test->test), err));
        if (test->is_bare && !key->name && value.size > 1 && value.size < 4 && value.data[0] == '$' &&
            is_plain_integer(slice_from(value, 1)))
            return fail(err, "%.*s could be a column or a value; write (%.*s) or '%.*s'", SLICE_SHOWN(value),
                        SLICE_SHOWN(value), SLICE_SHOWN(value));
    }
    return OK;
}

static bool are_points(const struct intervals *values)
{
    for (size_t i = 0; i < intervals_count(values); i++)
        if (!slice_equal(intervals_cut(values, 2 * i).prefix, intervals_cut(values, 2 * i + 1).prefix))
            return false;
    return true;
}

static enum status bind_values(const struct condition *c, const struct expr *test, struct test *t,
                               bool takes_networks, struct error *err)
{
    const struct slice values = buf_slice(&test->values);
    struct wire w = wire_of(values);
    const struct slice first = wire_string(&w);

    if (t->kind == TEST_MATCH)
        return bind_pattern(first, test->is_search, t, err);
    if (t->kind == TEST_LIKE)
        return bind_like(c, first, wire_has_more(&w) ? wire_string(&w) : (struct slice){0}, t, err);
    if (t->kind == TEST_CONTAINS)
        TRY(like_compile_substring(&c->keys, &t->type, first, &t->like, err));
    if (test->has_network && t->type.modifiers & MOD_IP && takes_networks)
        t->kind = TEST_WITHIN;
    TRY(operand_values(&c->keys, &t->type, t->kind, values, &t->values, err));
    if (t->kind == TEST_IN && !are_points(&t->values))
        t->kind = TEST_WITHIN;
    if (t->kind == TEST_IN && intervals_count(&t->values) == 1)
        t->only = intervals_cut(&t->values, 0).prefix;
    return OK;
}

static enum status bind_test_on_columns(struct condition *c, const struct expr *test, struct test *t,
                                        struct error *err)
{
    const size_t column = binding_mention(c->binding, expr_child(test, 0));
    struct wire values = wire_of(buf_slice(&test->values));
    const struct slice first = wire_string(&values);

    for (size_t i = 0; i < expr_child_count(test); i++)
        TRY(share_key(c, expr_child(test, i), err));
    t->type = *keyset_key(&c->keys, condition_key(c, expr_child(test, 0)));
    if (t->has_other)
        return check_pair(c, test, err);
    t->key = condition_key(c, expr_child(test, 0));
    if (test->given) {
        intervals_append_all(&t->values, test->given);
        return intervals_check(&t->values, err);
    }
    TRY(refuse_list(c, test, first, err));
    TRY(check_operands(c, test, column, &t->type, err));
    if (t->kind == TEST_HAS)
        warn_if_split(binding_column(c->binding, column), first);
    return bind_values(c, test, t,
                       !(t->type.modifiers & MOD_INFERRED) || binding_column(c->binding, column)->shown, err);
}

/* Whether a child of a chain is a set of values that decides it. Returns its key, or else NO_KEY. */
static size_t key_of_alternative(const struct condition *c, const struct expr *chain, size_t i)
{
    const struct expr *e = expr_child(chain, i);

    return e->kind == EXPR_TEST && e->negated == (chain->kind == EXPR_AND) &&
                   condition_test(c, e)->kind <= TEST_PREFIX
               ? condition_test(c, e)->key
               : NO_KEY;
}

static enum status unite_alternatives(const struct condition *c, const struct expr *chain, struct error *err)
{
    for (size_t i = 0, count; i < expr_child_count(chain); i += count) {
        const size_t key = key_of_alternative(c, chain, i);
        for (count = 1; key != NO_KEY && i + count < expr_child_count(chain) &&
                        key_of_alternative(c, chain, i + count) == key;)
            count++;
        if (count == 1)
            continue;

        struct test *t = c->tests + expr_child(chain, i)->number;
        t->absorbed = count - 1;
        for (size_t k = i; k < i + count; k++)
            intervals_append_all(&t->united, &condition_test(c, expr_child(chain, k))->values);
        TRY(intervals_check(&t->united, err));
        intervals_sort(&t->united);
        TRY(intervals_check(&t->united, err));
    }
    return OK;
}

static enum status bind_node(struct condition *c, const struct expr *e, struct error *err)
{
    struct test *t = e->kind == EXPR_TEST ? c->tests + e->number : NULL;

    if (t)
        *t = (struct test){e->test, NO_KEY, expr_key(expr_child(e, 0)), test_other(e) != NULL};
    if (t && test_is_on_columns(e))
        return bind_test_on_columns(c, e, t, err);
    if (e->kind == EXPR_COLUMN)
        return bind_column(c, e, err);
    if (e->kind == EXPR_ANY && !layout_has_paths(c->keys.layout))
        return expr_refuse(e, err, "ANY goes through a list in JSON, and %s is not JSON Lines",
                           c->source->path);
    for (size_t i = 0; i < expr_child_count(e); i++)
        TRY(bind_node(c, expr_child(e, i), err));
    if (e->kind <= EXPR_OR)
        return unite_alternatives(c, e, err);
    return t && !t->has_other && bind_values(c, e, t, true, err) == FAILED ? expr_point(e, err) : OK;
}

static enum status bind_root(void *condition, struct expr *root, struct error *err)
{
    struct condition *c = condition;

    TRY(c->query->tallies && root != c->stage->where ? OK : bind_node(c, root, err));
    c->tested_count = root == c->stage->where ? keyset_count(&c->keys) : c->tested_count;
    return OK;
}

enum status condition_bind(struct condition *c, struct error *err)
{
    c->tests = calloc(c->stage->tree.test_count + 1, sizeof *c->tests);
    c->column_keys = calloc(1 + (c->binding ? binding_column_count(c->binding) : 0), sizeof *c->column_keys);
    if (!c->tests || !c->column_keys)
        return fail_memory(err);
    if (c->binding && c->query->tallies)
        TRY(share_key(c, items_at(&c->stage->items, 0)->value, err));
    c->order_count = c->tested_count = keyset_count(&c->keys);
    return c->keys.layout->known ? stage_visit(c->stage, bind_root, c, err) : OK;
}

enum status condition_of_inputs(struct condition *c, const struct query *q, const struct stage *s,
                                struct error *err)
{
    static const struct layout values = {.format.syntax = SYNTAX_JSONL, .known = true};

    *c = (struct condition){q, s, .keys = {q->settings, .layout = &values}};
    c->keys.settings.distinct_invalid = true;
    TRY(keyset_finish(&c->keys, err));
    return condition_bind(c, err);
}

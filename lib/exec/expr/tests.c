/* The part of evaluator.h that narrows a selection to the rows that pass a test. */
#include "exec/expr/evaluator.h"
#include "types/fold.h"
#include "types/text.h"

/* The units that pass a test at one scale: `count` of them from `low` on. */
struct unit_range {
    int64_t low;
    uint64_t count;
};

struct test_state {
    struct matcher *matcher;
    uint32_t known_scales; /* bits */
    struct unit_range *ranges;
};

/* The element that an ANY is at. */
struct list_scope {
    const struct expr *any;
    struct slice element;
    const struct list_scope *outer;
};

enum status tests_open(struct evaluator *ev, struct error *err)
{
    const struct condition *c = ev->condition;

    if (!(ev->tests = calloc(c->stage->tree.test_count + 1, sizeof *ev->tests)))
        return fail_memory(err);
    for (size_t i = 0; i < c->stage->tree.test_count; i++)
        if (c->tests[i].pattern)
            TRY(matcher_open(&ev->tests[i].matcher, c->tests[i].pattern, err));
    return OK;
}

void tests_close(struct evaluator *ev)
{
    for (size_t i = 0; ev->tests && i < ev->condition->stage->tree.test_count; i++) {
        matcher_close(ev->tests[i].matcher);
        free(ev->tests[i].ranges);
    }
    free(ev->tests);
}

/* ---- One test. Each of these sets `passes` for the chosen rows, as far as it gets. */

/* A pattern cannot be folded, so under :fold it is tried on the text as it is and as that has it. */
static enum status match(struct evaluator *ev, const struct expr *test, struct slice text)
{
    const uint32_t modifiers = condition_test(ev->condition, test)->type.modifiers;
    struct matcher *matcher = ev->tests[test->number].matcher;

    text = text.data ? slice_from(text, step_from(text, 0, modifiers & MOD_BLANKS, 0)) : slice_of("");

    const enum status status = matcher_search(matcher, text, &ev->error);
    if (status != END || !(modifiers & MOD_UNICODE) || !text.size)
        return status;
    fold_text(text, &ev->scratch);
    return matcher_search(matcher, buf_slice(&ev->scratch), &ev->error);
}

static bool has_word(struct evaluator *ev, const struct test *t, struct slice text, struct slice wanted)
{
    bool found = false;

    for (struct slice word; !found && (word = text_next_word(&text)).size;) {
        ev->scratch.size = 0;
        value_encode(&ev->condition->keys, &t->type, word, &ev->scratch, &ev->parsing);
        found = slice_equal(buf_slice(&ev->scratch), wanted);
    }
    return found;
}

/* In a list, each word may be in another element. */
static enum status has_words(struct evaluator *ev, const struct test *t, struct slice text)
{
    struct encoder *e = t->key == NO_KEY ? NULL : ev->batch->encoder;
    bool found = true;

    for (size_t i = 0; found && i < intervals_count(&t->values); i++) {
        const struct slice wanted = intervals_cut(&t->values, 2 * i).prefix;
        for (found = has_word(ev, t, text, wanted); e && encoder_next_element(e, t->key);)
            found = found || has_word(ev, t, encoder_text(e, t->key), wanted);
    }
    return found ? OK : END;
}

static void test_texts(struct evaluator *ev, const struct expr *test, struct chosen *chosen, bool *passes)
{
    const struct test *t = condition_test(ev->condition, test);
    struct vector *v = evaluator_spares(ev, test);

    evaluate(ev, expr_child(test, 0), NEED_TEXT, chosen, v);
    for (size_t i = 0; i < chosen->count; i++) {
        const enum status status = t->pattern ? match(ev, test, v->texts[i]) : has_words(ev, t, v->texts[i]);
        passes[i] = status == OK;
        if (status == FAILED)
            evaluator_blame(ev, chosen, i);
    }
}

static void test_encoded(struct evaluator *ev, const struct expr *test, struct chosen *chosen, bool *passes)
{
    const struct test *t = condition_test(ev->condition, test);
    struct vector *v = evaluator_spares(ev, test);

    for (size_t k = 0; k < (t->has_other ? 2 : 1); k++)
        evaluate(ev, expr_child(test, k), NEED_KEY, chosen, v + k);
    for (size_t i = 0; i < chosen->count; i++)
        passes[i] = test_holds(t, vector_encoded(v, i), vector_encoded(v + t->has_other, i));
}

/* The least units that lie beyond so many cuts. Searching the intervals themselves keeps the two from
 * disagreeing. */
static int64_t least_beyond(struct evaluator *ev, const struct intervals *values, size_t cuts, uint8_t scale)
{
    int64_t low = -power_of_ten(DECIMAL_DIGITS);

    for (int64_t high = -low; low < high;) {
        const int64_t middle = low + (high - low) / 2;
        ev->scratch.size = 0;
        number_encode_units(middle, scale, &ev->scratch);
        if (intervals_rank(values, buf_slice(&ev->scratch)) >= cuts)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

NEVER_INLINE void find_range(struct evaluator *ev, const struct intervals *values, struct test_state *state,
                             uint8_t scale)
{
    const int64_t low = least_beyond(ev, values, 1, scale);

    state->ranges[scale] = (struct unit_range){low, (uint64_t)(least_beyond(ev, values, 2, scale) - low)};
    state->known_scales |= 1U << scale;
}

/* For a test that is one interval of numbers. */
static void test_decimals(struct evaluator *ev, const struct expr *test, struct chosen *chosen, bool *passes)
{
    const struct test *t = condition_test(ev->condition, test);
    struct test_state *state = ev->tests + test->number;

    if (!state->ranges && !(state->ranges = calloc(MOST_SCALE + 1, sizeof *state->ranges))) {
        evaluator_check(ev, chosen, &(struct buf){.failed = true});
        return;
    }
    evaluate(ev, expr_child(test, 0), NEED_VALUE, chosen, evaluator_spares(ev, test));

    const struct vector v = *evaluator_spares(ev, test);
    for (size_t i = 0, count = chosen->count; i < count; i++) {
        if (UNLIKELY(!vector_is_plain(&v, i))) {
            passes[i] = intervals_hold(&t->values, vector_encoded(&v, i));
            continue;
        }
        if (UNLIKELY(!(state->known_scales >> v.scales[i] & 1)))
            find_range(ev, &t->values, state, v.scales[i]);
        passes[i] =
            (uint64_t)(v.units[i] - state->ranges[v.scales[i]].low) < state->ranges[v.scales[i]].count;
    }
}

/* A path with a star is in a batch of one, and passes if any of its elements does. */
static void test_values(struct evaluator *ev, const struct expr *test, struct chosen *chosen, bool *passes)
{
    const struct test *t = condition_test(ev->condition, test);
    const bool is_one_range = !t->has_other && !t->absorbed && intervals_count(&t->values) == 1;
    bool has_passed = false;

    *passes = false;
    do {
        (t->pattern || t->kind == TEST_HAS              ? test_texts
         : is_one_range && key_takes_decimals(&t->type) ? test_decimals
                                                        : test_encoded)(ev, test, chosen, passes);
        evaluator_check(ev, chosen, &ev->scratch);
        has_passed |= chosen->count && *passes;
    } while (chosen->count && t->key != NO_KEY && t->kind != TEST_HAS &&
             encoder_next_element(ev->batch->encoder, t->key));
    *passes = has_passed;
}

static void test_input(struct evaluator *ev, const struct expr *input, struct chosen *chosen, bool *passes)
{
    const struct vector *v = ev->batch->inputs + input->number;

    for (size_t i = 0; i < chosen->count; i++)
        passes[i] = slice_equal(v->texts[chosen->rows[i]], slice_of("true"));
}

/* ---- ANY, in a batch of one */

static size_t handle_of(const struct evaluator *ev, const struct expr *column)
{
    return BUF_ITEMS(&ev->batch->encoder->columns, size_t)[condition_key(ev->condition, column)];
}

static enum status focus(struct evaluator *ev, const struct list_scope *scope, const struct expr *e)
{
    const size_t list_size = strlen(expr_child(scope->any, 0)->column.name) + strlen(".*");

    for (size_t i = 0; i < expr_child_count(e); i++)
        TRY(focus(ev, scope, expr_child(e, i)));
    return e->list_size == list_size ? cutter_focus(&ev->batch->encoder->cutter, handle_of(ev, e), list_size,
                                                    scope->element, &ev->error)
                                     : OK;
}

/* Tests outside the list may be on the same paths. */
static enum status restore(struct evaluator *ev, const struct list_scope *scope)
{
    struct cutter *c = &ev->batch->encoder->cutter;

    if (!scope)
        return cutter_cut_slowly(c, c->body, &ev->error);
    return restore(ev, scope->outer) == OK ? focus(ev, scope, scope->any) : FAILED;
}

static void test_list(struct evaluator *ev, const struct expr *any, struct chosen *chosen, bool *passes)
{
    struct cutter *c = &ev->batch->encoder->cutter;
    struct buf *elements = &evaluator_spares(ev, any)->copies;
    struct json_path all = {slice_of("*"), true, .elements = *elements};
    struct list_scope scope = {any, .outer = ev->scope};
    const struct slice list = cutter_json(c, handle_of(ev, expr_child(any, 0)));
    enum status status = json_cut_one(slice_starts_with(list, slice_of("[")) ? list : (struct slice){0}, &all,
                                      &c->scratch, &ev->error);

    *elements = all.elements;
    *passes = false;
    ev->scope = &scope;
    for (size_t i = 0; status == OK && chosen->count && !*passes && i < BUF_COUNT(elements, struct slice);
         i++) {
        struct chosen one = {&(uint16_t){*chosen->rows}, 1};
        scope.element = BUF_ITEMS(elements, struct slice)[i];
        if ((status = focus(ev, &scope, any)) == OK)
            evaluate_test(ev, expr_child(any, 1), NULL, &one);
        evaluator_drop_failed(ev, chosen);
        *passes = one.count;
    }
    ev->scope = scope.outer;
    if (chosen->count && (status == FAILED || (elements->size && restore(ev, scope.outer) == FAILED)))
        evaluator_blame(ev, chosen, 0);
}

/* ---- The tree */

NEVER_INLINE void run_leaf(struct evaluator *ev, const struct expr *e, struct chosen *chosen)
{
    bool passes[MOST_ROWS];
    size_t kept = 0;

    if (e->kind == EXPR_TEST)
        test_values(ev, e, chosen, passes);
    else if (e->kind == EXPR_ANY)
        test_list(ev, e, chosen, passes);
    else
        test_input(ev, e, chosen, passes);
    for (size_t i = 0, count = chosen->count; i < count; i++) {
        chosen->rows[kept] = chosen->rows[i];
        kept += passes[i] != e->negated;
    }
    chosen->count = kept;
}

static size_t next_child(const struct evaluator *ev, const struct expr *chain, size_t i)
{
    const struct expr *child = expr_child(chain, i);

    return i + 1 + (child->kind == EXPR_TEST ? condition_test(ev->condition, child)->absorbed : 0);
}

/* Each alternative sees only the rows that those before it have not passed. */
NEVER_INLINE void run_alternatives(struct evaluator *ev, const struct expr *e, struct chosen *chosen)
{
    bool has_passed[MOST_ROWS];
    uint16_t rows[MOST_ROWS];
    size_t kept = 0;

    for (size_t k = 0; k < chosen->count; k++)
        has_passed[chosen->rows[k]] = false;
    for (size_t i = 0; kept < chosen->count && i < expr_child_count(e); i = next_child(ev, e, i)) {
        struct chosen open = {rows};
        for (size_t k = 0; k < chosen->count; k++) {
            rows[open.count] = chosen->rows[k];
            open.count += !has_passed[chosen->rows[k]];
        }
        evaluate_test(ev, expr_child(e, i), NULL, &open);
        for (size_t k = 0; k < open.count; k++)
            has_passed[rows[k]] = true;
        kept += open.count;
    }
    kept = 0;
    for (size_t k = 0; k < chosen->count; k++) {
        const uint16_t row = chosen->rows[kept] = chosen->rows[k];
        // cppcheck-suppress uninitvar ; the first loop has set it for each chosen row
        kept += has_passed[row];
    }
    chosen->count = kept;
}

void evaluate_test(struct evaluator *ev, const struct expr *e, const struct expr *done, struct chosen *chosen)
{
    evaluator_drop_failed(ev, chosen);
    if (e == done || !chosen->count)
        return;
    if (e->kind != EXPR_AND)
        (e->kind == EXPR_OR ? run_alternatives : run_leaf)(ev, e, chosen);
    for (size_t i = 0; e->kind == EXPR_AND && chosen->count && i < expr_child_count(e);
         i = next_child(ev, e, i))
        evaluate_test(ev, expr_child(e, i), done, chosen);
    evaluator_drop_failed(ev, chosen);
}

#include "exec/filter.h"

#include "format/log/log_cutter.h"
#include "plan/bind/probe.h"
#include "types/decimal.h"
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

static size_t test_count(const struct filter *f)
{
    return BUF_COUNT(&f->plan->condition->tests, struct test);
}

enum status filter_open(struct filter *f, struct plan *p, struct fetcher *fetcher, struct error *err)
{
    const struct test *tests = BUF_ITEMS(&p->condition->tests, struct test);

    *f = (struct filter){p, fetcher};
    if (!(f->tests = calloc(test_count(f) + 1, sizeof *f->tests)))
        return fail_memory(err);
    for (size_t i = 0; i < test_count(f); i++)
        if (tests[i].pattern)
            TRY(matcher_open(&f->tests[i].matcher, tests[i].pattern, err));
    return encoder_open(&f->encoder, &p->condition->keys, err);
}

void filter_shrink(struct filter *f)
{
    for (size_t i = 0; i < 2; i++) {
        vector_free(f->vectors + i);
        buf_free(f->values + i);
    }
    buf_free(&f->key);
    buf_free(&f->encoder.cutter.scratch);
    value_scratch_free(&f->encoder.scratch);
}

void filter_close(struct filter *f)
{
    for (size_t i = 0; f->tests && i < test_count(f); i++) {
        matcher_close(f->tests[i].matcher);
        free(f->tests[i].ranges);
    }
    free(f->tests);
    encoder_close(&f->encoder);
    filter_shrink(f);
}

void filter_learn_from(struct filter *f, const struct filter *other)
{
    for (size_t i = 0; i < keyset_count(f->encoder.set); i++)
        statistics_of_key(&f->encoder.statistics, i)->is_found =
            statistics_of_key(&other->encoder.statistics, i)->is_found;
    f->encoder.unfound = other->encoder.unfound;
}

void filter_report_to(const struct filter *f, struct filter *other)
{
    statistics_merge(&other->encoder.statistics, &f->encoder.statistics);
}

static enum status look_for_paths(void *context, const struct piece *record, uint64_t lines,
                                  struct error *err)
{
    struct encoder *e = context;

    (void)lines;
    TRY(encoder_cut(e, record, record->text, err));
    return e->unfound ? OK : END;
}

/* A log takes any name for a column, so a slip must show even where an index spares most of the file. */
static enum status warn_of_unseen(struct filter *f, struct error *err)
{
    const struct condition *c = f->plan->condition;

    TRY(source_sample(c->source, QUICK_PROBE, look_for_paths, &f->encoder, err));
    for (size_t i = 0; i < keyset_count(&c->keys); i++) {
        const char *name = keyset_key(&c->keys, i)->name;
        if (name && !statistics_of_key(&f->encoder.statistics, i)->is_found &&
            !log_name_is_role(slice_of(name)))
            note("%s: warning: none of the records that were read has a column '%s'", c->source->path, name);
    }
    return OK;
}

enum status filter_conclude(struct filter *f, bool saw_all, struct error *err)
{
    const struct condition *c = f->plan->condition;
    struct statistics *seen = &f->encoder.statistics;
    const bool is_strict = c->keys.settings.strict;

    if (!saw_all && c->keys.layout->log && f->encoder.unfound && seen->records && !is_strict)
        TRY(warn_of_unseen(f, err));
    if (!saw_all && is_strict && f->encoder.unfound && !source_is_pipe(c->source))
        TRY(source_sample(c->source, WHOLE_FILE, look_for_paths, &f->encoder, err));
    else
        seen->records *= saw_all;
    TRY(messages_require_keys(seen, &c->keys, c->source->path, !is_strict, err));
    return condition_report(c, &seen->diagnostics, saw_all, err);
}

const struct node *filter_literals(const struct filter *f)
{
    return f->plan->literals.part && !f->encoder.unfound ? &f->plan->literals.texts : NULL;
}

/* ---- Tests that take a row at a time: OK if the one that the cutter stands at passes, and END if not */

static bool has_word(struct filter *f, size_t key, struct slice wanted)
{
    struct encoder *e = &f->encoder;
    bool found = false;

    do {
        struct slice text = encoder_text(e, key);
        for (struct slice word; !found && (word = text_next_word(&text)).size;) {
            f->values[0].size = 0;
            value_encode(e->set, keyset_key(e->set, key), word, &f->values[0], &e->scratch);
            found = slice_equal(buf_slice(&f->values[0]), wanted);
        }
    } while (encoder_next_element(e, key));
    return found;
}

/* A pattern cannot be folded, so under :fold it is tried on the text as it is and as that has it. */
static enum status match(struct filter *f, struct matcher *matcher, size_t key, const struct batch *b)
{
    const struct slice text = encoder_text(&f->encoder, key);
    enum status status = matcher_search(matcher, text.data ? text : slice_of(""), &f->error);

    if (status == END && keyset_key(f->encoder.set, key)->modifiers & MOD_UNICODE && text.size) {
        fold_text(text, &f->values[0]);
        status = matcher_search(matcher, buf_slice(&f->values[0]), &f->error);
    }
    return status == FAILED ? batch_blame(b, &f->error) : status;
}

static enum status test_element(struct filter *f, const struct test *t, const struct batch *b)
{
    enum parse_result result;

    f->values[0].size = 0;
    TRY(encoder_encode_key(&f->encoder, &b->piece, t->key, &f->values[0], &result, &f->error));
    TRY(buf_check(&f->values[0], &f->error));
    return test_holds(t, keyset_key(f->encoder.set, t->key), buf_slice(&f->values[0]), (struct slice){0})
               ? OK
               : END;
}

static enum status test_row(struct filter *f, const struct expr *test, const struct batch *b)
{
    const struct test *t = condition_test(f->plan->condition, test);
    bool passes = t->kind == TEST_HAS;

    for (size_t i = 0; t->kind == TEST_HAS && passes && i < intervals_count(&t->values); i++)
        passes = has_word(f, t->key, intervals_cut(&t->values, 2 * i).prefix);
    for (bool has_more = t->kind != TEST_HAS; has_more;
         has_more = encoder_next_element(&f->encoder, t->key)) {
        const enum status status =
            t->pattern ? match(f, f->tests[test->number].matcher, t->key, b) : test_element(f, t, b);
        TRY(status);
        passes |= status == OK;
    }
    return f->values[0].failed || f->encoder.cutter.scratch.failed ? fail_memory(&f->error)
           : passes                                                ? OK
                                                                   : END;
}

/* ---- Tests on vectors. Each sets `passes` for the chosen rows, as far as it gets. */

static enum status test_rows(struct filter *f, const struct expr *test, const struct batch *b,
                             struct chosen *chosen, bool *passes)
{
    for (size_t i = 0; i < chosen->count; i++) {
        batch_seek(b, chosen->rows[i]);

        const enum status status = test_row(f, test, b);
        chosen->count = status == FAILED ? i : chosen->count;
        TRY(status);
        passes[i] = status == OK;
    }
    return OK;
}

static enum status test_encoded(struct filter *f, const struct test *t, const struct batch *b,
                                struct chosen *chosen, bool *passes)
{
    const struct key *key = keyset_key(f->encoder.set, t->key);
    enum status status = batch_encode(b, t->key, chosen, f->vectors, &f->error);

    if (t->other != NO_KEY && batch_encode(b, t->other, chosen, f->vectors + 1, &f->error) == FAILED)
        status = FAILED;
    for (size_t i = 0; i < chosen->count; i++)
        passes[i] = test_holds(t, key, vector_encoded(f->vectors, i),
                               vector_encoded(f->vectors + (t->other != NO_KEY), i));
    return status;
}

/* The least units that lie beyond so many cuts. Searching the intervals themselves keeps the two from
 * disagreeing. */
static int64_t least_beyond(struct filter *f, const struct intervals *values, size_t cuts, uint8_t scale)
{
    int64_t low = -power_of_ten(DECIMAL_DIGITS);

    for (int64_t high = -low; low < high;) {
        const int64_t middle = low + (high - low) / 2;
        f->values[0].size = 0;
        number_encode_units(middle, scale, &f->values[0]);
        if (intervals_rank(values, buf_slice(&f->values[0])) >= cuts)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

NEVER_INLINE void find_range(struct filter *f, const struct intervals *values, struct test_state *state,
                             uint8_t scale)
{
    const int64_t low = least_beyond(f, values, 1, scale);

    state->ranges[scale] = (struct unit_range){low, (uint64_t)(least_beyond(f, values, 2, scale) - low)};
    state->known_scales |= 1U << scale;
}

/* For a test that is one interval of numbers. */
static enum status test_decimals(struct filter *f, const struct expr *test, const struct batch *b,
                                 struct chosen *chosen, bool *passes)
{
    const struct test *t = condition_test(f->plan->condition, test);
    struct test_state *state = f->tests + test->number;

    if (!state->ranges && !(state->ranges = calloc(MOST_SCALE + 1, sizeof *state->ranges))) {
        chosen->count = 0;
        return fail_memory(&f->error);
    }

    const enum status status = batch_decimals(b, t->key, chosen, f->vectors, &f->error);
    const struct vector v = f->vectors[0];
    for (size_t i = 0, count = chosen->count; i < count; i++) {
        if (UNLIKELY(!vector_is_plain(&v, i))) {
            passes[i] = intervals_hold(&t->values, vector_encoded(&v, i));
            continue;
        }
        if (UNLIKELY(!(state->known_scales >> v.scales[i] & 1)))
            find_range(f, &t->values, state, v.scales[i]);
        passes[i] =
            (uint64_t)(v.units[i] - state->ranges[v.scales[i]].low) < state->ranges[v.scales[i]].count;
    }
    chosen->count *= !f->values[0].failed;
    return buf_check(&f->values[0], &f->error) == OK ? status : FAILED;
}

/* ---- The expression. Each of these narrows the chosen rows to those that pass. */

static void drop_failed(const struct filter *f, struct chosen *chosen)
{
    while (UNLIKELY(f->failed_row != NO_ROW) && chosen->count &&
           chosen->rows[chosen->count - 1] >= f->failed_row)
        chosen->count--;
}

NEVER_INLINE void run_test(struct filter *f, const struct expr *test, const struct batch *b,
                           struct chosen *chosen)
{
    const struct test *t = condition_test(f->plan->condition, test);
    const struct key *key = keyset_key(f->encoder.set, t->key);
    const bool is_one_range = t->other == NO_KEY && !t->absorbed && intervals_count(&t->values) == 1;
    bool passes[MOST_ROWS];
    size_t kept = 0;

    const enum status status = t->pattern || t->kind == TEST_HAS || (!b->records && t->other == NO_KEY)
                                   ? test_rows(f, test, b, chosen, passes)
                               : is_one_range && key_takes_decimals(key)
                                   ? test_decimals(f, test, b, chosen, passes)
                                   : test_encoded(f, t, b, chosen, passes);
    if (status == FAILED)
        f->failed_row = chosen->rows[chosen->count];
    for (size_t i = 0, count = chosen->count; i < count; i++) {
        chosen->rows[kept] = chosen->rows[i];
        kept += passes[i] != test->negated;
    }
    chosen->count = kept;
}

static size_t next_child(const struct filter *f, const struct expr *chain, size_t i)
{
    const struct expr *child = expr_list_item(&chain->children, i);

    return i + 1 + (child->kind == EXPR_TEST ? condition_test(f->plan->condition, child)->absorbed : 0);
}

static void evaluate(struct filter *f, const struct expr *e, const struct batch *b, struct chosen *chosen);

/* Each alternative sees only the rows that those before it have not passed. */
NEVER_INLINE void run_alternatives(struct filter *f, const struct expr *e, const struct batch *b,
                                   struct chosen *chosen)
{
    bool has_passed[MOST_ROWS];
    uint16_t rows[MOST_ROWS];
    size_t kept = 0;

    for (size_t k = 0; k < chosen->count; k++)
        has_passed[chosen->rows[k]] = false;
    for (size_t i = 0; kept < chosen->count && i < expr_list_count(&e->children); i = next_child(f, e, i)) {
        struct chosen open = {rows};
        for (size_t k = 0; k < chosen->count; k++) {
            rows[open.count] = chosen->rows[k];
            open.count += !has_passed[chosen->rows[k]];
        }
        evaluate(f, expr_list_item(&e->children, i), b, &open);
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

static void evaluate(struct filter *f, const struct expr *e, const struct batch *b, struct chosen *chosen)
{
    drop_failed(f, chosen);
    if (e->kind == EXPR_TEST && chosen->count)
        run_test(f, e, b, chosen);
    else if (e->kind == EXPR_OR)
        run_alternatives(f, e, b, chosen);
    for (size_t i = 0; e->kind == EXPR_AND && chosen->count && i < expr_list_count(&e->children);
         i = next_child(f, e, i))
        if (expr_list_item(&e->children, i) != f->plan->literals.part)
            evaluate(f, expr_list_item(&e->children, i), b, chosen);
    drop_failed(f, chosen);
}

/* The part that has the literals comes first; `evaluate` leaves it out of its parent. */
void filter_batch(struct filter *f, const struct batch *b, struct chosen *chosen)
{
    const struct expr *root = filter_query(f)->where.root;
    const struct expr *first = f->plan->literals.part;

    f->failed_row = batch_admit(b, chosen, &f->error) == FAILED ? chosen->rows[chosen->count] : NO_ROW;
    if (first)
        evaluate(f, first, b, chosen);
    if (root != first)
        evaluate(f, root, b, chosen);
}

static enum status outcome_of(const struct filter *f, struct chosen chosen, struct error *err)
{
    if (LIKELY(f->failed_row == NO_ROW))
        return chosen.count ? OK : END;
    *err = f->error;
    return FAILED;
}

enum status filter_record(struct filter *f, const struct batch *b, struct error *err)
{
    struct chosen chosen = {&(uint16_t){0}, 1};

    filter_batch(f, b, &chosen);
    return outcome_of(f, chosen, err);
}

enum status filter_run(struct filter *f, const struct expr *test, const struct batch *b, struct error *err)
{
    const struct batch one = {b->encoder, NULL, b->piece};
    struct chosen chosen = {&(uint16_t){0}, 1};

    f->failed_row = NO_ROW;
    run_test(f, test, &one, &chosen);
    return outcome_of(f, chosen, err);
}

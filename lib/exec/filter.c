#include "exec/filter.h"

#include "exec/doubts.h"
#include "exec/shape.h"
#include "format/log/log_cutter.h"
#include "key/findings.h"
#include "types/fold.h"
#include "types/text.h"

#define NAME_SAMPLE (32 * KIB)

enum status filter_open(struct filter *f, struct plan *p, struct fetcher *fetcher, struct error *err)
{
    const struct buf *tests = &p->condition->tests;

    *f = (struct filter){p, fetcher,
                         .matchers = calloc(BUF_COUNT(tests, struct test) + 1, sizeof(struct matcher *))};
    if (!f->matchers)
        return fail_memory(err);
    for (size_t i = 0; i < BUF_COUNT(tests, struct test); i++)
        if (BUF_ITEMS(tests, struct test)[i].pattern)
            TRY(matcher_open(&f->matchers[i], BUF_ITEMS(tests, struct test)[i].pattern, err));
    return encoder_open(&f->encoder, &p->condition->keys, err);
}

void filter_close(struct filter *f)
{
    for (size_t i = 0; f->matchers && i < BUF_COUNT(&f->plan->condition->tests, struct test); i++)
        matcher_close(f->matchers[i]);
    free(f->matchers);
    encoder_close(&f->encoder);
    buf_free(&f->values[0]);
    buf_free(&f->values[1]);
    buf_free(&f->key);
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

    TRY(source_sample(c->source, NAME_SAMPLE, look_for_paths, &f->encoder, err));
    for (size_t i = 0; i < keyset_count(&c->keys); i++) {
        const char *name = keyset_key(&c->keys, i)->name;
        if (name && !tally_of_key(&f->encoder.tally, i)->is_found && !log_name_is_role(slice_of(name)))
            note("%s: warning: none of the records that were read has a column '%s'", c->source->path, name);
    }
    return OK;
}

static void forget_what_indexes_tell(struct filter *f)
{
    const struct condition *c = f->plan->condition;
    struct tally *tally = &f->encoder.tally;

    tally->skipped.count = tally->unmatched.count = 0;
    for (size_t i = c->order_count; i < c->tested_count; i++)
        tally_of_key(tally, i)->verdicts[PARSED_INVALID].count = 0;
}

/* For an expression, padding is weighed test by test, and the query's own values show whether case matters.
 */
enum status filter_conclude(struct filter *f, bool saw_all, struct error *err)
{
    const struct condition *c = f->plan->condition;
    struct tally *tally = &f->encoder.tally;

    if (f->repeats_index && c->source->tail.offset == NO_TAIL)
        forget_what_indexes_tell(f);
    if (!saw_all && c->keys.layout->log && f->encoder.unfound && tally->records && !c->keys.settings.strict)
        TRY(warn_of_unseen(f, err));
    if (!saw_all && c->keys.settings.strict && f->encoder.unfound && !source_is_pipe(c->source))
        TRY(source_sample(c->source, WHOLE_FILE, look_for_paths, &f->encoder, err));
    else
        tally->records *= saw_all;
    for (size_t i = 0; i < keyset_count(&c->keys); i++) {
        struct key_tally *t = tally_of_key(tally, i);
        if (i >= c->order_count && i < c->tested_count)
            t->signs[SIGN_PADDED].count = t->signs[SIGN_UNFOLDED].count = 0;
        if (BUF_ITEMS(&c->origins, struct key_origin)[i].is_quiet)
            t->verdicts[PARSED_INVALID].count = 0;
        if (!saw_all) /* only all of a file tells, and then its index does */
            t->signs[SIGN_SHORT_YEAR].count = t->signs[SIGN_STEP_BACK].count = t->times.months = 0;
        condition_meet_unit(c, i, slice_of(t->other_unit.count ? "" : t->unit));
    }
    if (c->keys.settings.strict)
        TRY(findings_require_keys(tally, &c->keys, err));
    shape_warn(f);
    findings_warn(tally, &c->keys, c->source->path);
    return OK;
}

/* For a value that depends on an open reading: settles that, and encodes it again from `start`. */
NEVER_INLINE enum status encode_again(struct filter *f, const struct piece *record, size_t key,
                                      struct buf *out, size_t start, enum parse_result *result,
                                      struct error *err)
{
    struct condition *c = f->plan->condition;

    f->encoder.needs_notation = false;
    if (f->is_worker)
        return filter_decline(err);
    TRY(buf_check(out, err));
    TRY(condition_settle(c, key, err));
    /* In a pipe, a telling value may come after the search for one. */
    if (!keyset_key(&c->keys, key)->notation) {
        TRY(tally_require_notation(&f->encoder.tally, &c->keys, key, err));
        return tally_require_agreement(&f->encoder.tally, &c->keys, key, err);
    }
    out->size = start;
    TRY(encoder_encode_key(&f->encoder, record, key, out, result, err));
    return buf_check(out, err);
}

ALWAYS_INLINE enum status encode(struct filter *f, const struct piece *record, size_t key, struct buf *out,
                                 enum parse_result *result, struct error *err)
{
    const size_t start = out->size;

    TRY(encoder_encode_key(&f->encoder, record, key, out, result, err));
    return UNLIKELY(f->encoder.needs_notation) ? encode_again(f, record, key, out, start, result, err)
                                               : buf_check(out, err);
}

enum parse_result filter_encode_as(struct filter *f, const struct key *key, struct slice text, size_t side)
{
    f->values[side].size = 0;

    const enum parse_result result =
        value_encode(f->encoder.set, key, text, &f->values[side], &f->encoder.scratch);
    f->encoder.scratch.sign = SIGN_NONE;
    return result;
}

NEVER_INLINE bool has_word(struct filter *f, size_t key, struct slice wanted)
{
    bool found = false;

    do {
        struct slice text = encoder_text(&f->encoder, key);
        for (struct slice word; !found && (word = text_next_word(&text)).size;) {
            filter_encode_as(f, keyset_key(f->encoder.set, key), word, 0);
            found = slice_equal(buf_slice(&f->values[0]), wanted);
        }
    } while (encoder_next_element(&f->encoder, key));
    return found;
}

/* A pattern cannot be folded, so under :fold it is tried on the text as it is and as that has it. */
NEVER_INLINE enum status match(struct filter *f, const struct expr *test, const struct piece *record,
                               struct error *err)
{
    const size_t key = condition_test(f->plan->condition, test)->key;
    const struct slice text = encoder_text(&f->encoder, key);
    enum status status = matcher_search(f->matchers[test->number], text.data ? text : slice_of(""), err);

    if (status == END && keyset_key(f->encoder.set, key)->modifiers & MOD_UNICODE && text.size) {
        fold_text(text, &f->values[0]);
        status = matcher_search(f->matchers[test->number], buf_slice(&f->values[0]), err);
    }
    return status == FAILED ? piece_blame(record, f->encoder.set->layout, record->text.data, err) : status;
}

/* OK if the record's value passes, and END if not. */
ALWAYS_INLINE enum status test_value(struct filter *f, const struct expr *test, const struct piece *record,
                                     struct error *err)
{
    const struct test *t = condition_test(f->plan->condition, test);
    enum parse_result result;

    if (t->pattern)
        return match(f, test, record, err);
    f->values[0].size = f->values[1].size = 0;
    TRY(encode(f, record, t->key, &f->values[0], &result, err));
    if (t->other != NO_KEY)
        TRY(encode(f, record, t->other, &f->values[1], &result, err));
    return test_holds(t, keyset_key(f->encoder.set, t->key), buf_slice(&f->values[0]),
                      buf_slice(&f->values[1]))
               ? OK
               : END;
}

/* Warns if the test would go the other way without the blanks around a value, unless it asks for those. */
NEVER_INLINE enum status weigh_padding(struct filter *f, const struct expr *test, const struct piece *record,
                                       bool passes, struct error *err)
{
    const struct layout *layout = f->encoder.set->layout;

    f->encoder.was_padded = false;
    if (warnings_kinds(layout->warnings) >> WARNING_PADDING & 1 || (passes && !test_is_order(test->test)))
        return OK;
    f->encoder.trims = true;

    const enum status trimmed = test_value(f, test, record, err);
    f->encoder.trims = false;
    TRY(trimmed);
    if ((trimmed == OK) == passes)
        return OK;
    if (f->is_worker)
        return filter_decline(err);
    piece_warn(record, layout, record->text.data, WARNING_PADDING,
               "the blanks around '%.*s' count as part of it; with --trim they do not",
               SLICE_SHOWN(encoder_text(&f->encoder, condition_test(f->plan->condition, test)->key)));
    return OK;
}

static enum status run_test(struct filter *f, const struct expr *test, const struct piece *record,
                            struct error *err)
{
    const struct test *t = condition_test(f->plan->condition, test);
    bool passes = t->kind == TEST_HAS;

    if (t->kind == TEST_HAS) {
        for (size_t i = 0; passes && i < intervals_count(&t->values); i++)
            passes = has_word(f, t->key, intervals_cut(&t->values, 2 * i).prefix);
        return passes ? OK : END;
    }
    f->encoder.was_padded = false;
    do {
        const enum status status = test_value(f, test, record, err);
        TRY(status);
        passes |= status == OK;
    } while (encoder_next_element(&f->encoder, t->key));
    if (UNLIKELY(f->encoder.was_padded))
        TRY(weigh_padding(f, test, record, passes, err));
    return passes ? OK : END;
}

static enum status evaluate(struct filter *f, const struct expr *e, const struct piece *record,
                            struct error *err)
{
    const enum status undecided = e->kind == EXPR_AND ? OK : END;
    enum status status = undecided;

    if (e->kind == EXPR_TEST) {
        TRY(status = run_test(f, e, record, err));
        return (status == OK) != e->negated ? OK : END;
    }
    for (size_t i = 0; status == undecided && i < expr_list_count(&e->children); i++)
        if (expr_list_item(&e->children, i) != f->plan->literals.part)
            status = evaluate(f, expr_list_item(&e->children, i), record, err);
    return status;
}

enum status filter_run(struct filter *f, const struct expr *test, const struct piece *record,
                       struct error *err)
{
    return evaluate(f, test, record, err);
}

/* The part that has the literals comes first; `evaluate` leaves it out of its parent. */
static enum status evaluate_root(struct filter *f, const struct piece *record, struct error *err)
{
    const struct expr *root = f->plan->condition->source->query->where.root;
    const struct expr *first = f->plan->literals.part;
    const enum status status = first ? evaluate(f, first, record, err) : OK;

    return status == OK && root != first ? evaluate(f, root, record, err) : status;
}

static bool is_watched(const struct condition *c, size_t key)
{
    return source_is_pipe(c->source) && key < c->tested_count &&
           key_has_notation(keyset_key(&c->keys, key)) && !keyset_key(&c->keys, key)->notation;
}

/* A pipe cannot be searched ahead for a value that tells a reading, so one counts even where no test needs
 * it. */
NEVER_INLINE enum status watch_notations(struct filter *f, const struct piece *record, struct error *err)
{
    const struct condition *c = f->plan->condition;

    for (size_t i = 0; i < keyset_count(&c->keys); i++) {
        if (!is_watched(c, i))
            continue;
        do {
            enum parse_result result =
                filter_encode_as(f, keyset_key(&c->keys, i), encoder_text(&f->encoder, i), 0);
            if (result == PARSED_ONLY_FIRST || result == PARSED_ONLY_SECOND)
                TRY(encode(f, record, i, &f->values[0], &result, err));
        } while (encoder_next_element(&f->encoder, i));
    }
    return OK;
}

const struct node *filter_literals(const struct filter *f)
{
    const struct condition *c = f->plan->condition;
    const struct tally *tally = &f->encoder.tally;
    bool has_seen_enough = f->plan->literals.part != NULL && !f->encoder.unfound;

    for (size_t i = 0; i < BUF_COUNT(&c->doubts, struct doubt); i++)
        has_seen_enough &= BUF_ITEMS(&c->doubts, struct doubt)[i].column->has_warned ||
                           BUF_ITEMS(&c->doubts, struct doubt)[i].kind == DOUBT_LIST;
    for (size_t i = 0; i < keyset_count(&c->keys); i++)
        has_seen_enough &= tally_of_key(tally, i)->missing < tally->records && !is_watched(c, i);
    return has_seen_enough ? &f->plan->literals.texts : NULL;
}

enum status filter_record(struct filter *f, const struct piece *record, bool weighs_doubts, struct error *err)
{
    const struct condition *c = f->plan->condition;

    if (encoder_skip(&f->encoder, record, record->text))
        return END;
    TRY(encoder_cut(&f->encoder, record, record->text, err));
    if (c->doubts.size && weighs_doubts)
        TRY(doubts_weigh(f, record, err));
    if (source_is_pipe(c->source) && keyset_count(&c->keys) > 1)
        TRY(watch_notations(f, record, err));
    return evaluate_root(f, record, err);
}

enum status filter_encode(struct filter *f, const struct piece *record, size_t key, struct buf *out,
                          enum parse_result *result, struct error *err)
{
    return encode(f, record, key, out, result, err);
}

#include "exec/filter.h"

#include "format/log/log_cutter.h"
#include "plan/bind/probe.h"
#include "types/fold.h"
#include "types/text.h"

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

ALWAYS_INLINE enum status encode(struct filter *f, const struct piece *record, size_t key, struct buf *out,
                                 enum parse_result *result, struct error *err)
{
    TRY(encoder_encode_key(&f->encoder, record, key, out, result, err));
    return buf_check(out, err);
}

void filter_encode_as(struct filter *f, const struct key *key, struct slice text)
{
    f->values[0].size = 0;
    value_encode(f->encoder.set, key, text, &f->values[0], &f->encoder.scratch);
}

NEVER_INLINE bool has_word(struct filter *f, size_t key, struct slice wanted)
{
    bool found = false;

    do {
        struct slice text = encoder_text(&f->encoder, key);
        for (struct slice word; !found && (word = text_next_word(&text)).size;) {
            filter_encode_as(f, keyset_key(f->encoder.set, key), word);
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
    do {
        const enum status status = test_value(f, test, record, err);
        TRY(status);
        passes |= status == OK;
    } while (encoder_next_element(&f->encoder, t->key));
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

const struct node *filter_literals(const struct filter *f)
{
    return f->plan->literals.part && !f->encoder.unfound ? &f->plan->literals.texts : NULL;
}

enum status filter_record(struct filter *f, const struct piece *record, struct error *err)
{
    if (encoder_skip(&f->encoder, record, record->text))
        return END;
    TRY(encoder_cut(&f->encoder, record, record->text, err));
    return evaluate_root(f, record, err);
}

enum status filter_encode(struct filter *f, const struct piece *record, size_t key, struct buf *out,
                          enum parse_result *result, struct error *err)
{
    return encode(f, record, key, out, result, err);
}

#include "exec/filter.h"

#include "base/threads/workers.h"
#include "exec/order/order.h"
#include "exec/summary/groups.h"
#include "format/log/log_cutter.h"
#include "plan/bind/probe.h"
#include "plan/join/sides.h"

enum status filter_open(struct filter *f, struct plan *p, struct fetcher *fetcher, struct error *err)
{
    const struct side *side = p->condition->query->side;
    const struct output *output = side ? side->both->output : p->output;

    *f = (struct filter){p, fetcher, p->condition->source, p->condition->source->query};
    TRY(evaluator_open(&f->evaluator, p->condition, err));
    TRY(projection_open(&f->projection, &f->evaluator, output ? &output->writer : NULL, err));
    return encoder_open(&f->encoder, &p->condition->keys, err);
}

void filter_shrink(struct filter *f)
{
    evaluator_shrink(&f->evaluator);
    projection_shrink(&f->projection);
    buf_free(&f->key);
    buf_free(&f->encoder.cutter.scratch);
    value_scratch_free(&f->encoder.scratch);
}

void filter_close(struct filter *f)
{
    projection_close(&f->projection);
    evaluator_close(&f->evaluator);
    encoder_close(&f->encoder);
    buf_free(&f->key);
}

uint32_t filter_lanes(const struct filter *f)
{
    return f->groups ? f->groups->summary->lane_count : f->order ? f->order->order->lane_count : MAX_WORKERS;
}

void filter_take_lane(struct filter *f, const struct filter *first, uint32_t lane)
{
    f->groups = first->groups ? first->groups + lane : NULL;
    f->order = first->order ? first->order + lane : NULL;
}

static enum status look_for_paths(void *context, const struct piece *record, uint64_t lines,
                                  struct error *err)
{
    struct encoder *e = context;

    (void)lines;
    TRY(encoder_cut(e, record, record->text, err));
    return e->unfound ? OK : END;
}

static bool may_be_slip(const struct key *key)
{
    return key->name && !log_name_is_role(slice_of(key->name));
}

static void warn_of_unseen(const struct filter *f)
{
    const struct keyset *keys = &f->plan->condition->keys;

    for (size_t i = 0; i < keyset_count(keys); i++)
        if (may_be_slip(keyset_key(keys, i)) && !statistics_of_key(&f->encoder.statistics, i)->is_found)
            note("%s: warning: none of the records that were read has a column '%s'", f->source->path,
                 keyset_key(keys, i)->name);
}

/* Among several files, a column is missed only if all lack it; binding_warn_of_unseen says so in the end. */
static void pass_on_unseen(const struct filter *f, bool saw_all, bool has_sampled)
{
    const struct condition *c = f->plan->condition;

    for (size_t i = 0; i < keyset_count(&c->keys); i++) {
        const size_t number = BUF_ITEMS(&c->origins, struct key_origin)[i].column;
        if (number == NO_KEY)
            continue;

        struct column *column = binding_column(c->binding, number);
        column->is_seen |= statistics_of_key(&f->encoder.statistics, i)->is_found;
        column->was_sought |=
            saw_all ? f->encoder.statistics.records > 0 : has_sampled && may_be_slip(keyset_key(&c->keys, i));
    }
}

/* A log takes any name for a column, so a slip must show even where an index spares most of the file. */
static bool may_hide_slip(const struct filter *f)
{
    const struct condition *c = f->plan->condition;
    bool has_name = false;

    for (size_t i = 0; i < keyset_count(&c->keys); i++)
        has_name |= may_be_slip(keyset_key(&c->keys, i));
    return has_name && !layout_has_positions(c->keys.layout) &&
           ((c->keys.layout->log && f->encoder.statistics.records) ||
            (c->source->skip && !c->source->number));
}

/* A diff compares the keys of both sides, so one may well lack some that nobody has named. */
static void excuse_implied(struct filter *f)
{
    const struct condition *c = f->plan->condition;

    for (size_t i = 0; i < items_count(&c->stage->items); i++) {
        const struct expr *e = items_at(&c->stage->items, i)->value;
        if (e->kind == EXPR_COLUMN && e->is_implied)
            statistics_of_key(&f->encoder.statistics, condition_key(c, e))->is_found = true;
    }
}

enum status filter_conclude(struct filter *f, bool saw_all, struct error *err)
{
    const struct condition *c = f->plan->condition;
    struct statistics *seen = &f->encoder.statistics;
    const bool is_strict = c->keys.settings.strict;
    const bool samples = !saw_all && f->encoder.unfound && !is_strict && may_hide_slip(f);

    if (c->query->side && c->query->side->both->query->join->is_diff)
        excuse_implied(f);
    if (samples)
        TRY(source_sample(c->source, QUICK_PROBE, look_for_paths, &f->encoder, err));
    if (c->query->path_count > 1 && !is_strict && !c->query->side && !c->query->follows) {
        pass_on_unseen(f, saw_all, samples);
        return condition_report(c, &seen->diagnostics, saw_all, err);
    }
    if (samples)
        warn_of_unseen(f);
    if (!saw_all && is_strict && f->encoder.unfound && !source_is_pipe(c->source))
        TRY(source_sample(c->source, WHOLE_FILE, look_for_paths, &f->encoder, err));
    else
        seen->records *= saw_all && !c->query->describes;
    TRY(messages_require_keys(seen, &c->keys, c->source->path, !is_strict, err));
    return condition_report(c, &seen->diagnostics, saw_all, err);
}

const struct literals *filter_literals(const struct filter *f)
{
    return f->plan->literals.part && !f->encoder.unfound ? &f->plan->literals : NULL;
}

/* The part that has the literals comes first. */
void filter_batch(struct filter *f, const struct batch *b, struct chosen *chosen)
{
    const struct expr *root = f->query->stage->where;
    const struct expr *first = f->plan->literals.part;
    struct evaluator *ev = &f->evaluator;

    evaluator_begin(ev, b);
    if (batch_admit(b, chosen, &ev->error) == FAILED)
        evaluator_stop(ev, chosen, chosen->count);
    if (first)
        evaluate_test(ev, first, NULL, chosen);
    if (root)
        evaluate_test(ev, root, first, chosen);
}

enum status filter_record(struct filter *f, const struct batch *b, struct error *err)
{
    struct chosen chosen = {&(uint16_t){0}, 1};

    filter_batch(f, b, &chosen);
    TRY(evaluator_outcome(&f->evaluator, err));
    return chosen.count ? OK : END;
}

/* A lookup's key starts with its class. With `ranks_gaps`, missing values are in their place for the output.
 */
static enum status make_key(struct filter *f, const struct batch *b, bool ranks_gaps, struct error *err)
{
    const struct condition *c = f->plan->condition;
    const struct query *q = c->source->query;
    enum parse_result result;

    f->key.size = 0;
    f->encoder.first_missing = false;
    buf_add(&f->key, &(const uint8_t){CLASS_PRESENT}, q->lookup != LOOKUP_NONE);
    for (size_t k = 0; k < c->order_count; k++) {
        const size_t start = f->key.size;
        TRY(encoder_encode_key(&f->encoder, &b->piece, k, &f->key, &result, err));
        if (ranks_gaps)
            value_place_gaps(q->settings.gaps, keyset_key(&c->keys, k), result, q->backwards, &f->key, start);
    }
    return buf_check(&f->key, err);
}

enum status filter_key(struct filter *f, const struct batch *b, enum filter_mode mode, struct slice wanted,
                       struct error *err)
{
    const struct query *q = f->query;

    TRY(make_key(f, b, q->tallies, err));
    if (q->lookup &&
        (f->encoder.first_missing || (mode != FILTER_KEYS && !wanted.size &&
                                      !intervals_hold(&f->plan->root->ranges, buf_slice(&f->key)))))
        return END;
    if (q->backwards)
        value_reverse(&f->key, 0);
    if (wanted.size && !slice_equal(wanted, buf_slice(&f->key)))
        return END;
    if (mode == FILTER_VERIFY && f->plan->condition->binding->moves_gaps) {
        TRY(make_key(f, b, true, err));
        if (q->backwards)
            value_reverse(&f->key, 0);
    }
    return OK;
}

enum status filter_element_keys(struct filter *f, const struct batch *b, enum filter_mode mode,
                                struct slice wanted, struct bst *keys, struct error *err)
{
    bst_free(keys);
    do {
        const enum status status = filter_key(f, b, mode, wanted, err);
        TRY(status);
        if (status == OK)
            TRY(bst_insert(keys, buf_slice(&f->key), err));
    } while (encoder_next_element(&f->encoder, 0));
    return keys->root ? OK : END;
}

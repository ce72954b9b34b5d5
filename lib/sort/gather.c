#include "sort/gather.h"

#include "base/threads/workers.h"
#include "sort/passes.h"
#include "sort/ranges.h"

#define LEAST_GAIN 3  /* in the length of runs, to be worth one more merge */
#define PART_SHARE 32 /* of memory, for the ranges of all threads; each may grow to twice its share */
#define GOOD_PART (4 * MIB)

struct gathering {
    struct store *store;
    const struct run *runs;
    uint32_t count;
    size_t part_size;
    struct run_writer *whole; /* only the thread whose turn it is may change it */

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t moved;
    struct ranges ranges;
    uint64_t tickets;
    uint64_t turn;
    bool failed;
};

/* It pays where the last merge would need a pass before it, or could not keep all threads busy. */
bool gather_pays(const struct sorter *s, uint64_t expected, uint32_t writers, size_t gathered)
{
    const struct budget *b = &s->store.budget;
    const size_t own = b->memory / writers;

    return s->store.with_marks && s->limit == NO_LIMIT && gathered >= LEAST_GAIN * own &&
           expected / own >= MIN(b->buffers, b->memory / GOOD_READ / b->threads);
}

/* Returns END if another thread has failed. */
static enum status await_turn(struct gathering *g, uint64_t ticket)
{
    pthread_mutex_lock(&g->lock);
    while (g->turn != ticket && !g->failed)
        pthread_cond_wait(&g->moved, &g->lock);

    const enum status status = g->failed ? END : OK;
    pthread_mutex_unlock(&g->lock);
    return status;
}

/* Puts the merge's current entry and those after it. Returns OK if it stops because `most` bytes are written.
 */
static enum status copy_until(struct merge *m, struct run_writer *w, uint64_t most, struct error *err)
{
    enum status status = OK;

    for (; status == OK && w->entries.extent.size < most; status = merge_next(m, err))
        TRY(run_put(w, &m->entry, err));
    return status;
}

/* A range ends at a mark, so that the next one needs nothing of it but the boundary. Where long keys leave
 * too few marks for it to be small, its rest goes straight to the run. */
static enum status gather_range(struct gathering *g, const struct range *range, uint64_t ticket,
                                struct merge *m, struct run_writer *part, struct error *err)
{
    const struct order order = g->store->order;
    const struct entry last = {range->until.compared.data, (uint32_t)range->until.compared.size, 1};

    TRY(run_begin_part(part, g->whole, err));
    TRY(range_start(range, g->store, g->runs, 0, m, err));

    enum status status = merge_next(m, err);
    if (status == OK && range->after.cursor != NO_CURSOR)
        order_compare(order, buf_slice(&range->after.compared), entry_compared(&m->entry, order), 0,
                      &m->entry.label);
    if (status == OK)
        status = copy_until(m, part, 2 * g->part_size, err);
    TRY(status);
    if (await_turn(g, ticket) == END)
        return END;
    TRY(run_append(g->whole, part, err));
    if (status == OK)
        TRY(copy_until(m, g->whole, UINT64_MAX, err));
    return range->until.cursor == NO_CURSOR || run_is_at_mark(g->whole) ? OK : run_mark(g->whole, &last, err);
}

static enum status gather_ranges(void *context, uint32_t worker, struct error *err)
{
    struct gathering *g = context;
    struct range range = {0};
    struct run_writer part;
    struct merge m;
    enum status status = merge_init(&m, g->store->order, g->count, err);

    (void)worker;
    run_writer_init(&part, g->store);
    pthread_mutex_lock(&g->lock);
    while (status == OK && !g->failed &&
           (status = ranges_next(&g->ranges, g->ranges.weight + g->part_size, &range, err)) == OK) {
        const uint64_t ticket = g->tickets++;
        pthread_mutex_unlock(&g->lock);
        status = gather_range(g, &range, ticket, &m, &part, err);
        pthread_mutex_lock(&g->lock);
        g->turn += status == OK;
        pthread_cond_broadcast(&g->moved);
    }
    g->failed |= status == FAILED;
    pthread_cond_broadcast(&g->moved);
    pthread_mutex_unlock(&g->lock);
    run_writer_free(&part);
    range_free(&range);
    merge_free(&m);
    return status == FAILED ? FAILED : OK;
}

enum status gather_runs(struct sorter *s, struct run_writer *writer, struct error *err)
{
    const struct budget *b = &s->store.budget;
    struct gathering g = {&s->store, .part_size = MIN(b->memory / PART_SHARE / b->threads, GOOD_PART),
                          .whole = writer};
    size_t first = sorter_run_count(s);
    struct run run;

    while (first && run_is_in_memory(&sorter_runs(s)[first - 1]))
        first--;
    g.runs = sorter_runs(s) + first;
    if (!(g.count = (uint32_t)(sorter_run_count(s) - first)))
        return OK;
    writer->wanted_framing = s->store.framing;
    TRY(run_begin(writer, 0, err));
    pthread_mutex_init(&g.lock, NULL);
    pthread_cond_init(&g.moved, NULL);

    enum status status = ranges_open(&g.ranges, s->store.order, g.runs, g.count, err);
    g.ranges.weighs_stored = true;
    if (status == OK)
        status = workers_run(b->threads, gather_ranges, &g, err);
    ranges_close(&g.ranges);
    pthread_cond_destroy(&g.moved);
    pthread_mutex_destroy(&g.lock);
    TRY(status);
    TRY(run_end(writer, &run, err));
    run.sequence = g.runs->sequence;
    sorter_remove_runs(s, first, g.count);
    s->runs_formed -= g.count - 1;
    return sorter_add_run(s, &run, err);
}

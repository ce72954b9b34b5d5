/* The last merge: ranges of keys are merged side by side, and a relay puts their output in order. */
#include <pthread.h>

#include "base/progress.h"
#include "base/workers.h"
#include "block/temp.h"
#include "sort/passes.h"
#include "sort/ranges.h"

#define MIN_LANE (128 * KIB)
#define GOOD_LANE (2 * MIB)
#define MARKS_PER_RANGE 24 /* for each run; one mark's worth of each is read in vain */

struct final_merge {
    const struct sorter *sorter;
    struct sink sink;
    struct relay *relay;
    size_t lane_size;
    size_t read_memory; /* for each thread */

    pthread_mutex_t lock;
    struct ranges ranges;
    uint64_t tickets;
};

static enum status drain(const struct final_merge *f, struct merge *m, struct lane *lane, uint64_t ticket,
                         struct error *err)
{
    TRY(lane_begin(lane, ticket, err));
    TRY(f->sink.drain(f->sink.consumer.context, m, lane, err));
    return lane_finish(lane, err);
}

static enum status next_range(struct final_merge *f, struct range *range, uint64_t *ticket, struct error *err)
{
    pthread_mutex_lock(&f->lock);
    const enum status status = ranges_next(&f->ranges, f->ranges.weight + f->lane_size * 3 / 4, range, err);
    f->ranges.is_over |= status == FAILED;
    *ticket = f->tickets++;
    pthread_mutex_unlock(&f->lock);
    return status;
}

static enum status merge_ranges(void *context, uint32_t worker, struct error *err)
{
    struct final_merge *f = context;
    const struct sorter *s = f->sorter;
    const size_t read_size = passes_read_size(s, sorter_run_count(s), f->read_memory);
    struct range range = {0};
    struct merge m;
    uint64_t ticket;
    enum status status = merge_init(&m, s->store.order, (uint32_t)sorter_run_count(s), err);

    while (status == OK && (status = next_range(f, &range, &ticket, err)) == OK) {
        status = range_start(&range, &s->store, sorter_runs(s), read_size, &m, err);
        if (status == OK)
            status = drain(f, &m, relay_lane(f->relay, worker), ticket, err);
    }
    if (status == FAILED)
        relay_cancel(f->relay);
    merge_free(&m);
    range_free(&range);
    return status;
}

static enum status merge_in_parallel(struct final_merge *f, uint32_t threads, struct error *err)
{
    const struct sorter *s = f->sorter;
    enum status status =
        ranges_open(&f->ranges, s->store.order, sorter_runs(s), (uint32_t)sorter_run_count(s), err);

    pthread_mutex_init(&f->lock, NULL);
    if (status == OK)
        status = workers_run(threads, merge_ranges, f, err);
    pthread_mutex_destroy(&f->lock);
    ranges_close(&f->ranges);
    return status;
}

static enum status merge_at_once(const struct final_merge *f, bool releases, struct error *err)
{
    const struct sorter *s = f->sorter;
    struct merge m;
    enum status status =
        passes_start_merge(s, sorter_runs(s), sorter_run_count(s), f->read_memory, releases, &m, err);

    if (status == OK)
        status = drain(f, &m, relay_lane(f->relay, 0), 0, err);
    merge_free(&m);
    return status;
}

/*
 * Giving space back makes most kernels first write it to the disk, which runs in the page cache never needed.
 * So the last merge does that only if the output might not fit beside them.
 */
static bool disk_is_short(const struct sorter *s, uint64_t weight)
{
    const struct spill *spill = sorter_run_count(s) ? sorter_runs(s)->entries.spill : NULL;

    return spill && temp_space_left(&spill->file) < weight + weight / 4;
}

enum status sorter_merge(struct sorter *s, struct sink sink, struct error *err)
{
    TRY(passes_reduce(s, err));

    const struct budget *b = &s->store.budget;
    const size_t count = sorter_run_count(s);
    struct final_merge f = {.sorter = s, .sink = sink};
    size_t memory = b->memory;
    uint64_t weight = 0;
    for (size_t i = 0; i < count; i++) {
        weight += sorter_runs(s)[i].weight;
        memory -= MIN(run_memory(&sorter_runs(s)[i]), memory - b->memory / 8);
    }
    s->passes += count > 1;
    progress_begin("merging", weight);

    const bool releases = disk_is_short(s, weight);
    const size_t needed = passes_memory_needed(s, sorter_runs(s), count) + 2 * MIN_LANE + sink.thread_memory;
    const bool serial = sink.serial || releases || !s->store.with_marks || weight < 2 * MIN_LANE;
    const uint32_t threads = serial ? 1 : (uint32_t)clamp(memory / needed, 1, b->threads);
    const size_t share = memory / threads - MIN(sink.thread_memory, memory / threads / 2);
    if (threads > 1) {
        const size_t wanted = MAX(count * MARKS_PER_RANGE * store_mark_gap(&s->store), GOOD_LANE);
        f.lane_size = MIN(wanted, MIN(share / (sink.consumer.pack ? 6 : 4), MAX(weight / threads, MIN_LANE)));
    } else {
        f.lane_size = MAX(store_write_size(&s->store), sink.consumer.pack ? MIB : 0);
    }
    f.read_memory = share - MIN(threads > 1 ? 2 * f.lane_size : f.lane_size, share / 2);

    TRY(relay_open(&f.relay, threads, f.lane_size, sink.consumer, err));
    const enum status status =
        threads > 1 ? merge_in_parallel(&f, threads, err) : merge_at_once(&f, releases, err);
    relay_close(f.relay);
    return status;
}

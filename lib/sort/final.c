/* The last merge: ranges of keys are merged side by side, and a relay puts their output in order. */
#include <pthread.h>

#include "base/progress.h"
#include "base/workers.h"

#include "sort/passes.h"
#include "sort/reclaim.h"

#define MIN_LANE (128 * KIB)
#define GOOD_LANE (2 * MIB)
#define MARKS_PER_RANGE 24 /* for each run; one mark's worth of each is read in vain */

struct final_merge {
    const struct sorter *sorter;
    struct sink sink;
    struct relay *relay;
    size_t lane_size;
    uint64_t range_weight;
    size_t read_memory; /* for each thread */

    pthread_mutex_t lock;
    struct ranges ranges;
    struct reclaimer reclaimer;
    uint64_t tickets;
    uint64_t stop; /* the weight at which this part ends */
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
    struct buf due = {0};

    pthread_mutex_lock(&f->lock);
    if (!f->ranges.is_over)
        reclaimer_plan(&f->reclaimer, f->tickets, &due);
    const uint64_t weight = f->ranges.weight;
    const enum status status =
        weight < f->stop
            ? ranges_next(&f->ranges, weight + MIN(f->range_weight, f->stop - weight), range, err)
            : END;
    f->ranges.is_over |= status == FAILED;
    *ticket = f->tickets;
    f->tickets += status == OK;
    pthread_mutex_unlock(&f->lock);
    reclaimer_release(&f->reclaimer, &due);
    buf_free(&due);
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

/* Parts end where ranges would, so the same marks give every process the same parts. */
static enum status skip_to_part(struct final_merge *f, struct error *err)
{
    const struct share part = f->sorter->part;
    const uint64_t weight = sorter_weight(f->sorter);
    const uint64_t start = part.count ? share_end(weight, part.index - 1, part.count) : 0;
    struct range skipped = {0};

    f->stop = part.index < part.count ? share_end(weight, part.index, part.count) : UINT64_MAX;
    const enum status status = start ? ranges_next(&f->ranges, start, &skipped, err) : OK;
    range_free(&skipped);
    return status;
}

static enum status merge_by_ranges(struct final_merge *f, uint32_t threads, struct error *err)
{
    const struct sorter *s = f->sorter;
    enum status status =
        ranges_open(&f->ranges, s->store.order, sorter_runs(s), (uint32_t)sorter_run_count(s), err);

    pthread_mutex_init(&f->lock, NULL);
    if (!s->part.count) /* other parts need the same files */
        reclaimer_init(&f->reclaimer, &f->ranges, sorter_weight(s), threads);
    if (status == OK)
        status = skip_to_part(f, err);
    if (status == OK)
        status = workers_run(threads, merge_ranges, f, err);
    if (status == OK && !f->tickets) /* the sink may have a header to write */
        status = drain(f, &(struct merge){.is_over = true}, relay_lane(f->relay, 0), 0, err);
    pthread_mutex_destroy(&f->lock);
    reclaimer_free(&f->reclaimer);
    ranges_close(&f->ranges);
    return status;
}

static enum status merge_at_once(const struct final_merge *f, struct error *err)
{
    const struct sorter *s = f->sorter;
    const bool releases = disk_is_short(sorter_runs(s), sorter_run_count(s), sorter_weight(s));
    struct merge m;
    enum status status =
        passes_start_merge(s, sorter_runs(s), sorter_run_count(s), f->read_memory, releases, &m, err);

    if (status == OK)
        status = drain(f, &m, relay_lane(f->relay, 0), 0, err);
    merge_free(&m);
    return status;
}

/* Divides the memory that the runs leave between threads, and each thread's between output and input. */
static uint32_t plan(struct final_merge *f, bool serial)
{
    const struct sorter *s = f->sorter;
    const struct budget *b = &s->store.budget;
    const size_t count = sorter_run_count(s);
    const uint64_t weight = sorter_weight(s) / MAX(s->part.count, 1);
    const size_t needed = passes_memory_needed(sorter_runs(s), count) + 2 * MIN_LANE + f->sink.thread_memory;
    const bool packs = f->sink.consumer.pack;
    size_t memory = b->memory;
    size_t gaps = 0;

    for (size_t i = 0; i < count; i++) {
        memory -= MIN(run_memory(&sorter_runs(s)[i]), memory - b->memory / 8);
        gaps += mark_gap(sorter_runs(s)[i].framing);
    }

    const uint32_t threads =
        serial || weight < 2 * MIN_LANE ? 1 : (uint32_t)clamp(memory / needed, 1, b->threads);
    const size_t share = memory / threads - MIN(f->sink.thread_memory, memory / threads / 2);
    if (threads > 1) {
        const size_t wanted = MAX(MARKS_PER_RANGE * gaps, GOOD_LANE);
        f->lane_size = MIN(wanted, MIN(share / (packs ? 6 : 4), MAX(weight / threads, MIN_LANE)));
        f->range_weight = f->lane_size * 3 / 4;
    } else {
        f->lane_size = MAX(store_write_size(&s->store), packs ? MIB : 0);
        f->range_weight = UINT64_MAX;
    }
    f->read_memory = share - MIN(threads > 1 ? 2 * f->lane_size : f->lane_size, share / 2);
    return threads;
}

enum status sorter_merge(struct sorter *s, struct sink sink, struct error *err)
{
    struct final_merge f = {.sorter = s, .sink = sink};
    const bool is_part = s->part.count > 0;

    if (!is_part)
        TRY(passes_reduce(s, err));
    s->passes += sorter_run_count(s) > 1;
    progress_begin("merging", sorter_weight(s) / MAX(s->part.count, 1));

    const uint32_t threads = plan(&f, sink.serial || !s->store.with_marks);
    uint64_t *delivering =
        sink.consumer.deliver_at ? &s->merging.offset_nanoseconds : &s->merging.serial_nanoseconds;
    TRY(relay_open(&f.relay, threads, f.lane_size, sink.consumer, err));
    const enum status status =
        threads > 1 || is_part ? merge_by_ranges(&f, threads, err) : merge_at_once(&f, err);
    for (uint32_t i = 0; i < threads; i++) {
        phase_add_thread(&s->merging, relay_lane(f.relay, i)->produced);
        *delivering += relay_lane(f.relay, i)->delivering;
    }
    relay_close(f.relay);
    return status;
}

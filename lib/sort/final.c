/* The last merge: ranges of keys are merged side by side, and a relay puts their output in order. */
#include <pthread.h>

#include "base/clock.h"
#include "base/progress.h"
#include "base/workers.h"
#include "block/cache.h"
#include "sort/forecast.h"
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
    uint32_t threads;
    uint64_t cache_room;
    bool outgrows_cache;
    uint64_t sink_start;      /* what its file held before is not ours to drop from the cache */
    struct forecast forecast; /* only for the pacer */

    pthread_mutex_t lock;
    pthread_cond_t dealt;
    bool pacer_reclaims; /* otherwise the merging threads do, and so cannot outrun it */
    bool is_over;
    uint64_t dealing_nanoseconds;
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
    const uint64_t start = clock_read(CLOCK_THREAD_CPUTIME_ID);
    if (!f->ranges.is_over && !f->pacer_reclaims)
        reclaimer_plan(&f->reclaimer, f->tickets, &due);
    const uint64_t weight = f->ranges.weight;
    const enum status status =
        weight < f->stop
            ? ranges_next(&f->ranges, weight + MIN(f->range_weight, f->stop - weight), range, err)
            : END;
    f->ranges.is_over |= status == FAILED;
    *ticket = f->tickets;
    f->tickets += status == OK;
    f->dealing_nanoseconds += clock_read(CLOCK_THREAD_CPUTIME_ID) - start;
    pthread_cond_signal(&f->dealt);
    pthread_mutex_unlock(&f->lock);
    reclaimer_release(&f->reclaimer, &due);
    buf_free(&due);
    return status;
}

static enum status merge_ranges(struct final_merge *f, uint32_t worker, struct error *err)
{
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

/* One thread does all that may wait for the disk, so that the others need not. Called with the lock held. */
static enum status pace(struct final_merge *f, struct error *err)
{
    struct buf due = {0};
    enum status status = OK;

    f->pacer_reclaims = !disk_is_short(f->ranges.runs, f->ranges.count, sorter_weight(f->sorter));
    while (status == OK && !f->is_over) {
        const uint64_t dealt = f->ranges.weight;
        const bool looks_ahead = forecast_is_due(&f->forecast, dealt, f->stop);
        if (f->pacer_reclaims)
            reclaimer_plan(&f->reclaimer, f->tickets, &due);
        if (!looks_ahead && !due.size) {
            pthread_cond_wait(&f->dealt, &f->lock);
            continue;
        }
        pthread_mutex_unlock(&f->lock);
        if (looks_ahead)
            status = forecast_step(&f->forecast, dealt, err);
        if (f->outgrows_cache && f->sink.file)
            cache_drop(f->sink.file, f->sink_start, INT64_MAX - f->sink_start);
        reclaimer_release(&f->reclaimer, &due);
        pthread_mutex_lock(&f->lock);
    }
    buf_free(&due);
    return status;
}

static enum status work(void *context, uint32_t worker, struct error *err)
{
    struct final_merge *f = context;
    enum status status;

    if (worker < f->threads) {
        status = merge_ranges(f, worker, err);
        pthread_mutex_lock(&f->lock);
        f->is_over = true;
        pthread_cond_signal(&f->dealt);
    } else {
        pthread_mutex_lock(&f->lock);
        status = pace(f, err);
    }
    pthread_mutex_unlock(&f->lock);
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

static enum status merge_by_ranges(struct final_merge *f, struct error *err)
{
    const struct sorter *s = f->sorter;
    const bool paces = f->outgrows_cache || (s->part.count && f->cache_room); /* slices come from elsewhere */
    enum status status =
        ranges_open(&f->ranges, s->store.order, sorter_runs(s), (uint32_t)sorter_run_count(s), err);

    pthread_mutex_init(&f->lock, NULL);
    pthread_cond_init(&f->dealt, NULL);
    if (!s->part.count) /* other parts need the same files */
        reclaimer_init(&f->reclaimer, &f->ranges, sorter_weight(s), f->threads);
    if (status == OK)
        status = skip_to_part(f, err);
    if (status == OK && paces) {
        status = forecast_open(&f->forecast, &f->ranges, f->cache_room, err);
        reclaimer_hurry(&f->reclaimer, f->forecast.step);
    }
    if (status == OK)
        status = workers_run(f->threads + paces, work, f, err);
    if (status == OK && !f->tickets) /* the sink may have a header to write */
        status = drain(f, &(struct merge){.is_over = true}, relay_lane(f->relay, 0), 0, err);
    pthread_mutex_destroy(&f->lock);
    pthread_cond_destroy(&f->dealt);
    forecast_close(&f->forecast);
    reclaimer_free(&f->reclaimer);
    ranges_close(&f->ranges);
    return status;
}

static enum status merge_at_once(const struct final_merge *f, struct error *err)
{
    const struct sorter *s = f->sorter;
    const bool releases =
        f->outgrows_cache || disk_is_short(sorter_runs(s), sorter_run_count(s), sorter_weight(s));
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
    size_t needed = passes_memory_needed(sorter_runs(s), count) + 2 * MIN_LANE + f->sink.thread_memory;
    const bool packs = f->sink.consumer.pack;
    size_t memory = b->memory;
    size_t gaps = 0;

    for (size_t i = 0; i < count; i++) {
        memory -= MIN(run_memory(&sorter_runs(s)[i]), memory - b->memory / 8);
        gaps += mark_gap(sorter_runs(s)[i].framing);
        if (sorter_runs(s)[i].framing) /* lanes may take half, and frames cannot be read in smaller steps */
            needed += passes_memory_needed(&sorter_runs(s)[i], 1);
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

    if (sorter_weight(s) >= WORTH_READING_AHEAD && !run_is_in_memory(sorter_runs(s))) {
        f.cache_room = sorter_cache_room(s, MIN(s->store.budget.memory, sorter_weight(s) / 32));
        f.outgrows_cache = sorter_weight(s) > f.cache_room / 2;
    }
    if (f.outgrows_cache && sink.file) {
        struct stat info;
        TRY(file_stat(sink.file, &info, err));
        f.sink_start = (uint64_t)info.st_size;
    }

    const uint32_t threads = f.threads = plan(&f, sink.serial || !s->store.with_marks);
    uint64_t *delivering =
        sink.consumer.deliver_at ? &s->merging.offset_nanoseconds : &s->merging.serial_nanoseconds;
    TRY(relay_open(&f.relay, threads, f.lane_size, sink.consumer, err));
    const enum status status = threads > 1 || is_part ? merge_by_ranges(&f, err) : merge_at_once(&f, err);
    for (uint32_t i = 0; i < threads; i++) {
        phase_add_thread(&s->merging, relay_lane(f.relay, i)->produced);
        *delivering += relay_lane(f.relay, i)->delivering;
    }
    s->merging.serial_nanoseconds += f.dealing_nanoseconds;
    relay_close(f.relay);
    return status;
}

/* The last merge: ranges of keys are merged side by side, and a relay puts their output in order. */
#include <pthread.h>

#include "base/clock.h"
#include "base/progress.h"
#include "base/threads/workers.h"
#include "block/temp.h"
#include "sort/passes.h"
#include "sort/runs/prefetch.h"

#define MIN_LANE (128 * KIB)
#define GOOD_LANE (2 * MIB)
#define MARKS_PER_RANGE 24 /* for each run; one mark's worth of each is read in vain */
#define RECLAIM_ROUNDS 12
#define MIN_STEP_OF_RUN (256 * KIB)
#define GRACE_NANOSECONDS 30000000 /* beyond which a nanosecond for each byte is too slow */

/*
 * Gives back the space of runs while the threads work through them, so that the output can have it: on the
 * disk, and in the page cache, where reused pages are much cheaper than fresh ones.
 *
 * Some kernels write a range to the disk before they free it, which runs in the page cache never needed. So
 * reclaiming stops once it proves slow, unless the output might not fit beside the runs.
 */
struct reclaimer {
    bool is_on;
    bool is_needed;
    uint64_t step;    /* weight between two rounds */
    struct buf spans; /* those of the range with `ticket`, before which the next round frees */
    uint64_t ticket;
    uint64_t weight;
    _Atomic uint64_t bytes;
    _Atomic uint64_t nanoseconds;
};

struct final_merge {
    const struct sorter *sorter;
    struct sink sink;
    struct relay *relay;
    size_t lane_size;
    size_t read_memory; /* for each thread */
    uint32_t threads;
    struct prefetch_plan plan;

    pthread_mutex_t lock;
    uint64_t dealing_nanoseconds;
    struct ranges ranges;
    struct prefetch prefetch;
    struct reclaimer reclaimer;
    uint64_t tickets;
};

/* What a thread is working on. */
struct task {
    struct prefetch_window *window; /* NULL if nothing */
    const struct range *range;
    uint64_t ticket;
};

static bool disk_is_short(const struct sorter *s)
{
    const struct spill *spill = sorter_run_count(s) ? sorter_runs(s)->entries.spill : NULL;
    const uint64_t weight = sorter_weight(s);

    return spill && temp_space_left(&spill->file) < weight + weight / 4;
}

/* Called with the lock held, as a task is dealt. Fills `due` with spans if it is time for a round. */
static void plan_reclaiming(struct final_merge *f, const struct task *task, struct buf *due)
{
    struct reclaimer *r = &f->reclaimer;
    const uint64_t lag = 2 * (uint64_t)f->threads; /* each lane of the relay holds two ranges */

    if (!r->is_on || (!r->is_needed && r->nanoseconds > GRACE_NANOSECONDS + r->bytes))
        return;
    if (r->spans.size && task->ticket >= r->ticket + lag)
        buf_swap(&r->spans, due);
    if (!r->spans.size && task->range->weight >= r->weight + r->step) {
        buf_set(&r->spans, buf_slice(&task->range->spans));
        r->ticket = task->ticket;
        r->weight = task->range->weight;
    }
}

static void reclaim(struct final_merge *f, const struct buf *due)
{
    const uint64_t start = clock_read(CLOCK_MONOTONIC);
    uint64_t total = 0;

    for (size_t i = 0; i < BUF_COUNT(due, struct span); i++) {
        const struct extent *extent = &sorter_runs(f->sorter)[i].entries;
        const uint64_t size = BUF_ITEMS(due, struct span)[i].start;
        if (extent->spill && size)
            temp_release(&extent->spill->file, extent->start, size);
        total += size;
    }
    f->reclaimer.bytes = total;
    f->reclaimer.nanoseconds += clock_read(CLOCK_MONOTONIC) - start;
}

static enum status drain(const struct final_merge *f, struct merge *m, struct lane *lane, uint64_t ticket,
                         struct error *err)
{
    TRY(lane_begin(lane, ticket, err));
    TRY(f->sink.drain(f->sink.consumer.context, m, lane, err));
    return lane_finish(lane, err);
}

/* Called with the lock held. */
static void end_task(struct final_merge *f, struct task *task)
{
    if (task->window)
        prefetch_done(&f->prefetch, task->window);
    task->window = NULL;
}

static enum status next_task(struct final_merge *f, struct task *task, struct error *err)
{
    struct buf due = {0};

    pthread_mutex_lock(&f->lock);
    const uint64_t start = clock_read(CLOCK_THREAD_CPUTIME_ID);
    end_task(f, task);

    const enum status status = prefetch_next(&f->prefetch, &f->lock, &task->window, &task->range, err);
    if (status == OK) {
        task->ticket = f->tickets++;
        plan_reclaiming(f, task, &due);
    }
    f->dealing_nanoseconds += clock_read(CLOCK_THREAD_CPUTIME_ID) - start;
    pthread_mutex_unlock(&f->lock);
    if (due.size)
        reclaim(f, &due);
    buf_free(&due);
    return status == OK ? prefetch_wait(&f->prefetch, task->window, err) : status;
}

static enum status merge_ranges(void *context, uint32_t worker, struct error *err)
{
    struct final_merge *f = context;
    const struct sorter *s = f->sorter;
    const size_t read_size = passes_read_size(s, sorter_run_count(s), f->read_memory);
    struct task task = {0};
    struct merge m;
    enum status status = merge_init(&m, s->store.order, (uint32_t)sorter_run_count(s), err);

    while (status == OK && (status = next_task(f, &task, err)) == OK) {
        status = range_start(task.range, &s->store, sorter_runs(s), read_size, &m, err);
        if (status == OK)
            status = drain(f, &m, relay_lane(f->relay, worker), task.ticket, err);
    }
    if (status == FAILED)
        relay_cancel(f->relay);
    pthread_mutex_lock(&f->lock);
    end_task(f, &task);
    pthread_mutex_unlock(&f->lock);
    merge_free(&m);
    return status;
}

/* Parts end where ranges would, so the same marks give every process the same parts. */
static enum status open_part(struct final_merge *f, struct error *err)
{
    const struct share part = f->sorter->part;
    const uint64_t weight = sorter_weight(f->sorter);
    const uint64_t start = part.count ? share_end(weight, part.index - 1, part.count) : 0;
    struct range skipped = {0};

    const uint64_t stop = part.index < part.count ? share_end(weight, part.index, part.count) : UINT64_MAX;
    const enum status status = start ? ranges_next(&f->ranges, start, &skipped, err) : OK;
    range_free(&skipped);
    return status == FAILED ? FAILED : prefetch_open(&f->prefetch, f->plan, &f->ranges, stop, err);
}

static enum status merge_by_ranges(struct final_merge *f, struct error *err)
{
    const struct sorter *s = f->sorter;
    struct reclaimer *r = &f->reclaimer;
    enum status status =
        ranges_open(&f->ranges, s->store.order, sorter_runs(s), (uint32_t)sorter_run_count(s), err);

    pthread_mutex_init(&f->lock, NULL);

    /* Other parts need the same files. Runs that are not in the cache take only disk space. */
    r->is_needed = !s->part.count && disk_is_short(s);
    r->is_on = r->is_needed || (!s->part.count && !f->plan.has_memory);
    r->step =
        MAX(sorter_weight(s) / RECLAIM_ROUNDS, r->is_needed ? 0 : sorter_run_count(s) * MIN_STEP_OF_RUN);
    if (status == OK)
        status = open_part(f, err);
    if (status == OK)
        status = workers_run(f->threads, merge_ranges, f, err);
    if (status == OK && !f->tickets) /* the sink may have a header to write */
        status = drain(f, &(struct merge){.is_over = true}, relay_lane(f->relay, 0), 0, err);
    pthread_mutex_destroy(&f->lock);
    prefetch_close(&f->prefetch);
    buf_free(&r->spans);
    ranges_close(&f->ranges);
    return status;
}

static enum status merge_at_once(const struct final_merge *f, struct error *err)
{
    const struct sorter *s = f->sorter;
    const bool releases = s->store.transfers || disk_is_short(s);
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

    memory -= MIN(store_appender_size(&s->store), memory / 8); /* the sink may have one */
    f->plan = prefetch_plan(&s->store, count, serial ? 0 : memory - MIN(needed, memory));
    memory -= f->plan.has_memory ? WINDOWS * f->plan.window_size : 0;

    const uint32_t threads =
        serial || weight < 2 * MIN_LANE ? 1 : (uint32_t)clamp(memory / needed, 1, b->threads);
    const size_t share = memory / threads - MIN(f->sink.thread_memory, memory / threads / 2);
    if (threads > 1) {
        const size_t wanted = MAX(MARKS_PER_RANGE * gaps, GOOD_LANE);
        f->lane_size = MIN(wanted, MIN(share / (packs ? 6 : 4), MAX(weight / threads, MIN_LANE)));
        if (f->plan.has_memory) /* a window has a range for each thread */
            f->lane_size = MIN(f->lane_size, MAX(f->plan.window_size * 3 / 4 / threads, MIN_LANE));
        f->plan.range_weight = f->lane_size * 3 / 4;
        f->plan.least_ranges = threads;
    } else {
        f->lane_size = MAX(store_write_size(&s->store), packs ? MIB : 0);
        f->plan.range_weight = s->part.count && f->plan.transfers ? f->plan.window_size / 2 : UINT64_MAX;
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

    if (is_part && sorter_weight(s) >= WORTH_READING_AHEAD) /* slices come from elsewhere */
        store_expect(&s->store, UINT64_MAX);

    const uint32_t threads = f.threads = plan(&f, sink.serial || !s->store.with_marks);
    TRY(relay_open(&f.relay, threads, f.lane_size, sink.consumer, err));
    const enum status status = threads > 1 || is_part ? merge_by_ranges(&f, err) : merge_at_once(&f, err);
    phase_add_lanes(&s->merging, f.relay, threads, sink.consumer);
    s->merging.serial_nanoseconds += f.dealing_nanoseconds;
    relay_close(f.relay);
    return status;
}

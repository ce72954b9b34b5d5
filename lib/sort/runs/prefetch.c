#include "sort/runs/prefetch.h"

#include <stdlib.h>

#define GOOD_READ (2 * MIB) /* from each run, which a disk with heads needs for most of its speed */
#define CACHE_SHARE 4       /* of the page cache, at most, is what has been read ahead */
#define SPANS_SHARE 32      /* of the memory, at most, describes the ranges */
#define MOST_RANGES 1024

struct prefetch_plan prefetch_plan(const struct store *store, size_t runs, size_t memory)
{
    const size_t wanted = MAX(runs, 16) * GOOD_READ;
    const size_t share = memory / 2 / WINDOWS;
    const size_t threads = store->budget.threads;
    const bool has_memory = store_appender_size(store) && share >= runs * LEAST_DIRECT_READ / 2;

    if (!store->transfers)
        return (struct prefetch_plan){.least_ranges = threads, .most_ranges = threads};
    return (struct prefetch_plan){
        store->transfers, (size_t)MIN(wanted, has_memory ? share : store->cache_room / CACHE_SHARE / WINDOWS),
        has_memory, threads,
        MAX(MIN(memory / SPANS_SHARE / WINDOWS / ((runs + 1) * sizeof(struct span)), MOST_RANGES), threads)};
}

enum status prefetch_open(struct prefetch *p, struct prefetch_plan plan, struct ranges *ranges, uint64_t stop,
                          struct error *err)
{
    *p = (struct prefetch){plan, ranges, stop};
    pthread_cond_init(&p->freed, NULL);
    for (struct prefetch_window *w = p->windows; w < p->windows + WINDOWS; w++) {
        w->ranges = calloc(plan.most_ranges, sizeof *w->ranges);
        w->reads = calloc(ranges->count + 1, sizeof *w->reads);
        if (!w->ranges || !w->reads)
            return fail_memory(err);
        if (plan.has_memory)
            TRY(pages_resize(&w->memory, plan.window_size, err));
    }
    return OK;
}

void prefetch_close(struct prefetch *p)
{
    for (struct prefetch_window *w = p->windows; w < p->windows + WINDOWS; w++) {
        if (w->reads && p->plan.transfers)
            (void)transfers_wait(p->plan.transfers, w->reads, p->ranges->count, &(struct error){0});
        for (size_t i = 0; w->ranges && i < p->plan.most_ranges; i++)
            range_free(w->ranges + i);
        free(w->ranges);
        free(w->reads);
        pages_free(&w->memory);
    }
    if (p->ranges)
        pthread_cond_destroy(&p->freed);
}

static struct span *span_of(const struct prefetch_window *w, size_t range, size_t run)
{
    return BUF_ITEMS(&w->ranges[range].spans, struct span) + run;
}

/* Whole pages are read, so that no part of a transfer goes through the cache. */
static struct transfer read_for(const struct prefetch *p, const struct prefetch_window *w, size_t run)
{
    const struct extent *extent = &p->ranges->runs[run].entries;
    const uint64_t start = (extent->start + span_of(w, 0, run)->start) / DIRECT_ALIGNMENT * DIRECT_ALIGNMENT;
    const uint64_t stop =
        divide_up(extent->start + span_of(w, w->count - 1, run)->stop, DIRECT_ALIGNMENT) * DIRECT_ALIGNMENT;

    if (!extent->spill)
        return (struct transfer){0};
    return (struct transfer){&extent->spill->file, start, NULL,
                             (size_t)(MIN(stop, extent->start + extent->size) - start), TRANSFER_TO_CACHE};
}

/* Whether a range of the mean size would still fit, with a margin. */
static bool has_room(const struct prefetch *p, const struct prefetch_window *w)
{
    uint64_t size = 0;

    if (!w->count || w->count < p->plan.least_ranges)
        return true;
    for (size_t i = 0; i < p->ranges->count; i++)
        size += read_for(p, w, i).size + DIRECT_ALIGNMENT / 2;
    return w->count < p->plan.most_ranges && size + size / w->count * 5 / 4 <= p->plan.window_size;
}

/* What does not fit in its memory goes to the cache. */
static void start_reads(const struct prefetch *p, struct prefetch_window *w)
{
    size_t used = direct_lead(w->memory.data, 0);

    for (size_t i = 0; i < p->ranges->count; i++) {
        struct transfer *t = w->reads + i;
        *t = read_for(p, w, i);
        if (t->size && used + t->size <= w->memory.size) {
            t->kind = TRANSFER_READ;
            t->data = w->memory.data + used;
            used += divide_up(t->size, DIRECT_ALIGNMENT) * DIRECT_ALIGNMENT;
        }
        for (size_t k = 0; t->data && k < w->count; k++)
            span_of(w, k, i)->data =
                t->data + (p->ranges->runs[i].entries.start + span_of(w, k, i)->start - t->offset);
        if (t->size)
            transfer_start(p->plan.transfers, t);
    }
}

static bool has_more(const struct prefetch *p)
{
    return !p->ranges->is_over && p->ranges->weight < p->stop;
}

static enum status fill(struct prefetch *p, struct prefetch_window *w, struct error *err)
{
    struct ranges *r = p->ranges;

    for (w->count = w->taken = w->done = 0; has_more(p) && has_room(p, w); w->count++)
        if (ranges_next(r, r->weight + MIN(p->plan.range_weight, p->stop - r->weight), w->ranges + w->count,
                        err) == FAILED) {
            r->is_over = true;
            return FAILED;
        }
    if (p->plan.transfers)
        start_reads(p, w);
    p->filled++;
    return OK;
}

enum status prefetch_next(struct prefetch *p, pthread_mutex_t *lock, struct prefetch_window **window,
                          const struct range **range, struct error *err)
{
    for (;;) {
        struct prefetch_window *next = p->windows + p->filled % WINDOWS;
        struct prefetch_window *w = p->windows + p->current % WINDOWS;
        if (has_more(p) && next->done == next->count) {
            TRY(fill(p, next, err));
        } else if (p->current < p->filled) {
            *window = w;
            *range = w->ranges + w->taken++;
            p->current += w->taken == w->count;
            return OK;
        } else if (has_more(p)) {
            pthread_cond_wait(&p->freed, lock);
        } else {
            return END;
        }
    }
}

enum status prefetch_wait(const struct prefetch *p, const struct prefetch_window *window, struct error *err)
{
    return p->plan.transfers ? transfers_wait(p->plan.transfers, window->reads, p->ranges->count, err) : OK;
}

void prefetch_done(struct prefetch *p, struct prefetch_window *window)
{
    if (++window->done == window->count)
        pthread_cond_broadcast(&p->freed);
}

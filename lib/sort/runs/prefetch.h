/*
 * Deals the ranges of the last merge, and has their bytes read before the threads come to them.
 *
 * Ranges are dealt a window at a time, which shows exactly which bytes of which runs are needed next, however
 * the keys are spread. Those are fetched in one transfer for each run: directly into the window's memory,
 * where the cursors then read in place; or, if the budget has too little for large transfers, into the page
 * cache. One window is being fetched while the threads work on one or two others.
 *
 * Call order: prefetch_open; for each range prefetch_next, prefetch_wait and prefetch_done; prefetch_close in
 * any case. The caller's lock guards all calls but prefetch_wait.
 */
#ifndef SORT_RUNS_PREFETCH_H
#define SORT_RUNS_PREFETCH_H

#include <pthread.h>

#include "sort/ranges.h"

struct prefetch_window {
    struct range *ranges;
    size_t count;
    size_t taken;
    size_t done;
    struct transfer *reads; /* for each run */
    struct pages memory;
};

struct prefetch_plan {
    struct transfer_queue *transfers; /* NULL if the runs are in memory, or in the page cache */
    size_t window_size;               /* in stored bytes */
    bool has_memory;                  /* so much, for each window */
    size_t least_ranges;              /* of a window */
    size_t most_ranges;
    uint64_t range_weight;
};

struct prefetch {
    struct prefetch_plan plan;
    struct ranges *ranges;
    uint64_t stop; /* the weight at which to end */
    struct prefetch_window windows[WINDOWS];
    uint64_t filled; /* windows so far */
    uint64_t current;
    pthread_cond_t freed;
};

/* Sets all but `range_weight`. The windows take up to half of the memory. */
struct prefetch_plan prefetch_plan(const struct store *store, size_t runs, size_t memory);

enum status prefetch_open(struct prefetch *p, struct prefetch_plan plan, struct ranges *ranges, uint64_t stop,
                          struct error *err);
void prefetch_close(struct prefetch *p);

/* Sets the next range and its window, or returns END. It may drop the lock while it waits for a window. */
enum status prefetch_next(struct prefetch *p, pthread_mutex_t *lock, struct prefetch_window **window,
                          const struct range **range, struct error *err);

/* Until the window's ranges can be started. */
enum status prefetch_wait(const struct prefetch *p, const struct prefetch_window *window, struct error *err);

/* For each range that was dealt, even after a failure. */
void prefetch_done(struct prefetch *p, struct prefetch_window *window);

#endif

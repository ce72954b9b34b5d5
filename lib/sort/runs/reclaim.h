/*
 * Gives back the space of runs while the threads of the last merge work through them, so that the output can
 * have it: on the disk, and in the page cache, where reused pages are much cheaper than fresh ones.
 *
 * Some kernels write a range to the disk before they free it, which runs in the page cache never needed. So
 * reclaiming stops once it proves slow, unless the output might not fit beside the runs.
 */
#ifndef SORT_RUNS_RECLAIM_H
#define SORT_RUNS_RECLAIM_H

#include "sort/ranges.h"

struct reclaimer {
    const struct ranges *ranges;
    uint64_t lag;  /* a range is done when the one so many tickets later is dealt */
    uint64_t step; /* weight between two rounds */
    bool is_needed;
    struct buf positions; /* uint64_t for each run: where the range with `ticket` starts */
    uint64_t ticket;
    uint64_t weight;
    _Atomic uint64_t bytes;
    _Atomic uint64_t nanoseconds;
};

bool disk_is_short(const struct run *runs, size_t count, uint64_t weight);

void reclaimer_init(struct reclaimer *r, const struct ranges *ranges, uint64_t weight, uint32_t threads);
void reclaimer_free(struct reclaimer *r);

/* Call under the lock that guards the ranges, as one is dealt. Fills `due` if it is time for a round. */
void reclaimer_plan(struct reclaimer *r, const struct range *range, uint64_t ticket, struct buf *due);

/* Call without the lock. Empties `due`. */
void reclaimer_release(struct reclaimer *r, struct buf *due);

#endif

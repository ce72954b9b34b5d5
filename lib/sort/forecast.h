/*
 * Has the runs read before the last merge comes to them. It merges their marks a second time, some way ahead,
 * and so knows exactly which bytes of which runs are needed next, however the keys are spread.
 */
#ifndef SORT_FORECAST_H
#define SORT_FORECAST_H

#include "sort/ranges.h"

struct forecast {
    struct ranges ranges;
    struct range range;
    uint64_t step; /* weight */
    uint64_t lead;
};

/* Takes up to a quarter of `cache_room`. Close it in any case. */
enum status forecast_open(struct forecast *f, const struct ranges *like, uint64_t cache_room,
                          struct error *err);
void forecast_close(struct forecast *f);

/* Whether it has a step to take, when the merge has reached the weight `dealt` on its way to `stop`. */
static inline bool forecast_is_due(const struct forecast *f, uint64_t dealt, uint64_t stop)
{
    return !f->ranges.is_over && f->ranges.weight < MIN(dealt + f->lead, stop);
}

/* Reads the next step's bytes, or catches up with a merge that has passed it. */
enum status forecast_step(struct forecast *f, uint64_t dealt, struct error *err);

#endif

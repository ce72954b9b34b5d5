/*
 * All that must wait for the last record: a summary, what is worked out of its groups, and an order. A query
 * may have any of them.
 *
 * Call order: gathering_open; gathering_add, and updates of the lanes; gathering_finish; gathering_close in
 * any case.
 */
#ifndef EXEC_GATHERING_H
#define EXEC_GATHERING_H

#include "exec/runner.h"
#include "exec/summary/describe.h"

/* All zeros gathers nothing. Must not move in memory. */
struct gathering {
    const struct query *query;
    struct summary summary;
    struct description description;
    struct condition upper;
    struct runner runner;
    struct row_order order;
    struct row_taker taker;
    uint64_t given;
    struct buf text;
};

/* `stage` is the one whose rows it takes, from up to so many threads. `output` may be NULL. */
enum status gathering_open(struct gathering *g, const struct query *q, const struct stage *stage,
                           const struct output *output, size_t memory, uint32_t threads, struct error *err);
void gathering_close(struct gathering *g);

/* The lane that those rows go into is one of these; the other is NULL. */
static inline struct groups *gathering_groups(const struct gathering *g)
{
    return g->summary.lanes;
}

static inline struct order_lane *gathering_order(const struct gathering *g)
{
    return g->summary.lanes ? NULL : g->order.lanes;
}

/* For a row that has not gone into a lane. */
static inline enum status gathering_add(const struct gathering *g, const struct row *row, struct error *err)
{
    return g->summary.lanes ? summary_add(&g->summary, row, err) : order_add(&g->order, row, err);
}

enum status gathering_finish(struct gathering *g, struct row_taker taker, struct error *err);

#endif

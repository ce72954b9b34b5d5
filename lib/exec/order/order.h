/*
 * Gathers rows for --order-by and --per, and gives them in that order, up to the limit for each group.
 *
 * As a summary does, it takes what it is given, and each thread has a lane of its own. A row's key ends in
 * its place, so the lanes need keep no order. Under a limit, rows pass through best.h on their way to the
 * sorter.
 *
 * Call order: order_open; order_take on its lanes, and order_add; order_finish; order_close in any case.
 */
#ifndef EXEC_ORDER_ORDER_H
#define EXEC_ORDER_ORDER_H

#include "exec/op.h"
#include "exec/order/best.h"
#include "exec/projection.h"
#include "sort/queue.h"

struct order_lane {
    const struct row_order *order;
    struct best_rows best;
    struct sort_queue *queue; /* or NULL */
    struct buf keys;
    struct buf entry;
    uint8_t gap[128]; /* so that no two threads write to one cache line */
};

struct row_order {
    const struct query *query;
    size_t memory; /* of a lane */
    struct order_lane *lanes;
    uint32_t lane_count;
};

/* It may get fewer lanes than there are `threads`. */
enum status order_open(struct row_order *o, const struct query *q, size_t memory, uint32_t threads,
                       struct error *err);
void order_close(struct row_order *o);

/* Makes the row at a place among the chosen. It must last until the next call. */
typedef enum status row_maker(void *context, size_t place, struct row *row, struct error *err);

/* Works out the items and the keys of the chosen rows, and has those made that may be wanted. */
enum status order_take(struct order_lane *lane, struct projection *p, struct chosen *chosen, row_maker *make,
                       void *context, struct error *err);

/* Takes a row whose text starts with its key, as a string, and the size of that key's part for --per. */
enum status order_add(const struct row_order *o, const struct row *row, struct error *err);
enum status order_finish(const struct row_order *o, struct row_taker taker, struct error *err);

#endif

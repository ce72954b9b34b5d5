/* Runs a stage whose rows are packed inputs: joined rows, or the groups of a summary. Each thread has its own
 * runner. */
#ifndef EXEC_RUNNER_H
#define EXEC_RUNNER_H

#include "exec/order/order.h"
#include "exec/summary/groups.h"

/* Must not move in memory. */
struct runner {
    struct evaluator evaluator;
    struct projection projection;
    struct vector *inputs;
    struct batch batch;
    struct chosen chosen;
    struct buf text;

    /* The caller may set one of these, which the rows then go into. */
    struct groups *groups;
    struct order_lane *order;
};

/* `writer` may be NULL. Close the runner in any case. */
enum status runner_open(struct runner *r, const struct condition *c, const struct row_writer *writer,
                        struct error *err);
void runner_close(struct runner *r);

/*
 * Takes `*count` rows. Each has its inputs as vector_pack has them, but those that are written as strings.
 * Appends the text of the rows that pass, and sets how many those are.
 */
enum status runner_run(struct runner *r, struct slice packed, uint64_t *count, struct buf *out,
                       struct error *err);

#endif

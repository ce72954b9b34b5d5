/*
 * A row for each column: its type, how many values it has, lacks and has that differ, and the least and the
 * greatest.
 *
 * It is a summary of pairs of a column and a value, grouped by the column. So it takes one pass, fits in any
 * budget, and also has the paths in JSON that only come after the sample.
 */
#ifndef EXEC_SUMMARY_DESCRIBE_H
#define EXEC_SUMMARY_DESCRIBE_H

#include "exec/summary/groups.h"
#include "plan/output.h"

/* Must not move in memory. */
struct description {
    const struct query *query;
    const struct output *output;
    struct stage pairs; /* the summary's */
    struct names names; /* of the query's items */

    struct row_taker taker;
    uint64_t records;
    size_t given; /* of the items */
    struct buf row;
};

/* Close it in any case. */
enum status description_open(struct description *d, const struct query *q, const struct output *output,
                             struct error *err);
void description_close(struct description *d);

/* Adds the chosen records to a lane of its summary. The projection is that of the query's stage. */
enum status description_add(const struct description *d, struct groups *g, struct projection *p,
                            struct chosen *chosen, struct error *err);
enum status description_finish(struct description *d, const struct summary *s, struct row_taker taker,
                               struct error *err);

#endif

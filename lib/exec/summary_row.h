/* Turns a finished group of a summary into a row of the output. */
#ifndef EXEC_SUMMARY_ROW_H
#define EXEC_SUMMARY_ROW_H

#include "exec/summary.h"

/* Call first, for each min or max without a type. It may warn. */
enum status summary_judge_untyped(const struct binding *binding, size_t item, struct error *err);

/*
 * Appends the row, and zeroes the counts of distinct values, of which there is one for each item. `text` is
 * scratch space. With a min or max without a type, only one thread may call it.
 */
void summary_write_row(const struct summary *s, struct group group, uint64_t *distinct_counts,
                       struct buf *text, struct buf *out);

#endif

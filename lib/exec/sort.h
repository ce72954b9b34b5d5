/* Puts rows in key order, through the external sorter. */
#ifndef EXEC_SORT_H
#define EXEC_SORT_H

#include "exec/filter.h"
#include "exec/op.h"

/* Rows with equal keys keep their order. The input is closed as soon as it has been read. */
enum status op_sort(struct op **top, size_t memory, const struct query *q, struct error *err);

/* The same in file order, for the rows of one file. */
enum status op_sort_by_offset(struct op **top, size_t memory, const struct query *q, struct error *err);

/* As op_sort, for the matches of a filter. Where those come from a scan, each of its workers forms runs of
 * its own. */
enum status op_sort_matches(struct op **top, struct filter *f, size_t memory, struct error *err);

#endif

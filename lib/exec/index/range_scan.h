/*
 * Turns a range that proves wide from fetching its records one by one to scanning the file and sorting them.
 *
 * The choice is not made in advance, for two reasons. The first rows should come at once, in case they are
 * all that the reader wants. And only fetching shows what it costs: in a file that is nearly in key order,
 * many records come with one read, and an index beats a scan at any width.
 */
#ifndef EXEC_INDEX_RANGE_SCAN_H
#define EXEC_INDEX_RANGE_SCAN_H

#include "exec/filter.h"

/* `*top` yields the records of the filter's lookup, through the index of its plan. `memory` is for the sort.
 */
enum status op_range_scan(struct op **top, struct filter *f, size_t memory, struct error *err);

#endif

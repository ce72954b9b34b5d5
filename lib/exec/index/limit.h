/*
 * Spares a query with a limit most of the candidates that an index by block gives it.
 *
 * Such an index cannot yield records one by one in the wanted order, so all its candidates are collected, and
 * for a range also read and sorted. A few blocks from the right end are therefore tried first. If they hold
 * enough matches, then in file order those blocks are all that is needed, and in key order the last of the
 * matches bounds the range.
 */
#ifndef EXEC_INDEX_LIMIT_H
#define EXEC_INDEX_LIMIT_H

#include "exec/filter.h"
#include "exec/index/rowset.h"

/* Call before rowset_prepare, with the number of records that are wanted. It may leave the plan as it is. */
enum status limit_narrow(struct rowset *set, struct fetcher *fetcher, uint64_t limit, struct error *err);

#endif

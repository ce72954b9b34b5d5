/* Weighs fetching the records that the indexes leave against a scan of the whole file. */
#ifndef EXEC_INDEX_COSTS_H
#define EXEC_INDEX_COSTS_H

#include "plan/plan.h"

/*
 * For a plan that exec/rowset has prepared, of whose matches `limit` are wanted. A scan runs on all cores and
 * a fetch on one, but a scan reads every block, so it is taken only where fetching would read most of them
 * too. Nor is it taken if it could give an error that fetching would not.
 */
bool scan_is_cheaper(const struct plan *p, uint64_t limit);

#endif

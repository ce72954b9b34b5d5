/*
 * Tests the records that inexact spans leave. Short spans are fetched. A long one, such as an hour of a log
 * under a sparse index, is searched as a file is: for literals first, and on all cores.
 */
#ifndef EXEC_INDEX_CANDIDATES_H
#define EXEC_INDEX_CANDIDATES_H

#include "exec/filter.h"
#include "exec/index/rowset.h"

/* The root must be prepared, and be spans. Yields rows as op_search does. */
enum status op_candidates(struct op **top, struct rowset *set, struct filter *f, struct error *err);

#endif

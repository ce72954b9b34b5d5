/*
 * Scans a file for the records that pass its filter, on as many threads as the query may use.
 *
 * The first pieces are tested on the caller's thread, so a small file or an early match starts no other. Then
 * come rounds, each as long as all that went before, so that little is read in vain when the caller stops.
 * A pipe is always read by the caller, since a round would hold matches back while it waits for more input.
 */
#ifndef EXEC_SEARCH_H
#define EXEC_SEARCH_H

#include "exec/filter.h"

/* Yields what op_filter would from the records that start before `stop`, but a row of a count may
 * stand for many records, and those that have gone into the filter's summary are left out. */
enum status op_search(struct op **top, struct filter *f, struct position start, uint64_t stop, size_t memory,
                      struct error *err);

#endif

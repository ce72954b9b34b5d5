/*
 * Scans a file for the records that pass its filter, on as many threads as the query may use.
 *
 * The first pieces are tested on the caller's thread, so a small file or an early match starts no other.
 */
#ifndef EXEC_SCAN_SEARCH_H
#define EXEC_SCAN_SEARCH_H

#include "exec/filter.h"

/* Yields what op_filter would from the records that start before `stop`. */
enum status op_search(struct op **top, struct filter *f, struct position start, uint64_t stop, size_t memory,
                      struct error *err);

#endif

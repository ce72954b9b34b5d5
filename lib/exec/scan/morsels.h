/*
 * The rest of a scan on threads that last as long as it does.
 *
 * Each worker reads a morsel, which is a piece that stays in its cache, and runs the whole pipeline on it. It
 * packs the rows into parcels, and the operator takes those in the order of the file. A worker has few
 * parcels, so it waits for a slow reader, and little is read in vain. Its error goes the same way, after the
 * rows before it. So answers and errors come as they would from one thread; but if the caller stops early, a
 * warning may be about a record beyond that place.
 */
#ifndef EXEC_SCAN_MORSELS_H
#define EXEC_SCAN_MORSELS_H

#include "exec/filter.h"
#include "exec/scan/scan.h"

/* How much of a file a thread takes at a time, and how many threads `memory` then has room for. */
size_t morsel_size(size_t memory);
uint32_t morsels_most_threads(const struct filter *f, size_t memory);

/*
 * Yields what op_filter_piece would. The workers get filters like `f`, which is told what they noticed when
 * the operator is closed. Until then the scan's reader is theirs. Returns END if no thread can be started.
 */
enum status op_morsels(struct op **top, struct filter *f, struct scan *scan, uint32_t threads, size_t memory,
                       struct error *err);

#endif

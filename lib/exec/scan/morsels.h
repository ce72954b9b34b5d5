/* The rest of a scan on workers. Each reads a morsel, which is a piece that stays in its cache, and runs the
 * whole pipeline on it. */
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

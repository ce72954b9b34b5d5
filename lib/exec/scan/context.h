/*
 * The records around each match, for -A, -B and -C.
 *
 * One operator tests records in file order and remembers the last few, which is all that a scan or a pipe
 * needs. Where an index gives candidates, another widens each by its neighbours first, so the rest of the
 * file is still not read.
 */
#ifndef EXEC_SCAN_CONTEXT_H
#define EXEC_SCAN_CONTEXT_H

#include "exec/filter.h"

/* Turns rows in file order into spans that also hold their context, and that of the tail's first record. */
enum status op_widen(struct op **top, const struct source *s, struct error *err);

/*
 * Yields the records that match, at most `limit`, and their neighbours, which have a count of 0. What it
 * remembers may take `memory` bytes.
 */
enum status op_context(struct op **top, struct filter *f, uint64_t limit, size_t memory, struct error *err);

#endif

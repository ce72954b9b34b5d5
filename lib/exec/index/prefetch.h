/*
 * Tells the kernel which scattered blocks are about to be read, so that the disk fetches them side by side.
 * That costs a system call for each, which is wasted on a warm cache, so a few are probed first.
 */
#ifndef EXEC_INDEX_PREFETCH_H
#define EXEC_INDEX_PREFETCH_H

#include "exec/op.h"
#include "index/kind.h"
#include "plan/intervals.h"

/* How many ranges prefetch_ranges looks at. */
#define PREFETCHED_RANGES 128

/* The records of those rows that have no text. */
void prefetch_rows(const struct view *view, const struct row *rows, size_t count);

/* The index blocks of the ranges from number `first` on. */
enum status prefetch_ranges(struct index_cursor *c, const struct intervals *ranges, size_t first,
                            struct error *err);

#endif

/*
 * Tells the kernel which scattered blocks are about to be read, so that the disk fetches them side by side.
 * That costs a system call for each, which is wasted on a warm cache, so a few are probed first.
 */
#ifndef EXEC_FORESEE_H
#define EXEC_FORESEE_H

#include "exec/op.h"
#include "index/kind.h"
#include "query/intervals.h"

/* How many ranges foresee_ranges looks at. */
#define FORESEEN_RANGES 128

/* The records of those rows that have no text. */
void foresee_rows(const struct view *view, const struct row *rows, size_t count);

/* The index blocks of the ranges from number `first` on. */
enum status foresee_ranges(struct index_cursor *c, const struct intervals *ranges, size_t first,
                           struct error *err);

#endif

/*
 * Matches each key with the row that has the same first parts, and the greatest last part that is not above
 * its own.
 *
 * Rows and keys go through one sort, in which each key comes just after its row. A second sort puts the
 * answers back in the order of the keys. Of rows with equal keys, the last counts. Rows and keys are as in
 * halves.h.
 *
 * Call order as in partitions.h.
 */
#ifndef EXEC_JOIN_NEAREST_H
#define EXEC_JOIN_NEAREST_H

#include "base/buf.h"
#include "base/error.h"

struct nearest;

enum status nearest_open(struct nearest **n, size_t memory, const char *temp_dir, struct error *err);
void nearest_close(struct nearest *n);
enum status nearest_add_row(struct nearest *n, struct slice row, struct error *err);
enum status nearest_add_key(struct nearest *n, struct slice key, struct error *err);
enum status nearest_match(struct nearest *n, struct error *err);

/* For each key in turn: sets the rest of its row, which lasts until the next call, or returns END. */
enum status nearest_next(struct nearest *n, struct slice *rest, struct error *err);

#endif

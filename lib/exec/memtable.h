/*
 * Rows in key order, where no index has them so: a file's new tail, the matches in candidate blocks, a tally.
 *
 * They are kept in a search tree. When that outgrows its memory it is written to a temporary file as a run,
 * and a new one is begun; a scan merges them all. The external sorter is faster at one large sort, but cannot
 * be searched or added to between two questions.
 */
#ifndef EXEC_MEMTABLE_H
#define EXEC_MEMTABLE_H

#include "base/bst.h"
#include "exec/op.h"
#include "tree/tree.h"

/* Starts as all zeros but for the first three, and the tree's balance. */
struct memtable {
    size_t memory;
    const char *temp_dir;
    bool adds_up; /* rows with equal keys may become one, with the sum of their counts */
    struct bst recent;
    struct blocks spill;
    struct buf runs; /* oldest first */
    uint64_t serial;
    struct buf entry; /* has room for the longest there has been */
};

/* No key may be the start of another. */
enum status memtable_add(struct memtable *m, const struct row *row, struct error *err);

/* Leaves it empty, and ready for use. */
void memtable_clear(struct memtable *m);

/* Merges the rows within the bounds into `*top`, stably. The bounds and the table must not change. */
enum status op_memtable(struct op **top, const struct memtable *m, struct bounds bounds, struct error *err);

/* Sorts rows by key, stably, in an empty table like this one. */
enum status op_sort(struct op **top, struct memtable like, struct error *err);

#endif

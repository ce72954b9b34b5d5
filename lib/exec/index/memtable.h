/*
 * Rows that are searched by key again and again, where no index has them: a file's new tail.
 *
 * They are kept in a search tree. When that outgrows its memory it is written to a temporary file as a run,
 * and a new one is begun; a scan merges them all. The external sorter is faster at one large sort, but cannot
 * be searched or added to between two questions.
 */
#ifndef EXEC_INDEX_MEMTABLE_H
#define EXEC_INDEX_MEMTABLE_H

#include "base/sets/bst.h"
#include "exec/op.h"
#include "tree/tree.h"

/* Starts as all zeros but for the first two, and the tree's balance. */
struct memtable {
    size_t memory;
    const char *temp_dir;
    struct bst recent;
    struct blocks spill;
    struct buf runs; /* oldest first */
    uint64_t serial;
    struct buf entry;
};

/* No key may be the start of another. */
enum status memtable_add(struct memtable *m, const struct row *row, struct error *err);

/* Leaves it empty, and ready for use. */
void memtable_clear(struct memtable *m);

/* Merges the rows within the bounds into `*top`, stably. The bounds and the table must not change. */
enum status op_memtable(struct op **top, const struct memtable *m, struct bounds bounds, struct error *err);

#endif

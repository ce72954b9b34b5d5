/*
 * Counts equal keys in a hash table. When that is full its rows are passed on and it starts again, so a key
 * can come out more than once. Whoever needs totals sorts the rows, which are then far fewer as a rule.
 */
#ifndef EXEC_COUNTS_H
#define EXEC_COUNTS_H

#include "exec/op.h"

/* All zeros is an empty table. */
struct counts {
    struct buf entries; /* a count in 8 bytes, a size in 4, and a key */
    struct buf slots;   /* struct counted: a power of two, at most half of them in use */
    size_t keys;
};

/* The key must be padded. */
enum status counts_add(struct counts *c, struct slice key, uint64_t count, struct error *err);
void counts_free(struct counts *c);

/* What it holds now. While it grows, it takes three times as much. */
static inline size_t counts_memory(const struct counts *c)
{
    return c->entries.size + c->slots.size;
}

/* Yields the table's keys and counts, as rows of file number `file`. Takes the table over, and leaves it
 * empty. */
enum status op_counted(struct op **top, struct counts *c, size_t file, struct error *err);

/* Counts the rows of `*top`, which are all of that file, within `memory`. */
enum status op_count(struct op **top, size_t file, size_t memory, struct error *err);

#endif

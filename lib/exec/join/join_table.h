/*
 * The rows of a join's right side in memory, by key. Those of one key keep their order.
 *
 * Here and in partitions.h, a row is its key, as a string of wire.h, and then any bytes: its rest.
 *
 * Call order: join_table_add for each row; join_table_index; the searches; join_table_clear; and so again.
 */
#ifndef EXEC_JOIN_JOIN_TABLE_H
#define EXEC_JOIN_JOIN_TABLE_H

#include "base/wire.h"

#define JOIN_ROW_OVERHEAD 32 /* bytes for each row, besides its own */
#define LARGEST_JOIN_TABLE GIB

/* All zeros is an empty table. */
struct join_table {
    struct buf entries;
    struct buf slots;
    size_t count;
    uint32_t last;
};

/* The row's bytes follow it. */
struct join_entry {
    uint32_t size;
    uint32_t next; /* with the same key; until they are indexed, the one that was added before */
    uint32_t note; /* 0 at first, and free for the table's owner */
};

struct join_row {
    struct slice key;
    struct slice rest;
};

static inline struct join_row join_row_of(struct slice row)
{
    struct wire w = wire_of(row);
    const struct slice key = wire_string(&w);

    return (struct join_row){key, slice_between(w.at, w.end)};
}

/* The row must be padded, and the table must stay within LARGEST_JOIN_TABLE. */
enum status join_table_add(struct join_table *t, struct slice row, struct error *err);

static inline size_t join_table_memory(const struct join_table *t)
{
    return t->entries.size + t->count * (JOIN_ROW_OVERHEAD - sizeof(struct join_entry));
}

/* Before they are indexed: takes the rows in the order in which they came. `*at` starts at 0. */
bool join_table_take(const struct join_table *t, size_t *at, struct slice *row);

enum status join_table_index(struct join_table *t, struct error *err);

/* Has the cache fetch what a search for this key will look at first. */
void join_table_prefetch(const struct join_table *t, struct slice key);

/* The first entry with this padded key, and the next after one; or NULL. */
struct join_entry *join_table_find(const struct join_table *t, struct slice key);

static inline struct join_entry *join_table_entry(const struct join_table *t, uint32_t number)
{
    return number ? (struct join_entry *)(BUF_ITEMS(&t->entries, uint32_t) + number - 1) : NULL;
}

static inline struct slice join_entry_row(const struct join_entry *e)
{
    return (struct slice){(const uint8_t *)(e + 1), e->size};
}

/* The first keeps the memory for more rows. */
void join_table_clear(struct join_table *t);
void join_table_free(struct join_table *t);

#endif

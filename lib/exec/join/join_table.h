/*
 * The rows of a join's right side in memory, by key. Those of one key keep their order.
 *
 * Here and in partitions.h, a row is its key, as a string of wire.h, and then any bytes: its rest.
 *
 * A key's state in the table is its last row, and its rows form a ring.
 */
#ifndef EXEC_JOIN_JOIN_TABLE_H
#define EXEC_JOIN_JOIN_TABLE_H

#include "base/wire.h"
#include "exec/key_table.h"

#define JOIN_ROW_OVERHEAD (KEY_TABLE_OVERHEAD + 16) /* bytes for each row, besides its own */
#define LARGEST_JOIN_TABLE GIB

/* All zeros is an empty table. */
struct join_table {
    struct key_table keys;
    struct pages entries;
    size_t size; /* of those */
    size_t count;
};

/* A row's rest follows it. */
struct join_entry {
    uint32_t size;
    uint32_t next; /* with the same key; after the last, the first */
    uint32_t note; /* 0 at first, and free for the table's owner */
};

/* Goes through the rows of one key. */
struct join_matches {
    struct join_entry *next; /* NULL after the last */
    const struct join_entry *last;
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

/* Takes up to KEY_TABLE_VECTOR padded rows. The table must stay within LARGEST_JOIN_TABLE. */
enum status join_table_add(struct join_table *t, const struct slice *rows, size_t count, struct error *err);

static inline size_t join_table_memory(const struct join_table *t)
{
    return t->size + key_table_memory(&t->keys);
}

/* For as many padded keys. Threads may share a table for this. */
void join_table_find(const struct join_table *t, const struct slice *keys, size_t count,
                     struct join_matches *matches);

/* Goes through all keys. `*at` starts at 0. False after the last. */
bool join_table_next_key(const struct join_table *t, size_t *at, struct slice *key,
                         struct join_matches *matches);

static inline struct join_entry *join_table_entry(const struct join_table *t, uint32_t number)
{
    return (struct join_entry *)(BUF_ITEMS(&t->entries, uint32_t) + number - 1);
}

/* Takes the rest of the next row, which must be there. */
static inline struct slice join_matches_take(const struct join_table *t, struct join_matches *m)
{
    const struct join_entry *e = m->next;

    m->next = e == m->last ? NULL : join_table_entry(t, e->next);
    return (struct slice){(const uint8_t *)(e + 1), e->size};
}

/* The first keeps the memory for more rows. */
void join_table_clear(struct join_table *t);
void join_table_free(struct join_table *t);

#endif

/*
 * The hash table of summaries and joins: from keys of any length to states of one size.
 *
 * It takes a vector of keys at a time, so that it can have the cache fetch all their slots, and then all
 * their entries, before it looks at the first. An entry is its state, its key's size and its key, so that one
 * miss brings them all.
 */
#ifndef EXEC_KEY_TABLE_H
#define EXEC_KEY_TABLE_H

#include "base/pages.h"

#define KEY_TABLE_VECTOR 384  /* keys at a time, at most */
#define KEY_TABLE_OVERHEAD 32 /* about so many bytes for each key, besides itself and its state */

/* Starts as all zeros but for the first, which is a multiple of 4. States are aligned as their size is. */
struct key_table {
    size_t state_size;
    struct pages entries;
    size_t size; /* of those */
    struct pages slots;
    size_t slot_count;
    size_t count;
};

/*
 * Sets the state of each padded key. A new key gets one of zeros. They stay in place until more are entered.
 * The table must stay under 16 GiB.
 */
enum status key_table_enter(struct key_table *t, const struct slice *keys, size_t count, uint8_t **states,
                            struct error *err);

/* The same, with NULL for a key that is not there. Threads may share a table for this. */
void key_table_find(const struct key_table *t, const struct slice *keys, size_t count, uint8_t **states);

/* Goes through the keys in the order in which they came. `*at` starts at 0. NULL after the last. */
uint8_t *key_table_next(const struct key_table *t, size_t *at, struct slice *key);

static inline size_t key_table_memory(const struct key_table *t)
{
    return t->size + t->slot_count * sizeof(uint64_t);
}

/* Both leave it empty, and ready for use. The first keeps its memory. */
void key_table_clear(struct key_table *t);
void key_table_free(struct key_table *t);

#endif

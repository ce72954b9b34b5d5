#include "exec/join/join_table.h"

#include "base/hash.h"

#define WORD sizeof(uint32_t) /* entries are numbered by the word that they start at, from 1 */

struct slot {
    uint32_t hash;
    uint32_t first; /* 0 for a free slot */
};

static size_t entry_size(size_t row_size)
{
    return sizeof(struct join_entry) + (size_t)divide_up(row_size, WORD) * WORD;
}

enum status join_table_add(struct join_table *t, struct slice row, struct error *err)
{
    const uint32_t number = (uint32_t)(t->entries.size / WORD + 1);

    if (!buf_reserve(&t->entries, entry_size(row.size)))
        return fail_memory(err);

    struct join_entry *e = (struct join_entry *)(void *)(t->entries.data + t->entries.size);
    *e = (struct join_entry){(uint32_t)row.size, t->last};
    copy_padded((uint8_t *)(e + 1), row.data, row.size);
    t->entries.size += entry_size(row.size);
    t->last = number;
    t->count++;
    return OK;
}

bool join_table_take(const struct join_table *t, size_t *at, struct slice *row)
{
    if (*at == t->entries.size)
        return false;
    *row = join_entry_row((const struct join_entry *)(const void *)(t->entries.data + *at));
    *at += entry_size(row->size);
    return true;
}

static inline uint32_t hash_of(struct slice key)
{
    return (uint32_t)(hash_padded(key) >> 32);
}

static inline size_t home_of(const struct join_table *t, uint32_t hash)
{
    return (uint64_t)hash * BUF_COUNT(&t->slots, struct slot) >> 32;
}

/* The slot that holds this key, or else the free one where it belongs. */
ALWAYS_INLINE struct slot *find_slot(const struct join_table *t, uint32_t hash, struct slice key)
{
    for (size_t i = home_of(t, hash);; i = i + 1 < BUF_COUNT(&t->slots, struct slot) ? i + 1 : 0) {
        struct slot *slot = BUF_ITEMS(&t->slots, struct slot) + i;
        if (!slot->first)
            return slot;
        if (slot->hash != hash)
            continue;

        const struct slice own = join_row_of(join_entry_row(join_table_entry(t, slot->first))).key;
        if (own.size == key.size && equal_padded(own.data, key.data, key.size))
            return slot;
    }
}

/* From the last row to the first, so that each goes to the front of its key's chain. */
enum status join_table_index(struct join_table *t, struct error *err)
{
    const size_t size = (2 * t->count + 1) * sizeof(struct slot);

    if (!buf_reserve(&t->slots, size))
        return fail_memory(err);
    memset(t->slots.data, 0, t->slots.size = size);
    for (uint32_t number = t->last; number;) {
        struct join_entry *e = join_table_entry(t, number);
        const struct slice key = join_row_of(join_entry_row(e)).key;
        const uint32_t hash = hash_of(key);
        const uint32_t before = e->next;
        struct slot *slot = find_slot(t, hash, key);
        e->next = slot->first;
        *slot = (struct slot){hash, number};
        number = before;
    }
    return OK;
}

void join_table_prefetch(const struct join_table *t, struct slice key)
{
    __builtin_prefetch(BUF_ITEMS(&t->slots, struct slot) + home_of(t, hash_of(key)));
}

struct join_entry *join_table_find(const struct join_table *t, struct slice key)
{
    return join_table_entry(t, find_slot(t, hash_of(key), key)->first);
}

void join_table_clear(struct join_table *t)
{
    t->entries.size = t->slots.size = t->count = t->last = 0;
}

void join_table_free(struct join_table *t)
{
    buf_free(&t->entries);
    buf_free(&t->slots);
    join_table_clear(t);
}

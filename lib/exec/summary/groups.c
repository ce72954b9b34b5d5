#include "exec/summary/groups.h"

#include "base/hash.h"
#include "exec/summary/aggregate.h"

#define FIRST_SLOTS 64
#define LARGEST_TABLE (256 * MIB) /* so that offsets fit their slots, even after a very long key */
#define TABLE_SHARE 3             /* of the memory; the sorter gets half, and the rest is for growing */
#define BYPASS_FACTOR 16

struct slot {
    uint32_t hash;
    uint32_t key_at; /* in the entries; 0 for a free slot */
};

/* The slot that holds this key, or else the free one where it belongs. NULL data is a key that is not there.
 */
ALWAYS_INLINE struct slot *find_slot(const struct groups *g, uint32_t hash, struct slice key)
{
    const size_t count = BUF_COUNT(&g->slots, struct slot);

    for (size_t i = (uint64_t)hash * count >> 32;; i = (i + 1) & (count - 1)) {
        struct slot *slot = BUF_ITEMS(&g->slots, struct slot) + i;
        if (!slot->key_at)
            return slot;

        const uint8_t *stored = g->entries.data + slot->key_at;
        if (slot->hash == hash && key.data && group_at(stored - GROUP_HEAD).key.size == key.size &&
            equal_padded(stored, key.data, key.size))
            return slot;
    }
}

NEVER_INLINE enum status grow(struct groups *g, struct error *err)
{
    const size_t size = MAX(2 * g->slots.size, FIRST_SLOTS * sizeof(struct slot));
    struct buf other = {0};

    if (!buf_reserve(&other, size))
        return fail_memory(err);
    memset(other.data, 0, other.size = size);
    buf_swap(&g->slots, &other);
    for (size_t i = 0; i < BUF_COUNT(&other, struct slot); i++) {
        const struct slot slot = BUF_ITEMS(&other, struct slot)[i];
        if (slot.key_at)
            *find_slot(g, slot.hash, (struct slice){0}) = slot;
    }
    buf_free(&other);
    return OK;
}

static enum status send(struct groups *g, struct group group, struct error *err)
{
    if (!g->queue) {
        TRY(sort_queue_open(&g->queue, g->memory / 2, g->temp_dir, err));
        if (g->has_siblings)
            sort_queue_keep_marks(g->queue);
    }
    g->scratch.size = 0;
    wire_add_number(&g->scratch, group.count);
    buf_add_padded(&g->scratch, group.state);
    TRY(buf_check(&g->scratch, err));
    return sort_queue_put(g->queue, group.key, buf_slice(&g->scratch), err);
}

NEVER_INLINE enum status empty_table(struct groups *g, struct error *err)
{
    for (struct slice entries = buf_slice(&g->entries); entries.size;) {
        const struct group group = group_take(&entries);
        if (group.count)
            TRY(send(g, group, err));
    }
    g->bypasses = 2 * g->added < 3 * g->keys ? BYPASS_FACTOR * g->added : 0;
    g->added = g->keys = g->entries.size = 0;
    if (g->slots.size)
        memset(g->slots.data, 0, g->slots.size);
    return OK;
}

void group_add(struct buf *out, struct group group)
{
    const size_t start = group_begin(out);

    buf_add_padded(out, group.key);
    buf_add_padded(out, group.state);
    group_end(out, start, start + GROUP_HEAD + group.key.size, group.count);
}

static enum status append(struct groups *g, struct slot *slot, struct group group, struct error *err)
{
    const size_t start = g->entries.size;

    group_add(&g->entries, group);
    TRY(buf_check(&g->entries, err));
    slot->key_at = (uint32_t)(start + GROUP_HEAD);
    return g->entries.size + g->slots.size > MIN(g->memory / TABLE_SHARE, LARGEST_TABLE) ? empty_table(g, err)
                                                                                         : OK;
}

/* A state says where it ends, so a shorter one can take the place of a longer. */
ALWAYS_INLINE enum status add(struct groups *g, struct group group, struct error *err)
{
    const uint32_t hash = (uint32_t)(hash_padded(group.key) >> 32);

    if (UNLIKELY(2 * g->keys >= BUF_COUNT(&g->slots, struct slot)))
        TRY(grow(g, err));
    g->added++;

    struct slot *slot = find_slot(g, hash, group.key);
    if (UNLIKELY(!slot->key_at)) {
        slot->hash = hash;
        g->keys++;
        return append(g, slot, group, err);
    }

    uint8_t *entry = g->entries.data + slot->key_at - GROUP_HEAD;
    const struct group old = group_at(entry);
    store_le64(entry, old.count + group.count);
    if (!group.state.size ||
        (g->parts.size == 1 && g->parts.data[0] == PART_SPELLING && group.state.size == old.state.size &&
         equal_padded(group.state.data, old.state.data, old.state.size)))
        return OK;
    g->scratch.size = 0;
    state_merge(g->parts, old.state, group.state, &g->scratch);
    TRY(buf_check(&g->scratch, err));
    if (LIKELY(g->scratch.size <= old.state.size)) {
        memcpy(entry + GROUP_HEAD + old.key.size, g->scratch.data, g->scratch.size);
        return OK;
    }
    store_le64(entry, 0);
    return append(g, slot, (struct group){old.count + group.count, group.key, buf_slice(&g->scratch)}, err);
}

enum status groups_add(struct groups *g, struct slice entries, struct error *err)
{
    while (entries.size) {
        const struct group group = group_take(&entries);
        const bool bypasses = g->bypasses > 0;
        g->bypasses -= bypasses;
        TRY(bypasses ? send(g, group, err) : add(g, group, err));
    }
    return OK;
}

enum status groups_finish(struct groups *g, struct error *err)
{
    struct sorter *sorter;

    TRY(empty_table(g, err));
    buf_free(&g->entries);
    buf_free(&g->slots);
    return g->queue ? sort_queue_finish(g->queue, &sorter, err) : OK;
}

void groups_free(struct groups *g)
{
    buf_free(&g->entries);
    buf_free(&g->slots);
    buf_free(&g->scratch);
    sort_queue_close(g->queue);
}

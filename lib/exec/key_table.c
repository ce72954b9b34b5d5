#include "exec/key_table.h"

#include "base/cpu.h"
#include "base/hash.h"

#define WORD ((size_t)4)
#define FIRST_SLOTS 256
#define SPARSE_SLOTS (16 * KIB) /* up to here, a table is kept so empty that keys seldom collide */
#define CACHED (512 * KIB)
#define AHEAD ((size_t)16)

struct key_slot {
    uint32_t hash;
    uint32_t key_at; /* in words; 0 for a free slot */
};

static inline struct key_slot *slots_of(const struct key_table *t)
{
    return (void *)t->slots.data;
}

static inline size_t home_of(const struct key_table *t, uint32_t hash)
{
    return (uint64_t)hash * t->slot_count >> 32;
}

static inline size_t entry_size(const struct key_table *t, size_t key_size)
{
    const size_t spare = t->state_size % 8 ? 3 : 7;

    return (t->state_size + WORD + key_size + spare) & ~spare;
}

static inline uint8_t *state_of(const struct key_table *t, const struct key_slot *slot)
{
    return t->entries.data + WORD * slot->key_at - WORD - t->state_size;
}

/* The slot that holds this key, or else the free one where it belongs. */
ALWAYS_INLINE struct key_slot *find_slot(const struct key_table *t, uint32_t hash, struct slice key)
{
    for (size_t i = home_of(t, hash);; i = (i + 1) & (t->slot_count - 1)) {
        struct key_slot *slot = slots_of(t) + i;
        const uint8_t *own = t->entries.data + WORD * slot->key_at;
        if (UNLIKELY(!slot->key_at) || (slot->hash == hash && load_le32(own - WORD) == key.size &&
                                        equal_padded(own, key.data, key.size)))
            return slot;
    }
}

static enum status grow_slots(struct key_table *t, size_t count, struct error *err)
{
    struct key_table larger = {.slot_count = count};

    TRY(pages_reserve(&larger.slots, count * sizeof(struct key_slot), err));
    memset(larger.slots.data, 0, count * sizeof(struct key_slot));
    for (size_t i = 0; i < t->slot_count; i++) {
        size_t place = home_of(&larger, slots_of(t)[i].hash);
        while (slots_of(t)[i].key_at && slots_of(&larger)[place].key_at)
            place = (place + 1) & (count - 1);
        if (slots_of(t)[i].key_at)
            slots_of(&larger)[place] = slots_of(t)[i];
    }
    pages_free(&t->slots);
    t->slots = larger.slots;
    t->slot_count = count;
    return OK;
}

/* For the case that all the keys are new. */
static enum status make_room(struct key_table *t, size_t keys, size_t bytes, struct error *err)
{
    const size_t size = t->size + bytes + keys * entry_size(t, 7);
    size_t count = MAX(t->slot_count, FIRST_SLOTS);

    while (count < (t->count + keys) * (count < SPARSE_SLOTS ? 8 : 2))
        count *= 2;
    if (count > t->slot_count)
        TRY(grow_slots(t, count, err));
    return pages_reserve(&t->entries, MAX(size, KIB), err);
}

/* Returns the bytes of all the keys. */
static size_t hash_all(const struct slice *keys, size_t count, uint32_t *hashes)
{
    size_t bytes = 0;

    for (size_t i = 0; i < count; i++) {
        hashes[i] = (uint32_t)(hash_padded(keys[i]) >> 32);
        bytes += keys[i].size;
    }
    return bytes;
}

static inline void fetch_entry(const struct key_table *t, uint32_t hash)
{
    const size_t home = home_of(t, hash);
    const struct key_slot *slot =
        slots_of(t) + ((home + (slots_of(t)[home].hash != hash)) & (t->slot_count - 1));
    const size_t end = MAX(WORD * slot->key_at, WORD + t->state_size);

    cpu_prefetch(t->entries.data + end - WORD - t->state_size);
    cpu_prefetch(t->entries.data + end + 15);
}

/* Before key `i` is looked for. A processor drops the prefetches of a long burst, so they go along with that.
 */
ALWAYS_INLINE void fetch_ahead(const struct key_table *t, const uint32_t *hashes, size_t i, size_t count)
{
    for (size_t k = 0; !i && k < MIN(2 * AHEAD, count); k++)
        cpu_prefetch(slots_of(t) + home_of(t, hashes[k]));
    for (size_t k = 0; !i && k < MIN(AHEAD, count); k++)
        fetch_entry(t, hashes[k]);
    if (i + 2 * AHEAD < count)
        cpu_prefetch(slots_of(t) + home_of(t, hashes[i + 2 * AHEAD]));
    if (i + AHEAD < count)
        fetch_entry(t, hashes[i + AHEAD]);
}

NEVER_INLINE void add_entry(struct key_table *t, struct key_slot *slot, uint32_t hash, struct slice key)
{
    uint8_t *entry = memset(t->entries.data + t->size, 0, t->state_size);

    store_le32(entry + t->state_size, (uint32_t)key.size);
    copy_padded(entry + t->state_size + WORD, key.data, key.size);
    *slot = (struct key_slot){hash, (uint32_t)((t->size + t->state_size) / WORD + 1)};
    t->size += entry_size(t, key.size);
    t->count++;
}

enum status key_table_enter(struct key_table *t, const struct slice *keys, size_t count, uint8_t **states,
                            struct error *err)
{
    uint32_t hashes[KEY_TABLE_VECTOR];

    TRY(make_room(t, count, hash_all(keys, count, hashes), err));

    const struct key_table fixed = *t; /* in registers, which stores through `states` cannot change */
    const bool is_large = key_table_memory(t) >= CACHED;
    for (size_t i = 0; i < count; i++) {
        if (is_large)
            fetch_ahead(&fixed, hashes, i, count);

        struct key_slot *slot = find_slot(&fixed, hashes[i], keys[i]);
        if (UNLIKELY(!slot->key_at))
            add_entry(t, slot, hashes[i], keys[i]);
        states[i] = state_of(&fixed, slot);
    }
    return OK;
}

void key_table_find(const struct key_table *t, const struct slice *keys, size_t count, uint8_t **states)
{
    uint32_t hashes[KEY_TABLE_VECTOR];

    hash_all(keys, count, hashes);
    for (size_t i = 0; i < count; i++) {
        if (t->count && key_table_memory(t) >= CACHED)
            fetch_ahead(t, hashes, i, count);

        const struct key_slot *slot = t->count ? find_slot(t, hashes[i], keys[i]) : NULL;
        states[i] = slot && slot->key_at ? state_of(t, slot) : NULL;
    }
}

uint8_t *key_table_next(const struct key_table *t, size_t *at, struct slice *key)
{
    if (*at == t->size)
        return NULL;

    uint8_t *state = t->entries.data + *at;
    *key = (struct slice){state + t->state_size + WORD, load_le32(state + t->state_size)};
    *at += entry_size(t, key->size);
    return state;
}

void key_table_clear(struct key_table *t)
{
    if (t->count)
        memset(t->slots.data, 0, t->slot_count * sizeof(struct key_slot));
    t->size = t->count = 0;
}

void key_table_free(struct key_table *t)
{
    pages_free(&t->entries);
    pages_free(&t->slots);
    *t = (struct key_table){t->state_size};
}

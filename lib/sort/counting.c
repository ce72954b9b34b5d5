#include "sort/counting.h"

#include "base/cpu.h"
#include "base/hash.h"

static inline size_t place_of(struct slice bytes, size_t table_size)
{
    return (hash_padded(bytes) >> 32) * table_size >> 32;
}

/*
 * Where equal keys keep their order, A, B, A must not become A twice and then B. So of the records with one
 * key, only the latest stays in the table. The second table leads from a key to that record's place.
 */
static inline uint32_t *latest_of(const struct chunk *c, struct slice key)
{
    return c->table + c->table_size + place_of(key, c->latest_size);
}

static void forget_rival(struct chunk *c, struct slice key, const uint32_t *place)
{
    uint32_t *latest = latest_of(c, key);

    c->table[*latest] = 0;
    *latest = (uint32_t)(place - c->table);
}

static enum status add_first_of_kind(struct chunk *c, struct slice key, struct slice record, uint32_t *place,
                                     struct error *err)
{
    c->fence = record.data;
    TRY(chunk_add(c, key, record, err));
    if (!c->count) /* it was a run by itself */
        return OK;
    if (c->latest_size)
        forget_rival(c, key, place);
    *place = (uint32_t)(c->next - record.size - c->base);
    store_le32(c->base + *place + count_offset(c, record.size), 1);
    c->next += c->uncounted == PLACE_AS_READ ? 0 : COUNT_SIZE;
    return OK;
}

/* The line end is compared too, so a longer or shorter record cannot pass. */
static inline bool is_twin(const struct chunk *c, uint32_t offset, struct slice record)
{
    return offset && equal_padded(c->base + offset, record.data, record.size);
}

/* In several passes, so that the cache misses overlap: in the table, among the entries, in the second table.
 */
enum status chunk_add_counted(struct chunk *c, const struct splitter *batch, const struct key_maker *keys,
                              struct error *err)
{
    uint32_t *places[COUNT_OF(batch->ends)];
    const size_t count = batch->count;
    struct slice key = {batch->base, 0};

    for (size_t i = 0; i < count; i++) {
        places[i] = c->table + place_of(splitter_record(batch, i), c->table_size);
        cpu_prefetch(places[i]);
    }
    for (size_t i = 0; i < count; i++)
        cpu_prefetch(c->base + *places[i]);
    for (size_t i = 0; keys && c->latest_size && i < count; i++) {
        if (!is_twin(c, *places[i], splitter_record(batch, i))) {
            TRY(keys->make(keys->context, i, &key, err));
            cpu_prefetch(latest_of(c, key));
        }
    }
    for (size_t i = 0; i < count; i++) {
        const struct slice record = splitter_record(batch, i);
        if (is_twin(c, *places[i], record)) {
            uint8_t *counter = c->base + *places[i] + count_offset(c, record.size);
            store_le32(counter, load_le32(counter) + 1);
            continue;
        }
        if (keys)
            TRY(keys->make(keys->context, i, &key, err));
        TRY(add_first_of_kind(c, key, record, places[i], err));
    }
    return OK;
}

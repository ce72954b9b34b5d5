/*
 * One thread's share of memory, in which entries are collected, sorted and written as a run.
 *
 *     | slots | entries ->   (spare slots)   | input still to parse |
 *
 * Input is read into the far end, and entries grow into the space that parsed input leaves behind. Records
 * without a key need no entry: they are sorted where they lie. The split comes from a forecast; if that
 * proves too tight, the chunk writes a run early and goes on.
 *
 * Where records mostly repeat, they are counted instead, with hash tables behind the slots; see counting.h.
 */
#ifndef SORT_CHUNK_H
#define SORT_CHUNK_H

#include "format/reader.h"
#include "sort/radix.h"
#include "sort/runs/run.h"

#define NO_LIMIT UINT64_MAX
#define GOOD_CHUNK (32 * MIB) /* larger ones sort more slowly, and serve only to keep runs few */

/* Before each entry stands what its slot does not tell: the size of the key or of the record. */
#define ENTRY_PREFIX 4
#define COUNT_SIZE 4

/* What some input turned into. */
struct yield {
    uint64_t input; /* bytes */
    uint64_t records;
    uint64_t entries;
    uint64_t entry_bytes; /* as they lie in the chunk; 0 if they were sorted in place */
    uint64_t distinct;    /* entries that differ in what is compared */
    bool was_counted;
};

enum placement { PLACE_COPIED, PLACE_AS_READ, PLACE_COUNTED };

struct chunk {
    struct slot *slots;
    size_t count;
    size_t capacity;
    uint8_t *base;  /* slot offsets count from here */
    uint8_t *start; /* of the entries */
    uint8_t *next;
    const uint8_t *fence; /* input from here on is still needed; whoever adds entries moves it on */
    size_t stored_size;   /* the most that the entries take in a run */
    struct order order;
    uint64_t flip;
    enum placement placement;
    enum placement uncounted; /* the placement while counting does not pay */
    bool may_count;
    bool vectors;
    uint32_t *table; /* offsets of counted records, or 0 */
    size_t table_size;
    size_t latest_size; /* of a second table, behind that one */

    uint64_t limit;    /* entries beyond this many are of no interest */
    struct buf cutoff; /* nor are those after these compared bytes */
    uint64_t cutoff_word;
    uint64_t unwritten; /* of the limit, in the run being written */

    struct yield yield;
    struct pages memory;
    size_t input_at;
    struct run_writer writer;

    /* Called around the writing of each run: `begin` calls run_begin, and `end` run_end. */
    enum status (*begin)(struct chunk *c, size_t stored_size, struct error *err);
    enum status (*end)(struct chunk *c, struct error *err);
    void *owner; /* for those two */
};

void chunk_init(struct chunk *c, struct store *store, uint64_t limit, bool in_place, bool may_count);
void chunk_free(struct chunk *c);
enum status chunk_set_cutoff(struct chunk *c, struct slice compared, struct error *err);

/* Empties the chunk and makes room for up to `wanted` bytes of input, within `memory` bytes for everything.
 */
enum status chunk_lay_out(struct chunk *c, size_t memory, size_t wanted, struct yield forecast,
                          struct room *room, struct error *err);

/* Call when the input is in the room, before adding its entries. */
void chunk_start(struct chunk *c);

/* Adds the records of a batch, where the placement is PLACE_AS_READ. */
enum status chunk_add_as_read(struct chunk *c, const struct splitter *batch, struct error *err);

/* Sorts what has been added and writes it as a run. */
enum status chunk_flush(struct chunk *c, struct error *err);

/* The count follows a counted record; but where there are no keys, it takes the place of the key's size. */
static inline ptrdiff_t count_offset(const struct chunk *c, size_t record_size)
{
    return c->uncounted == PLACE_AS_READ ? -ENTRY_PREFIX : (ptrdiff_t)record_size;
}

static inline bool chunk_has_room(const struct chunk *c, size_t size)
{
    const size_t needed = ENTRY_PREFIX + size + SLACK + (c->count + 1) * sizeof(struct slot);

    return c->count < c->capacity && needed <= (size_t)(c->fence - c->next);
}

/* The word is made from the sources: reading the copy would wait until its stores reach the cache. */
ALWAYS_INLINE struct slot chunk_copy_in(const struct chunk *c, struct slice key, struct slice record)
{
    uint8_t *data = c->next + ENTRY_PREFIX;
    const size_t compared = key.size + (c->order.by_record ? record.size - 1 : 0);
    uint64_t first = load_be64(key.data);

    if (key.size < COLUMN_SIZE)
        first = (first & ~(UINT64_MAX >> 8 * key.size)) | load_be64(record.data) >> 8 * key.size;

    const struct slot slot = {column_word_of(first, compared) ^ c->flip, (uint32_t)(data - c->base),
                              (uint32_t)compared};
    store_le32(c->next, (uint32_t)(c->order.by_record ? key.size : record.size));
    copy_padded(data, key.data, key.size);
    copy_padded(data + key.size, record.data, record.size);
    return slot;
}

ALWAYS_INLINE void chunk_keep(struct chunk *c, struct slot slot, size_t size)
{
    c->slots[c->count++] = slot;
    c->next += ENTRY_PREFIX + size;
    c->stored_size += size;
}

enum status chunk_add_slowly(struct chunk *c, struct slice key, struct slice record, struct error *err);

/* Copies in an entry, from padded slices. */
ALWAYS_INLINE enum status chunk_add(struct chunk *c, struct slice key, struct slice record, struct error *err)
{
    const size_t size = key.size + record.size;

    c->yield.entries++;
    c->yield.entry_bytes += ENTRY_PREFIX + size;
    if (UNLIKELY(!chunk_has_room(c, size) || c->limit != NO_LIMIT))
        return chunk_add_slowly(c, key, record, err);
    chunk_keep(c, chunk_copy_in(c, key, record), size);
    return OK;
}

#endif

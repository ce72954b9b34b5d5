#include "table/freshness.h"

#include "stream/hasher.h"

#define WANTED_CHUNKS 8192
#define LARGEST_CHUNK MIB
#define READ_STEP (256 * KIB)

/* A file that has grown is compared in full up to the first size; of a larger one, a sample of the second. */
#define FULLY_COMPARED (8 * MIB)
#define SAMPLED (2 * MIB)

uint64_t chunk_size_for(uint64_t file_size)
{
    uint64_t size = HASHED_PAGE;

    while (size < LARGEST_CHUNK && size * WANTED_CHUNKS < file_size)
        size *= 2;
    return size;
}

enum status table_hash(const struct table *t, uint64_t start, uint64_t end, uint64_t *hash, struct error *err)
{
    struct hasher h = {UINT64_MAX};
    struct buf bytes = {0};
    enum status status = buf_reserve(&bytes, (size_t)MIN(end - start, READ_STEP)) ? OK : fail_memory(err);

    for (; status == OK && start < end; start += bytes.size) {
        bytes.size = (size_t)MIN(end - start, READ_STEP);
        if ((status = file_read_exactly(&t->file, start, bytes.data, bytes.size, err)) == OK)
            hasher_add(&h, buf_slice(&bytes));
    }
    if (status == OK)
        status = hasher_finish(&h, err);
    *hash = h.hashes.size ? load_le64(h.hashes.data) : 0;
    hasher_free(&h);
    buf_free(&bytes);
    return status;
}

/* Of a chunk of a file that ends at `size`. Whole ones are remembered. */
static enum status hash_chunk(struct table *t, uint64_t chunk_size, uint64_t chunk, uint64_t size,
                              uint64_t *hash, struct error *err)
{
    const uint64_t start = chunk * chunk_size;

    if (start + chunk_size > size)
        return table_hash(t, start, size, hash, err);
    if (t->chunk_size != chunk_size)
        t->chunk_hashes.size = 0;
    t->chunk_size = chunk_size;
    while (!t->chunk_hashes.failed && BUF_COUNT(&t->chunk_hashes, uint64_t) <= chunk)
        buf_add(&t->chunk_hashes, &(uint64_t){0}, sizeof(uint64_t));
    TRY(buf_check(&t->chunk_hashes, err));

    uint64_t *known = BUF_ITEMS(&t->chunk_hashes, uint64_t) + chunk;
    if (!(*hash = *known))
        TRY(table_hash(t, start, start + chunk_size, hash, err));
    *known = *hash;
    return OK;
}

/* Compares the first two chunks, the last two, and each `stride`-th between. */
static enum status compare_chunks(struct table *t, const struct fingerprint *old, uint64_t stride,
                                  struct buf *changed, bool *differs, struct error *err)
{
    const uint64_t count = old->hashes.size / HASH_SIZE;

    for (uint64_t chunk = 0; chunk < count && (changed || !*differs); chunk++) {
        const bool is_there = MIN((chunk + 1) * old->chunk_size, old->stamp.size) <= t->stamp.size;
        uint64_t hash = 0;
        if (chunk % stride && chunk > 1 && chunk + 2 < count)
            continue;
        if (is_there)
            TRY(hash_chunk(t, old->chunk_size, chunk, old->stamp.size, &hash, err));
        if (is_there && hash == load_le64(old->hashes.data + chunk * HASH_SIZE))
            continue;
        *differs = true;
        if (changed)
            buf_add(changed, &chunk, sizeof chunk);
    }
    return changed ? buf_check(changed, err) : OK;
}

enum status table_compare(struct table *t, const struct fingerprint *old, bool thorough, struct buf *changed,
                          enum freshness *freshness, struct error *err)
{
    const struct stamp *then = &old->stamp;
    const struct stamp *now = &t->stamp;
    const bool has_grown = now->size > then->size;
    const bool samples = !thorough && has_grown && now->inode == then->inode && then->size > FULLY_COMPARED;
    const bool is_known = stamps_equal(then, &t->verified.then) && stamps_equal(now, &t->verified.now);
    bool differs = now->size < then->size;

    *freshness = stamps_equal(then, now) ? FRESH : has_grown ? GROWN : TOUCHED;
    if (!thorough && (*freshness == FRESH || is_known))
        return OK;
    if (samples)
        TRY(compare_chunks(t, old, then->size / SAMPLED, NULL, &differs, err));
    if (!samples || differs)
        TRY(compare_chunks(t, old, 1, changed, &differs, err));
    if (differs)
        *freshness = CHANGED;
    else
        t->verified = (struct verified){*then, *now};
    return OK;
}

enum status table_require_chunks(const struct table *t, const struct fingerprint *old, uint64_t first,
                                 uint64_t end, struct error *err)
{
    for (uint64_t chunk = first; chunk < MIN(end, old->hashes.size / HASH_SIZE); chunk++) {
        const uint64_t start = chunk * old->chunk_size;
        uint64_t hash;
        TRY(table_hash(t, start, MIN(start + old->chunk_size, old->stamp.size), &hash, err));
        if (hash != load_le64(old->hashes.data + chunk * HASH_SIZE))
            return fail(err, "%s: damaged or overwritten: from offset %ju on, it is not what was indexed",
                        t->path, (uintmax_t)start);
    }
    return OK;
}

enum status table_rehash(struct table *t, struct fingerprint *old, const struct buf *changed,
                         struct error *err)
{
    const uint64_t whole = MIN(old->stamp.size, t->stamp.size) / old->chunk_size;
    const uint64_t count = divide_up(t->stamp.size, old->chunk_size);
    const uint64_t *chunks = BUF_ITEMS(changed, uint64_t);
    uint64_t hash;

    old->hashes.size = (size_t)whole * HASH_SIZE;
    if (!buf_reserve(&old->hashes, (size_t)(count - whole) * HASH_SIZE))
        return fail_memory(err);
    old->hashes.size = (size_t)count * HASH_SIZE;
    for (size_t chunk = 0, i = 0; chunk < count; chunk++) {
        const bool has_changed = i < BUF_COUNT(changed, uint64_t) && chunks[i] == chunk;
        i += has_changed;
        if (has_changed || chunk >= whole) {
            TRY(hash_chunk(t, old->chunk_size, chunk, t->stamp.size, &hash, err));
            store_le64(old->hashes.data + chunk * HASH_SIZE, hash);
        }
    }
    old->stamp = t->stamp;
    return OK;
}

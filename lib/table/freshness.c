#include "table/freshness.h"

#include <stdatomic.h>

#include "base/hash.h"
#include "base/threads/workers.h"
#include "block/machine/budget.h"

#define HASHED_PAGE (4 * KIB)
#define HASH_SIZE 8
#define WANTED_CHUNKS 8192
#define LARGEST_CHUNK MIB
#define READ_STEP (256 * KIB)

/* A log that has grown is compared in full up to the first size; of a larger one, a sample of the second. */
#define FULLY_COMPARED (8 * MIB)
#define SAMPLED (2 * MIB)

#define BYTES_FOR_A_THREAD (4 * MIB)
#define MOST_THREADS 16 /* which is as fast as memory is */

uint64_t chunk_size_for(uint64_t file_size)
{
    uint64_t size = HASHED_PAGE;

    while (size < LARGEST_CHUNK && size * WANTED_CHUNKS < file_size)
        size *= 2;
    return size;
}

/* A chunk's hash is that of its last page, seeded with that of the pages before. */
static uint64_t hash_pages(struct slice bytes, uint64_t hash)
{
    for (size_t at = 0; at < bytes.size; at += HASHED_PAGE)
        hash = hash_bytes((struct slice){bytes.data + at, MIN(bytes.size - at, HASHED_PAGE)}, hash);
    return hash;
}

/* Sets a hash for each chunk of a range. Small chunks share a read. */
static enum status hash_range(const struct table *t, uint64_t start, uint64_t end, uint64_t chunk_size,
                              uint64_t *hashes, struct buf *bytes, struct error *err)
{
    struct slice unhashed = {0};

    if (!buf_reserve(bytes, (size_t)MIN(end - start, READ_STEP)))
        return fail_memory(err);
    while (start < end) {
        const uint64_t stop = start + MIN(chunk_size, end - start);
        uint64_t hash = 0;
        while (start < stop) {
            if (!unhashed.size) {
                unhashed = (struct slice){bytes->data, (size_t)MIN(end - start, READ_STEP)};
                TRY(file_read_exactly(&t->file, start, bytes->data, unhashed.size, err));
            }
            const size_t size = (size_t)MIN(stop - start, unhashed.size);
            hash = hash_pages((struct slice){unhashed.data, size}, hash);
            unhashed = slice_from(unhashed, size);
            start += size;
        }
        *hashes++ = hash;
    }
    return OK;
}

enum status table_hash(const struct table *t, uint64_t start, uint64_t end, uint64_t *hash, struct error *err)
{
    struct buf bytes = {0};

    *hash = 0;

    const enum status status = hash_range(t, start, end, UINT64_MAX, hash, &bytes, err);
    buf_free(&bytes);
    return status;
}

static uint64_t old_hash(const struct fingerprint *old, uint64_t chunk)
{
    return load_le64(old->hashes.data + chunk * HASH_SIZE);
}

/* Makes room to remember the hashes of so many chunks. */
static enum status reserve_hashes(struct table *t, uint64_t chunk_size, uint64_t count, struct error *err)
{
    if (t->chunk_size != chunk_size)
        t->chunk_hashes.size = 0;
    t->chunk_size = chunk_size;
    while (!t->chunk_hashes.failed && BUF_COUNT(&t->chunk_hashes, uint64_t) < count)
        buf_add(&t->chunk_hashes, &(uint64_t){0}, sizeof(uint64_t));
    return buf_check(&t->chunk_hashes, err);
}

/* Of a chunk of a file that ends at `size`. Whole ones are remembered. */
static enum status hash_chunk(struct table *t, uint64_t chunk_size, uint64_t chunk, uint64_t size,
                              uint64_t *hash, struct error *err)
{
    const uint64_t start = chunk * chunk_size;

    if (start + chunk_size > size)
        return table_hash(t, start, size, hash, err);
    TRY(reserve_hashes(t, chunk_size, chunk + 1, err));

    uint64_t *known = BUF_ITEMS(&t->chunk_hashes, uint64_t) + chunk;
    if (!(*hash = *known))
        TRY(table_hash(t, start, start + chunk_size, hash, err));
    *known = *hash;
    return OK;
}

/* Threads take runs of whole chunks in turn, and leave their hashes with the table. */
struct hashing {
    const struct table *table;
    const struct fingerprint *old;
    uint64_t count;
    bool ends_at_difference;
    _Atomic uint64_t next;
};

static enum status hash_runs(void *context, uint32_t worker, struct error *err)
{
    struct hashing *job = context;
    const uint64_t size = job->old->chunk_size;
    const uint64_t run = divide_up(READ_STEP, size);
    uint64_t *known = BUF_ITEMS(&job->table->chunk_hashes, uint64_t);
    struct buf bytes = {0};
    enum status status = OK;

    (void)worker;
    for (uint64_t first; status == OK && (first = atomic_fetch_add(&job->next, run)) < job->count;) {
        uint64_t end = MIN(first + run, job->count);
        while (first < end && known[first])
            first++;
        while (first < end && known[end - 1])
            end--;
        status = hash_range(job->table, first * size, end * size, size, known + first, &bytes, err);
        for (uint64_t chunk = first; job->ends_at_difference && chunk < end; chunk++)
            if (known[chunk] != old_hash(job->old, chunk))
                atomic_fetch_add(&job->next, job->count);
    }
    buf_free(&bytes);
    return status;
}

static enum status hash_all(struct table *t, const struct fingerprint *old, bool ends_at_difference,
                            struct error *err)
{
    const uint64_t size = MIN(old->stamp.size, t->stamp.size);
    const uint32_t useful = (uint32_t)MIN(size / BYTES_FOR_A_THREAD, MOST_THREADS);
    const uint32_t allowed = useful < 2 ? 1 : t->threads ? t->threads : default_threads();
    struct hashing job = {t, old, size / old->chunk_size, ends_at_difference};

    TRY(reserve_hashes(t, old->chunk_size, job.count, err));
    return workers_run(MAX(MIN(useful, allowed), 1), hash_runs, &job, err);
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
        if (is_there && hash == old_hash(old, chunk))
            continue;
        *differs = true;
        if (changed)
            buf_add(changed, &chunk, sizeof chunk);
    }
    return changed ? buf_check(changed, err) : OK;
}

static bool sample_will_do(const struct table *t, const struct fingerprint *old)
{
    return old->is_append_only && t->stamp.size > old->stamp.size && old->stamp.size > FULLY_COMPARED &&
           t->stamp.inode == old->stamp.inode && table_birth(t) == old->birth;
}

enum status table_compare(struct table *t, const struct fingerprint *old, bool thorough, struct buf *changed,
                          enum freshness *freshness, struct error *err)
{
    const struct stamp *then = &old->stamp;
    const struct stamp *now = &t->stamp;
    const bool samples = !thorough && sample_will_do(t, old);
    const bool is_known = stamps_equal(then, &t->verified.then) && stamps_equal(now, &t->verified.now) &&
                          (samples || !t->verified.is_sampled);
    bool differs = now->size < then->size;

    *freshness = now->size > then->size ? GROWN : stamps_equal(then, now) && !thorough ? FRESH : TOUCHED;
    if (!thorough && (*freshness == FRESH || is_known))
        return OK;
    if (samples)
        TRY(compare_chunks(t, old, then->size / SAMPLED, NULL, &differs, err));
    if (differs ? changed != NULL : !samples) {
        TRY(hash_all(t, old, !changed, err));
        TRY(compare_chunks(t, old, 1, changed, &differs, err));
    }
    if (differs)
        *freshness = CHANGED;
    else
        t->verified = (struct verified){*then, *now, samples};
    return OK;
}

enum status table_require_chunks(const struct table *t, const struct fingerprint *old, uint64_t first,
                                 uint64_t end, struct error *err)
{
    for (uint64_t chunk = first; chunk < MIN(end, old->hashes.size / HASH_SIZE); chunk++) {
        const uint64_t start = chunk * old->chunk_size;
        uint64_t hash;
        TRY(table_hash(t, start, MIN(start + old->chunk_size, old->stamp.size), &hash, err));
        if (hash != old_hash(old, chunk))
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

enum status table_begin_hashes(struct table *t, uint64_t chunk_size, struct error *err)
{
    t->chunk_hashes.size = 0;
    return reserve_hashes(t, chunk_size, t->stamp.size / chunk_size, err);
}

/* A reader may have changed the file's last line end, or added one. */
void table_hash_bytes(const struct table *t, uint64_t offset, struct slice bytes)
{
    const uint64_t end = MIN(offset + bytes.size, MAX(t->stamp.size, 1) - 1);
    const size_t size = (size_t)t->chunk_size;
    uint64_t *known = BUF_ITEMS(&t->chunk_hashes, uint64_t);

    for (uint64_t chunk = divide_up(offset, size); (chunk + 1) * size <= end; chunk++)
        known[chunk] = hash_pages((struct slice){bytes.data + (chunk * size - offset), size}, 0);
}

enum status table_finish_hashes(struct table *t, struct buf *hashes, struct error *err)
{
    struct fingerprint all = {t->stamp, t->chunk_size};
    enum status status = hash_all(t, &all, false, err);

    all.stamp.size = 0;
    if (status == OK)
        status = table_rehash(t, &all, &(struct buf){0}, err);
    buf_swap(hashes, &all.hashes);
    buf_free(&all.hashes);
    return status;
}

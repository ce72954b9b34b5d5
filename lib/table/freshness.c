#include "table/freshness.h"

#include <errno.h>

#include "base/hash.h"
#include "index/advice.h"

/* A chunk's hash is that of its last page, seeded with that of the pages before. */
#define PAGE_BYTES (4 * KIB)
#define WANTED_CHUNKS 8192
#define LARGEST_CHUNK MIB
#define HASH_SIZE 8
#define READ_STEP (256 * KIB)

/* A file that has grown is compared in full up to the first size; of a larger one, a sample of the second. */
#define FULLY_COMPARED (8 * MIB)
#define SAMPLED (2 * MIB)

struct tap {
    struct stream stream;
    struct hasher *hasher;
};

uint64_t chunk_size_for(uint64_t file_size)
{
    uint64_t size = PAGE_BYTES;

    while (size < LARGEST_CHUNK && size * WANTED_CHUNKS < file_size)
        size *= 2;
    return size;
}

static void end_chunk(struct hasher *h)
{
    uint8_t bytes[HASH_SIZE];

    store_le64(bytes, h->hash);
    buf_add(&h->hashes, bytes, sizeof bytes);
    h->hash = h->done = 0;
}

static void hash_page(struct hasher *h, struct slice page)
{
    h->hash = hash_bytes(page, h->hash);
    h->done += page.size;
    if (h->done >= h->chunk_size)
        end_chunk(h);
}

static void hasher_add(struct hasher *h, struct slice bytes)
{
    while (bytes.size) {
        const struct slice part = {bytes.data, MIN(bytes.size, PAGE_BYTES - h->page.size)};
        bytes = slice_from(bytes, part.size);
        if (part.size < PAGE_BYTES)
            buf_add_slice(&h->page, part);
        if (part.size == PAGE_BYTES || h->page.size == PAGE_BYTES) {
            hash_page(h, h->page.size ? buf_slice(&h->page) : part);
            h->page.size = 0;
        }
    }
}

enum status hasher_finish(struct hasher *h, struct error *err)
{
    if (h->page.size)
        hash_page(h, buf_slice(&h->page));
    if (h->done)
        end_chunk(h);
    h->page.size = 0;
    TRY(buf_check(&h->page, err));
    return buf_check(&h->hashes, err);
}

void hasher_free(struct hasher *h)
{
    buf_free(&h->hashes);
    buf_free(&h->page);
}

static enum status produce_tapped(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                  struct error *err)
{
    TRY(stream_read(s->below, data, capacity, got, err));
    hasher_add(((struct tap *)s)->hasher, (struct slice){data, *got});
    return OK;
}

enum status hasher_tap(struct hasher *h, struct stream **top, struct error *err)
{
    struct tap *t = stream_push(top, sizeof *t);

    if (!t)
        return fail_memory(err);
    t->stream.produce = produce_tapped;
    t->hasher = h;
    return OK;
}

enum status hasher_read(struct hasher *h, const struct table *d, uint64_t start, uint64_t end,
                        struct error *err)
{
    struct buf bytes = {0};
    enum status status = buf_reserve(&bytes, (size_t)MIN(end - start, READ_STEP)) ? OK : fail_memory(err);

    for (; status == OK && start < end; start += bytes.size) {
        bytes.size = (size_t)MIN(end - start, READ_STEP);
        if ((status = file_read_exactly(&d->file, start, bytes.data, bytes.size, err)) == OK)
            hasher_add(h, buf_slice(&bytes));
    }
    buf_free(&bytes);
    return status == OK ? hasher_finish(h, err) : FAILED;
}

enum status freshness_read_hashes(struct index *ix, struct buf *hashes, struct error *err)
{
    const struct contents *k = &ix->contents;
    struct blocks unlogged = ix->blocks; /* the hashes count as part of the header */
    const struct blocks *blocks = &unlogged;

    unlogged.log = NULL;
    TRY(blob_read(blocks, k->hashes, hashes, err));
    if (hashes->size != divide_up(k->stamp.size, k->chunk_size) * HASH_SIZE)
        return fail_damaged(blocks, k->hashes, "should hold the data's hashes", err);
    return OK;
}

/* Compares the first two chunks, the last two, and each `stride`-th between. END if one differs. */
static enum status compare_chunks(const struct contents *k, const struct table *d, const struct buf *hashes,
                                  uint64_t stride, struct buf *changed, struct error *err)
{
    const uint64_t count = hashes->size / HASH_SIZE;
    struct hasher h = {k->chunk_size};
    enum status status = OK;
    bool differs = false;

    for (uint64_t chunk = 0; status == OK && chunk < count && (changed || !differs); chunk++) {
        const uint64_t end = MIN((chunk + 1) * k->chunk_size, k->stamp.size);
        if (chunk % stride && chunk > 1 && chunk + 2 < count)
            continue;
        h.hashes.size = 0;
        if (end <= d->stamp.size)
            status = hasher_read(&h, d, chunk * k->chunk_size, end, err);
        if (h.hashes.size == HASH_SIZE &&
            load_le64(h.hashes.data) == load_le64(hashes->data + chunk * HASH_SIZE))
            continue;
        differs = true;
        if (changed)
            buf_add(changed, &chunk, sizeof chunk);
    }
    hasher_free(&h);
    return status == OK && differs ? END : status;
}

enum status freshness_of(struct index *ix, const struct table *d, bool thorough, struct buf *changed,
                         enum freshness *freshness, struct error *err)
{
    const struct contents *k = &ix->contents;
    const bool same_stamp = !memcmp(&k->stamp, &d->stamp, sizeof d->stamp);
    const bool has_grown = d->stamp.size > k->stamp.size;
    struct buf hashes = {0};

    *freshness = same_stamp ? FRESH : d->stamp.size < k->stamp.size ? CHANGED : has_grown ? GROWN : TOUCHED;
    if ((same_stamp && !thorough) || (*freshness == CHANGED && !changed))
        return OK;

    const bool samples =
        !thorough && has_grown && d->stamp.inode == k->stamp.inode && k->stamp.size > FULLY_COMPARED;
    enum status status = freshness_read_hashes(ix, &hashes, err);
    if (status == OK && samples)
        status = compare_chunks(k, d, &hashes, k->stamp.size / SAMPLED, NULL, err);
    if (status == OK ? !samples : status == END && changed)
        status = compare_chunks(k, d, &hashes, 1, changed, err);
    buf_free(&hashes);
    TRY(status);
    if (status == END)
        *freshness = CHANGED;
    return changed ? buf_check(changed, err) : OK;
}

enum status fail_stale(const struct index *ix, const struct table *d, const char *what, struct error *err)
{
    struct buf key = {0};
    struct buf file = {0};

    keyset_describe(&ix->keys, &key);
    advice_add_file(&file, d->path, d->index_dir);
    error_set(err, 0, "%s: the index on %s is stale: %s; run: mkidx --update%s", d->path, buf_string(&key),
              what, buf_string(&file));
    err->code = ESTALE;
    buf_free(&key);
    buf_free(&file);
    return FAILED;
}

enum status fail_changed(struct index *ix, const struct table *d, struct error *err)
{
    enum freshness quick;

    TRY(freshness_of(ix, d, false, NULL, &quick, err));
    if (quick == CHANGED)
        return fail_stale(ix, d, "the file has changed", err);
    error_set(err, 0, "%s: the file has changed in a way that queries and updates do not see; build %s again",
              d->path, ix->blocks.file.name);
    err->code = ESTALE;
    return FAILED;
}

#include "stream/hasher.h"

#include <assert.h>

#include "base/hash.h"

static void end_chunk(struct hasher *h)
{
    uint8_t bytes[HASH_SIZE];

    store_le64(bytes, h->hash);
    buf_add(&h->hashes, bytes, sizeof bytes);
    h->hash = h->done = 0;
}

void hasher_add(struct hasher *h, struct slice bytes)
{
    assert(h->done % HASHED_PAGE == 0);
    while (bytes.size) {
        const struct slice page = {bytes.data, MIN(bytes.size, HASHED_PAGE)};
        h->hash = hash_bytes(page, h->hash);
        h->done += page.size;
        if (h->done >= h->chunk_size)
            end_chunk(h);
        bytes = slice_from(bytes, page.size);
    }
}

enum status hasher_finish(struct hasher *h, struct error *err)
{
    if (h->done)
        end_chunk(h);
    return buf_check(&h->hashes, err);
}

void hasher_free(struct hasher *h)
{
    buf_free(&h->hashes);
}

uint64_t hash_of_chunk(struct slice chunk)
{
    uint64_t hash = 0;

    for (size_t at = 0; at < chunk.size; at += HASHED_PAGE)
        hash = hash_bytes((struct slice){chunk.data + at, MIN(chunk.size - at, HASHED_PAGE)}, hash);
    return hash;
}

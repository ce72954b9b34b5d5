#include "stream/hasher.h"

#include "base/hash.h"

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

void hasher_add(struct hasher *h, struct slice bytes)
{
    while (bytes.size) {
        const struct slice part = {bytes.data, MIN(bytes.size, HASHED_PAGE - h->page.size)};
        bytes = slice_from(bytes, part.size);
        if (part.size < HASHED_PAGE)
            buf_add_slice(&h->page, part);
        if (part.size == HASHED_PAGE || h->page.size == HASHED_PAGE) {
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

uint64_t hash_of_chunk(struct slice chunk)
{
    uint64_t hash = 0;

    for (size_t at = 0; at < chunk.size; at += HASHED_PAGE)
        hash = hash_bytes((struct slice){chunk.data + at, MIN(chunk.size - at, HASHED_PAGE)}, hash);
    return hash;
}

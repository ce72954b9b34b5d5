#include "stream/hasher.h"

#include "base/hash.h"

struct tap {
    struct stream stream;
    struct hasher *hasher;
};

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

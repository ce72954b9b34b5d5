/* Reads stored entries one by one: from memory in place, or from a file through a buffer. */
#ifndef SORT_CURSOR_H
#define SORT_CURSOR_H

#include "sort/run.h"

/* Makes stored entries on demand, from something that is no run. */
struct feed {
    /* Appends at least one entry, or returns END. */
    enum status (*fill)(struct feed *feed, struct buf *entries, struct error *err);
    void (*close)(struct feed *feed);
};

/* Starts as all zeros. Its buffer is kept from one opening to the next. */
struct cursor {
    const uint8_t *at;
    const uint8_t *end;
    struct entry entry; /* lasts until the next step */

    const struct extent *extent;
    const struct store *packer; /* NULL unless the extent is in frames */
    struct feed *feed;
    uint64_t next;
    uint64_t stop;
    uint64_t released;
    bool releases; /* gives disk space back as it goes */
    size_t read_size;
    struct buf buffer;
    struct buf packed;
};

/* Reads the entries stored from `start` up to `stop`, `read_size` bytes at a time. */
void cursor_open(struct cursor *c, const struct store *store, const struct run *run, uint64_t start,
                 uint64_t stop, size_t read_size);
void cursor_open_marks(struct cursor *c, const struct run *run, size_t read_size);
void cursor_open_feed(struct cursor *c, struct feed *feed);

/* Also closes the feed. */
void cursor_free(struct cursor *c);

enum status cursor_next_slowly(struct cursor *c, struct error *err);

/* Sets `entry` and steps over it, if it is short and all in the buffer. */
ALWAYS_INLINE bool cursor_take_short(struct cursor *c)
{
    const uint8_t *at = c->at;
    const uint32_t header = load_le32(at);
    const struct entry e = {at + SHORT_HEADER, header >> 14 & 0x7f, header >> 21, header >> 8 & 0x3f,
                            header & 0xff};
    const size_t size = (size_t)SHORT_HEADER + e.key_size + e.record_size;

    if (UNLIKELY(size > (size_t)(c->end - at) || !e.count))
        return false;
    c->entry = e;
    c->at = at + size;
    /* A merge reads more streams than the hardware follows. */
    __builtin_prefetch(at + size + 128);
    __builtin_prefetch(at + size + 192);
    return true;
}

ALWAYS_INLINE enum status cursor_next(struct cursor *c, struct error *err)
{
    return cursor_take_short(c) ? OK : cursor_next_slowly(c, err);
}

#endif

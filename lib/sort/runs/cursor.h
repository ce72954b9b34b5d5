/* Reads stored entries one by one: from memory in place, or from a file through a buffer. */
#ifndef SORT_RUNS_CURSOR_H
#define SORT_RUNS_CURSOR_H

#include "base/cpu.h"
#include "sort/runs/run.h"

/* Makes stored entries on demand, from something that is no run. */
struct feed {
    /* Appends at least one entry, or returns END. */
    enum status (*fill)(struct feed *feed, struct buf *entries, struct error *err);
    void (*close)(struct feed *feed);
};

/* Starts as all zeros. Its buffers are kept from one opening to the next. */
struct cursor {
    const uint8_t *at;
    const uint8_t *end;
    struct entry entry; /* lasts until the next step */
    bool is_front_coded;
    struct buf whole; /* then the entry is put together here; of a long one, this has the start */

    const struct extent *extent;
    enum framing framing;
    const struct compress_program *program;
    struct feed *feed;     /* instead of the extent; set it after opening */
    const uint8_t *loaded; /* the bytes from `next` on, if they need not be read from the file */
    uint64_t next;
    uint64_t stop;
    uint64_t released;
    bool releases; /* gives disk space back as it goes */
    size_t read_size;
    struct buf buffer;
    struct buf frames;
    size_t frame_at; /* where the next one starts */
};

/* Reads the entries stored from `start` up to `stop`, `read_size` bytes at a time. */
void cursor_open(struct cursor *c, const struct store *store, const struct run *run, uint64_t start,
                 uint64_t stop, size_t read_size);

/* Right after that: all those bytes lie in padded memory. */
void cursor_read_from(struct cursor *c, const uint8_t *data);

void cursor_open_marks(struct cursor *c, const struct run *run, size_t read_size);

/* Also closes the feed. */
void cursor_free(struct cursor *c);

enum status cursor_next_slowly(struct cursor *c, struct error *err);

/* The next entry as it would be with a short header. Its count is 0 if it has none. */
ALWAYS_INLINE struct entry cursor_header(const struct cursor *c)
{
    const uint32_t header = load_le32(c->at);

    return (struct entry){c->at + SHORT_HEADER, header >> 14 & 0x7f, header >> 21, header >> 8 & 0x3f,
                          header & 0xff};
}

/* Sets `entry` and steps over it, if it is short and all in the buffer. */
ALWAYS_INLINE bool cursor_take_short(struct cursor *c)
{
    struct entry e = cursor_header(c);
    const size_t shared = c->is_front_coded ? entry_shared_size(&e) : 0;
    const size_t size = (size_t)e.key_size + e.record_size;
    const uint8_t *next = e.data + (uint32_t)(size - shared);

    if (UNLIKELY(next > c->end || !e.count))
        return false;
    if (c->is_front_coded) {
        if (UNLIKELY(size >= c->whole.capacity))
            return false;
        copy_padded(c->whole.data + shared, e.data, size - shared);
        e.data = c->whole.data;
    }
    c->entry = e;
    c->at = next;
    /* A merge reads more streams than the hardware follows. */
    cpu_prefetch(next + 128);
    cpu_prefetch(next + 192);
    return true;
}

ALWAYS_INLINE enum status cursor_next(struct cursor *c, struct error *err)
{
    return cursor_take_short(c) ? OK : cursor_next_slowly(c, err);
}

#endif

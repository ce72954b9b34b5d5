/*
 * A growable, padded byte buffer; all zeros is an empty one. It also serves as an array of any one type.
 *
 * A buffer remembers that it once failed to grow and drops later appends, so a caller appends freely and
 * asks `buf_check` once.
 */
#ifndef BASE_BUF_H
#define BASE_BUF_H

#include <stdlib.h>

#include "base/bytes.h"
#include "base/error.h"

struct buf {
    uint8_t *data;
    size_t size;
    size_t capacity; /* SLACK more bytes lie behind it */
    bool failed;
};

#define BUF_ITEMS(b, type) ((type *)(void *)(b)->data)
#define BUF_COUNT(b, type) ((b)->size / sizeof(type))

bool buf_grow(struct buf *b, size_t extra);
void buf_free(struct buf *b);
void buf_printf(struct buf *b, const char *format, ...) PRINTF_LIKE(2, 3);

/* Appends `value` in decimal, with leading blanks up to `width`. */
void buf_add_decimal(struct buf *b, uint64_t value, size_t width);

/* The contents as a C string, valid until the next change; "" if memory ran out. */
const char *buf_string(struct buf *b);

/* Makes room for `extra` bytes after the contents, which may move. */
static inline bool buf_reserve(struct buf *b, size_t extra)
{
    return LIKELY(b->data && extra <= b->capacity - b->size) || buf_grow(b, extra);
}

static inline void buf_add(struct buf *b, const void *data, size_t size)
{
    if (buf_reserve(b, size) && size) {
        memcpy(b->data + b->size, data, size);
        b->size += size;
    }
}

/* Appends a pointer to a new zeroed object, and returns it; NULL if memory ran out. */
void *buf_add_new(struct buf *pointers, size_t size);

static inline void buf_add_slice(struct buf *b, struct slice s)
{
    buf_add(b, s.data, s.size);
}

/* The same for a padded slice, and quicker if that is short. */
static inline void buf_add_padded(struct buf *b, struct slice s)
{
    if (s.size && buf_reserve(b, s.size)) {
        copy_padded(b->data + b->size, s.data, s.size);
        b->size += s.size;
    }
}

static inline void buf_add_byte(struct buf *b, uint8_t byte)
{
    if (buf_reserve(b, 1))
        b->data[b->size++] = byte;
}

static inline void buf_set(struct buf *b, struct slice s)
{
    b->size = 0;
    buf_add_slice(b, s);
}

static inline struct slice buf_slice(const struct buf *b)
{
    return (struct slice){b->data, b->size};
}

static inline void buf_swap(struct buf *a, struct buf *b)
{
    const struct buf old = *a;
    *a = *b;
    *b = old;
}

static inline enum status buf_check(const struct buf *b, struct error *err)
{
    return b->failed ? fail_memory(err) : OK;
}

#endif

/*
 * Numbers and strings in stored files. A number is a varint: seven bits to a byte, lowest first, with the top
 * bit set on all bytes but the last. A string is its size and its bytes.
 *
 * A reader that runs out of bytes remembers it and yields zeros, so a caller reads on and checks `failed`
 * once.
 */
#ifndef BASE_WIRE_H
#define BASE_WIRE_H

#include "base/buf.h"

#define VARINT_MAX 10

struct wire {
    const uint8_t *at;
    const uint8_t *end;
    bool failed;
};

static inline size_t varint_size(uint64_t value)
{
    return (size_t)(70 - __builtin_clzll(value | 1)) / 7;
}

static inline uint8_t *varint_store(uint8_t *to, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *to++ = (uint8_t)(value | 0x80);
    *to++ = (uint8_t)value;
    return to;
}

static inline void wire_add_number(struct buf *out, uint64_t value)
{
    if (buf_reserve(out, VARINT_MAX))
        out->size = (size_t)(varint_store(out->data + out->size, value) - out->data);
}

static inline void wire_add_string(struct buf *out, struct slice string)
{
    wire_add_number(out, string.size);
    buf_add_slice(out, string);
}

/* The same for a padded one, and quicker if that is short. */
static inline void wire_add_padded(struct buf *out, struct slice string)
{
    wire_add_number(out, string.size);
    buf_add_padded(out, string);
}

/* For a string whose size is not known yet: this returns where it starts, and its bytes are then appended. */
static inline size_t wire_begin_string(struct buf *out)
{
    buf_add_byte(out, 0);
    return out->size;
}

static inline void wire_end_string(struct buf *out, size_t start)
{
    const size_t size = out->size - start;
    const size_t extra = varint_size(size) - 1;

    if (out->failed || !buf_reserve(out, extra))
        return;
    if (UNLIKELY(extra))
        memmove(out->data + start + extra, out->data + start, size);
    out->size += extra;
    varint_store(out->data + start - 1, size);
}

/* A C string, stored with its NUL; NULL is stored as an empty string. */
static inline void wire_add_text(struct buf *out, const char *text)
{
    wire_add_string(out, (struct slice){(const uint8_t *)text, text ? strlen(text) + 1 : 0});
}

static inline struct wire wire_of(struct slice bytes)
{
    return (struct wire){bytes.data, bytes.size ? bytes.data + bytes.size : bytes.data, false};
}

static inline bool wire_has_more(const struct wire *w)
{
    return w->at < w->end;
}

static inline uint64_t wire_fail(struct wire *w)
{
    w->failed = true;
    w->at = w->end;
    return 0;
}

static inline uint64_t wire_number(struct wire *w)
{
    uint64_t value = 0;

    for (uint32_t shift = 0; w->at < w->end && shift < 64; shift += 7) {
        const uint8_t byte = *w->at++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    return wire_fail(w);
}

static inline uint64_t wire_number_up_to(struct wire *w, uint64_t most)
{
    const uint64_t value = wire_number(w);

    return value <= most ? value : wire_fail(w);
}

/* The result lies in the bytes being read. */
static inline struct slice wire_bytes(struct wire *w, uint64_t size)
{
    if (size > (uint64_t)(w->end - w->at))
        size = wire_fail(w);

    const struct slice bytes = {w->at, (size_t)size};

    if (bytes.size)
        w->at += bytes.size;
    return bytes;
}

static inline struct slice wire_string(struct wire *w)
{
    const uint64_t size = wire_number(w);

    return wire_bytes(w, size);
}

static inline const char *wire_text(struct wire *w)
{
    const struct slice string = wire_string(w);

    if (string.size && string.data[string.size - 1])
        wire_fail(w);
    return string.size && !w->failed ? (const char *)string.data : NULL;
}

#endif

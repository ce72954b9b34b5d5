/* Escapes, as in JSON's strings and in the logs of web servers. */
#ifndef FORMAT_ESCAPES_H
#define FORMAT_ESCAPES_H

#include "base/buf.h"

/* Each is what leads a number in hex: of a UTF-16 unit, or of a byte. HAProxy's have no backslash. */
enum escapes { ESCAPES_NONE, ESCAPES_OF_JSON = 'u', ESCAPES_OF_C = 'x', ESCAPES_OF_HAPROXY = '#' };

/* The first; or NULL. */
const uint8_t *haproxy_find_escape(struct slice text);

static inline bool escapes_may_be_in(struct slice text, enum escapes escapes)
{
    if (!escapes || !text.size)
        return false;
    return escapes == ESCAPES_OF_HAPROXY ? haproxy_find_escape(text) : memchr(text.data, '\\', text.size);
}

static inline bool haproxy_escapes(uint8_t c)
{
    return c < ' ' || c > '~' || c == '#' || c == '"';
}

/* Sets `out` to what a text stands for. A backslash before anything unknown stays. */
void escapes_decode(struct slice text, enum escapes escapes, struct buf *out);

/* The number in so many hex digits, or -1. */
static inline int32_t hex_number(const uint8_t *p, const uint8_t *end, size_t digits)
{
    int32_t number = 0;

    if ((size_t)(end - p) < digits)
        return -1;
    for (size_t i = 0; i < digits; i++) {
        const uint8_t c = to_lower(p[i]);
        if (!is_digit(c) && (c < 'a' || c > 'f'))
            return -1;
        number = number * 16 + (is_digit(c) ? c - '0' : c - 'a' + 10);
    }
    return number;
}

#endif

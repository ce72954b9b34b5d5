#include "format/escapes.h"

static void add_utf8(struct buf *out, uint32_t code)
{
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    const uint32_t trailing = (uint32_t)((code >= 0x80) + (code >= 0x800) + (code >= 0x10000));

    buf_add_byte(out, (uint8_t)(leads[trailing] | code >> 6 * trailing));
    for (uint32_t i = trailing; i--;)
        buf_add_byte(out, (uint8_t)(0x80 | (code >> 6 * i & 0x3f)));
}

/* From just after "\u". Returns the end of the escape, or of two if they are a surrogate pair. */
static const uint8_t *add_unicode(struct buf *out, const uint8_t *p, const uint8_t *end)
{
    const int32_t high = hex_number(p, end, 4);
    const int32_t low = end - p >= 10 && p[4] == '\\' && p[5] == 'u' ? hex_number(p + 6, end, 4) : 0;

    if (high < 0xd800 || high > 0xdbff || low < 0xdc00 || low > 0xdfff) {
        add_utf8(out, (uint32_t)high);
        return p + 4;
    }
    add_utf8(out, (uint32_t)(0x10000 + ((high - 0xd800) << 10) + low - 0xdc00));
    return p + 10;
}

static void decode_backslashes(struct slice text, enum escapes escapes, struct buf *out)
{
    static const char letters[] = "\"\\/bfnrtv";
    const uint8_t *end = text.data + text.size;
    const uint8_t *p = text.data;

    for (const uint8_t *mark; p < end && (mark = memchr(p, '\\', (size_t)(end - p) - 1));) {
        const char *letter = mark[1] ? strchr(letters, mark[1]) : NULL;
        const int32_t number =
            mark[1] == escapes ? hex_number(mark + 2, end, escapes == ESCAPES_OF_C ? 2 : 4) : -1;
        buf_add_slice(out, slice_between(p, mark));
        if (number >= 0 && escapes == ESCAPES_OF_JSON) {
            p = add_unicode(out, mark + 2, end);
        } else {
            buf_add_byte(out, number >= 0 ? (uint8_t)number
                              : letter    ? (uint8_t) "\"\\/\b\f\n\r\t\v"[letter - letters]
                                          : '\\');
            p = mark + (number >= 0 ? 4 : letter ? 2 : 1);
        }
    }
    buf_add_slice(out, slice_between(p, end));
}

const uint8_t *haproxy_find_escape(struct slice text)
{
    const uint8_t *end = text.data + text.size;

    for (const uint8_t *p = text.data; p < end && (p = memchr(p, '#', (size_t)(end - p))); p++) {
        const int32_t number = hex_number(p + 1, end, 2);
        if (number >= 0 && haproxy_escapes((uint8_t)number))
            return p;
    }
    return NULL;
}

static void decode_hashes(struct slice text, struct buf *out)
{
    const uint8_t *end = text.data + text.size;
    const uint8_t *p = text.data;

    for (const uint8_t *mark; (mark = haproxy_find_escape(slice_between(p, end))); p = mark + 3) {
        buf_add_slice(out, slice_between(p, mark));
        buf_add_byte(out, (uint8_t)hex_number(mark + 1, end, 2));
    }
    buf_add_slice(out, slice_between(p, end));
}

void escapes_decode(struct slice text, enum escapes escapes, struct buf *out)
{
    out->size = 0;
    if (escapes == ESCAPES_OF_HAPROXY)
        decode_hashes(text, out);
    else
        decode_backslashes(text, escapes, out);
}

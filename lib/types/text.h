/*
 * Encodings of text. Like all key encodings they keep the order under memcmp, and none is a prefix of
 * another, so keys can be joined, and reversed by inverting their bytes.
 */
#ifndef TYPES_TEXT_H
#define TYPES_TEXT_H

#include "types/collation.h"

/* The bytes, with 0 as 1 1 and 1 as 1 2, then a 0. */
void text_encode_escaping(struct slice text, struct buf *out);

/* The same for padded text, which mostly needs only copying. Returns the size, or 0 if it may need more. */
ALWAYS_INLINE size_t text_encode_plain(struct slice text, uint8_t *to)
{
    const uint64_t ones = 0x0101010101010101;
    uint64_t low_bytes = 0;

    for (size_t at = 0; at < text.size; at += 16) {
        const uint64_t first = load_le64(text.data + at);
        const uint64_t second = load_le64(text.data + at + 8);
        low_bytes |= ((first - 2 * ones) & ~first) | ((second - 2 * ones) & ~second);
        memcpy(to + at, text.data + at, 16);
    }
    to[text.size] = 0;
    return UNLIKELY(low_bytes & ones << 7)
               ? 0
               : text.size + 1; /* perhaps only in the padding, which does no harm */
}

static inline void text_encode(struct slice text, struct buf *out)
{
    if (!buf_reserve(out, text.size + 1))
        return;

    const size_t size = text_encode_plain(text, out->data + out->size);
    out->size += size;
    if (UNLIKELY(!size))
        text_encode_escaping(text, out);
}

/* Appends the text that `key` starts with, and returns the size of its encoding. */
size_t text_decode(struct slice key, struct buf *text);

void text_encode_collated(const struct collation *collation, struct slice text, struct buf *out,
                          struct buf *scratch);

/* The order of `sort -V`. */
void text_encode_version(struct slice text, struct buf *out);

/* Takes the next word off `*text`: letters, digits, underscores and bytes beyond ASCII. Its size is 0 if
 * there is none. */
struct slice text_next_word(struct slice *text);

/* Whether a short word is in a list such as "|one|two|", whose first byte is its separator. */
bool text_is_listed(struct slice word, const char *list);

#endif

/*
 * Byte strings, and integers in a fixed byte order.
 *
 * Hot loops read and copy in whole words, past the end of their data. Every buffer in the project therefore
 * has SLACK spare bytes behind it, and a slice called "padded" lies inside such a buffer.
 */
#ifndef BASE_BYTES_H
#define BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "platform/platform.h"

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define LITTLE_ENDIAN_32(value) (value)
#define LITTLE_ENDIAN_64(value) (value)
#else
#define LITTLE_ENDIAN_32(value) __builtin_bswap32(value)
#define LITTLE_ENDIAN_64(value) __builtin_bswap64(value)
#endif

#define SLACK ((size_t)64)
#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define GIB ((size_t)1 << 30)

#define COUNT_OF(array) (sizeof(array) / sizeof(__typeof__(*(array))))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NEVER_INLINE static __attribute__((noinline)) /* for a rare path of a hot loop */

/* Bytes that someone else owns. */
struct slice {
    const uint8_t *data;
    size_t size;
};

/* The arguments for "%.*s", cut to a length that suits a message. */
#define SLICE_SHOWN(s) (int)MIN((s).size, 80), (s).data ? (const char *)(s).data : ""

static inline size_t clamp(size_t value, size_t low, size_t high)
{
    return MAX(low, MIN(value, high));
}

static inline uint64_t divide_up(uint64_t total, uint64_t unit)
{
    return total / unit + (total % unit != 0);
}

static inline struct slice slice_of(const char *text)
{
    return (struct slice){(const uint8_t *)text, strlen(text)};
}

static inline struct slice slice_between(const uint8_t *start, const uint8_t *end)
{
    return (struct slice){start, (size_t)(end - start)};
}

/* C allows no sum with NULL, not even of 0. The test costs no instruction. */
static inline struct slice slice_from(struct slice s, size_t start)
{
    return (struct slice){start ? s.data + start : s.data, s.size - start};
}

static inline int slice_compare(struct slice a, struct slice b)
{
    const size_t shared = MIN(a.size, b.size);
    const int order = shared ? memcmp(a.data, b.data, shared) : 0;
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

static inline bool slice_starts_with(struct slice s, struct slice prefix)
{
    return s.size >= prefix.size && (!prefix.size || !memcmp(s.data, prefix.data, prefix.size));
}

static inline bool slice_equal(struct slice a, struct slice b)
{
    return a.size == b.size && slice_starts_with(a, b);
}

/* For C strings that may be NULL. */
static inline bool same_text(const char *a, const char *b)
{
    return a && b ? !strcmp(a, b) : a == b;
}

/* ASCII classes, which no locale changes. */
static inline bool is_digit(uint8_t c)
{
    return (uint8_t)(c - '0') < 10;
}

static inline bool is_letter(uint8_t c)
{
    return (uint8_t)((c | 0x20) - 'a') < 26;
}

static inline bool is_word_byte(uint8_t c)
{
    return is_letter(c) || is_digit(c) || c == '_' || c >= 0x80;
}

static inline bool is_blank(uint8_t c)
{
    return c == ' ' || c == '\t' || c == '\n';
}

static inline uint8_t to_lower(uint8_t c)
{
    return is_letter(c) ? c | 0x20 : c;
}

static inline struct slice slice_trim(struct slice s)
{
    while (s.size && is_blank(s.data[0]))
        s = slice_from(s, 1);
    while (s.size && is_blank(s.data[s.size - 1]))
        s.size--;
    return s;
}

/* How many digits it starts with. */
static inline size_t leading_digits(struct slice s)
{
    size_t count = 0;

    while (count < s.size && is_digit(s.data[count]))
        count++;
    return count;
}

/* What comes before its first blank. */
static inline struct slice slice_to_blank(struct slice s)
{
    size_t size = 0;

    while (size < s.size && !is_blank(s.data[size]))
        size++;
    return (struct slice){s.data, size};
}

/* Takes the first item off a list, in which `separator` stands between the items or after each. */
static inline struct slice list_take(const char **list, char separator)
{
    const struct slice item = {(const uint8_t *)*list, strcspn(*list, (const char[]){separator, 0})};

    *list += item.size + ((*list)[item.size] == separator);
    return item;
}

static inline bool slice_equal_any_case(struct slice a, struct slice b)
{
    if (a.size != b.size)
        return false;
    for (size_t i = 0; i < a.size; i++)
        if (to_lower(a.data[i]) != to_lower(b.data[i]))
            return false;
    return true;
}

static inline uint16_t load_le16(const uint8_t *p)
{
    return (uint16_t)(p[0] | p[1] << 8);
}

static inline uint32_t load_le32(const uint8_t *p)
{
    uint32_t value;
    memcpy(&value, p, sizeof value);
    return LITTLE_ENDIAN_32(value);
}

static inline uint64_t load_le64(const uint8_t *p)
{
    uint64_t value;
    memcpy(&value, p, sizeof value);
    return LITTLE_ENDIAN_64(value);
}

static inline uint64_t load_be64(const uint8_t *p)
{
    return __builtin_bswap64(load_le64(p));
}

static inline void store_le16(uint8_t *p, uint16_t value)
{
    p[0] = (uint8_t)value;
    p[1] = (uint8_t)(value >> 8);
}

static inline void store_le32(uint8_t *p, uint32_t value)
{
    const uint32_t stored = LITTLE_ENDIAN_32(value);
    memcpy(p, &stored, sizeof stored);
}

static inline void store_le64(uint8_t *p, uint64_t value)
{
    const uint64_t stored = LITTLE_ENDIAN_64(value);
    memcpy(p, &stored, sizeof stored);
}

static inline void store_be64(uint8_t *p, uint64_t value)
{
    store_le64(p, __builtin_bswap64(value));
}

/* memcpy between padded buffers: short strings move in fixed steps, which spares a call and its branches. */
static inline void copy_padded(uint8_t *to, const uint8_t *from, size_t size)
{
    if (size <= 32) {
        memcpy(to, from, 32);
    } else if (size <= 128) {
        memcpy(to, from, 64);
        if (size > 64)
            memcpy(to + 64, from + 64, 64);
    } else {
        memcpy(to, from, size);
    }
}

/* The same for a source that is prefetched only up to its end: it is read at most 15 bytes past that. */
static inline void copy_prefetched(uint8_t *to, const uint8_t *from, size_t size)
{
    if (size <= 16) {
        memcpy(to, from, 16);
    } else if (size <= 128) {
        const size_t last = MAX(size, 32) - 32;
        memcpy(to, from, 32);
        memcpy(to + MIN(last, 32), from + MIN(last, 32), 32);
        memcpy(to + MIN(last, 64), from + MIN(last, 64), 32);
        memcpy(to + last, from + last, 32);
    } else {
        memcpy(to, from, size);
    }
}

/* Sixteen bytes as two words, for handling short strings without a branch on their length. */
struct window {
    uint64_t low;
    uint64_t high;
};

static inline struct window window_at(const uint8_t *p)
{
    return (struct window){load_le64(p), load_le64(p + 8)};
}

/* All ones in the first `count` bytes. */
static inline struct window window_mask(size_t count)
{
    static const uint64_t edge[4] = {UINT64_MAX, UINT64_MAX};

    return window_at((const uint8_t *)edge + 16 - count);
}

/* The first bytes of a padded string, and zeros after its end. */
static inline struct window window_of(struct slice s)
{
    const struct window mask = window_mask(MIN(s.size, 16));
    const struct window w = window_at(s.data);

    return (struct window){w.low & mask.low, w.high & mask.high};
}

/* How many of the first `limit` bytes two padded strings share. */
static inline size_t shared_prefix(const uint8_t *a, const uint8_t *b, size_t limit)
{
    for (size_t at = 0; at < limit; at += 8) {
        const uint64_t difference = load_le64(a + at) ^ load_le64(b + at);
        if (difference) {
            at += (size_t)__builtin_ctzll(difference) / 8;
            return MIN(at, limit);
        }
    }
    return limit;
}

/* The place of the first byte of a padded text that is not ASCII; or its size. */
static inline size_t find_beyond_ascii(struct slice text)
{
    size_t at = 0;

    for (; at < text.size; at += 64) {
        uint64_t bits = 0;
#pragma GCC unroll 8
        for (size_t i = 0; i < 64; i += 8)
            bits |= load_le64(text.data + at + i);
        if (bits & 0x8080808080808080)
            break;
    }
    while (at < text.size && text.data[at] < 0x80)
        at++;
    return MIN(at, text.size);
}

static inline bool equal_padded(const uint8_t *a, const uint8_t *b, size_t size)
{
    const struct window x = window_of((struct slice){a, size});
    const struct window y = window_of((struct slice){b, size});

    return !((x.low ^ y.low) | (x.high ^ y.high)) && (size <= 16 || shared_prefix(a, b, size) == size);
}

#endif

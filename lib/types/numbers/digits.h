/* Decimal digits, eight at a time in a little-endian word. All text must be padded. */
#ifndef TYPES_NUMBERS_DIGITS_H
#define TYPES_NUMBERS_DIGITS_H

#include "base/bytes.h"

#define ONES ((uint64_t)0x0101010101010101)
#define EIGHT_DIGITS 100000000

/* The top bit of each byte that is no digit. */
static inline uint64_t word_non_digits(uint64_t word)
{
    const uint64_t values = word ^ '0' * ONES;

    return (((values & 0x7f * ONES) + 0x76 * ONES) | values) & 0x80 * ONES;
}

/* Eight digit values, the highest first in memory. */
static inline uint64_t word_value(uint64_t values)
{
    values = (values * 10 + (values >> 8)) & 0x00ff00ff00ff00ff;
    values = (values * 100 + (values >> 16)) & 0x0000ffff0000ffff;
    return (values * 10000 + (values >> 32)) & 0xffffffff;
}

/* That of the first one to eight digits. */
static inline uint64_t value_of_first(uint64_t word, size_t count)
{
    return word_value((word & 0x0f * ONES) << 8 * (8 - count));
}

/* The reverse of word_value. Each step halves the digits of all its parts at once, by a reciprocal. */
static inline uint64_t word_of_value(uint64_t value)
{
    const uint64_t fours = value / 10000 | value % 10000 << 32;
    const uint64_t hundreds = (fours * 10486 >> 20) & 0x0000007f0000007f;
    const uint64_t pairs = hundreds | (fours - hundreds * 100) << 16;
    const uint64_t tens = (pairs * 103 >> 10) & 0x000f000f000f000f;

    return tens | (pairs - tens * 10) << 8;
}

/* True for an integer of up to sixteen digits that is spelled as integer_write does it. */
ALWAYS_INLINE bool integer_parse(struct slice text, int64_t *value)
{
    const size_t negative = text.data[0] == '-';
    const uint8_t *digits = text.data + negative;
    const size_t count = text.size - negative;

    if (count - 1 >= 16 || (digits[0] == '0' && text.size > 1))
        return false;

    const size_t first_count = (count - 1) % 8 + 1;
    const uint64_t first = load_le64(digits);
    const uint64_t rest = count > 8 ? load_le64(digits + first_count) : '0' * ONES;
    const uint64_t magnitude =
        value_of_first(first, first_count) * (count > 8 ? EIGHT_DIGITS : 1) + value_of_first(rest, 8);
    *value = (int64_t)((magnitude ^ -(uint64_t)negative) + negative);
    return !(word_non_digits(first) << 8 * (8 - first_count) | word_non_digits(rest));
}

/* Of up to sixteen digits. Returns the end, and may overwrite seven bytes after it. */
ALWAYS_INLINE uint8_t *integer_write(uint8_t *to, int64_t value)
{
    const uint64_t magnitude = value < 0 ? -(uint64_t)value : (uint64_t)value;
    const bool is_long = magnitude >= EIGHT_DIGITS;
    const uint64_t first = word_of_value(is_long ? magnitude / EIGHT_DIGITS : magnitude);
    const size_t zeros = (size_t)__builtin_ctzll(first | (uint64_t)1 << 56) / 8;

    *to = '-';
    to += value < 0;
    store_le64(to, (first | '0' * ONES) >> 8 * zeros);
    to += 8 - zeros;
    if (!is_long)
        return to;
    store_le64(to, word_of_value(magnitude % EIGHT_DIGITS) | '0' * ONES);
    return to + 8;
}

#endif

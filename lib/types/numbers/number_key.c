#include "types/numbers/number_key.h"

#include <inttypes.h>

#include "types/numbers/decimal.h"

enum { TINY = 0x81, VAST = 0xfb };
#define LOWEST_SHORT_EXPONENT (TINY + 1 - EXPONENT_BIAS)
#define HIGHEST_SHORT_EXPONENT (VAST - 1 - EXPONENT_BIAS)
#define TOP_BIT ((uint64_t)1 << 63)

void digits_encode(struct slice digits, struct buf *out)
{
    for (size_t i = 0; i < digits.size; i += 2) {
        const int pair = (digits.data[i] - '0') * 10 + (i + 1 < digits.size ? digits.data[i + 1] - '0' : 0);
        buf_add_byte(out, (uint8_t)(2 * pair + (i + 2 < digits.size)));
    }
}

void number_encode_digits(struct slice digits, int64_t exponent, bool negative, struct buf *out)
{
    const size_t start = out->size;
    uint8_t wide[8];

    for (; digits.size && digits.data[0] == '0'; exponent--)
        digits = slice_from(digits, 1);
    while (digits.size && digits.data[digits.size - 1] == '0')
        digits.size--;
    if (!digits.size) {
        buf_add_byte(out, NUMBER_ZERO);
        return;
    }
    if (exponent >= LOWEST_SHORT_EXPONENT && exponent <= HIGHEST_SHORT_EXPONENT) {
        buf_add_byte(out, (uint8_t)(EXPONENT_BIAS + exponent));
    } else {
        buf_add_byte(out, exponent < 0 ? TINY : VAST);
        store_be64(wide, (uint64_t)exponent ^ TOP_BIT);
        buf_add(out, wide, sizeof wide);
    }
    digits_encode(digits, out);
    for (size_t i = start; negative && i < out->size; i++)
        out->data[i] = (uint8_t)~out->data[i];
}

size_t digits_decode(struct slice key, uint8_t flip, struct buf *digits)
{
    for (size_t at = 0; at < key.size; at++) {
        const uint8_t byte = key.data[at] ^ flip;
        buf_add_byte(digits, (uint8_t)('0' + byte / 2 / 10));
        if (byte % 2 || byte / 2 % 10)
            buf_add_byte(digits, (uint8_t)('0' + byte / 2 % 10));
        if (byte % 2 == 0)
            return at + 1;
    }
    return key.size;
}

static void print_magnitude(const char *digits, int64_t exponent, struct buf *text)
{
    const int64_t count = (int64_t)strlen(digits);

    if (exponent < LOWEST_SHORT_EXPONENT || exponent > MAX(count, HIGHEST_SHORT_EXPONENT)) {
        buf_printf(text, "0.%se%" PRId64, digits, exponent);
        return;
    }
    for (int64_t i = MIN(exponent - 1, 0); i < MAX(count, exponent); i++)
        buf_printf(text, "%s%c", i == exponent ? "." : "", i >= 0 && i < count ? digits[i] : '0');
}

size_t number_decode(struct slice key, struct buf *text)
{
    const uint8_t flip = key.data[0] < NUMBER_ZERO ? 0xff : 0;
    const uint8_t head = key.data[0] ^ flip;
    struct buf digits = {0};
    int64_t exponent = head - EXPONENT_BIAS;
    size_t at = 1;

    if (key.data[0] == NUMBER_ZERO) {
        buf_add_byte(text, '0');
        return at;
    }
    if ((head == TINY || head == VAST) && key.size > 8) {
        exponent = (int64_t)(load_be64(key.data + 1) ^ (flip ? ~TOP_BIT : TOP_BIT));
        at += 8;
    }
    at += digits_decode(slice_from(key, at), flip, &digits);
    buf_add(text, "-", flip != 0);
    print_magnitude(buf_string(&digits), exponent, text);
    text->failed |= digits.failed;
    buf_free(&digits);
    return at;
}

bool number_units(struct slice key, int64_t *units, uint8_t *scale)
{
    const uint8_t flip = key.data[0] < NUMBER_ZERO ? 0xff : 0;
    const int32_t exponent = key.data[0] == NUMBER_ZERO ? 0 : (key.data[0] ^ flip) - EXPONENT_BIAS;
    int32_t decimals = 2 * (int32_t)MIN(key.size - 1, 10) - exponent;
    int64_t value = 0;

    if (key.size > 10 || exponent > 18 || decimals > 18)
        return false;
    for (size_t i = 1; i < key.size; i++)
        value = value * 100 + (key.data[i] ^ flip) / 2;
    for (; decimals < 0; decimals++)
        value *= 10;
    *units = flip ? -value : value;
    *scale = (uint8_t)decimals;
    return true;
}

/* Ten digits, as pairs from `to` on. Returns how many there are up to the last that is not 0. */
ALWAYS_INLINE size_t store_pairs(uint64_t digits, uint8_t flip, uint8_t *to)
{
    const uint32_t high = (uint32_t)(digits / 1000000);
    const uint32_t low = (uint32_t)(digits % 1000000);
    const uint64_t pairs = high / 100 | (uint64_t)(high % 100) << 8 | (uint64_t)(low / 10000) << 16 |
                           (uint64_t)(low / 100 % 100) << 24 | (uint64_t)(low % 100) << 32;

    store_le64(to, (2 * pairs + ONES) ^ flip * ONES);
    return pairs ? (size_t)(71 - __builtin_clzll(pairs)) / 8 : 0;
}

void number_encode_units(int64_t units, uint8_t scale, struct buf *out)
{
    const uint64_t magnitude = units < 0 ? -(uint64_t)units : (uint64_t)units;
    const uint8_t flip = units < 0 ? 0xff : 0;
    const size_t digits = decimal_digits(magnitude);
    size_t size;

    if (!buf_reserve(out, 11))
        return;

    uint8_t *to = out->data + out->size;
    if (LIKELY(digits <= 10)) {
        size = store_pairs(magnitude * (uint64_t)power_of_ten(10 - digits), flip, to + 1);
    } else {
        const uint64_t step = (uint64_t)power_of_ten(digits - 10);
        size = store_pairs(magnitude / step, flip, to + 1);
        size = magnitude % step
                   ? 5 + store_pairs(magnitude % step * (uint64_t)power_of_ten(20 - digits), flip, to + 6)
                   : size;
    }
    to[size] ^= 1;
    *to = units ? (uint8_t)(EXPONENT_BIAS + digits - scale) ^ flip : NUMBER_ZERO;
    out->size += 1 + size;
}

static inline size_t digits_before_point(uint8_t lead)
{
    return (size_t)(lead < NUMBER_ZERO ? UINT8_MAX - lead : lead) - EXPONENT_BIAS;
}

size_t integer_size(const uint8_t *key)
{
    return digits_before_point(key[0]) + (key[0] < NUMBER_ZERO);
}

size_t integer_spell(const uint8_t *key, bool reversed, uint8_t *text)
{
    static const char spelled[] =
        "00010203040506070809101112131415161718192021222324252627282930313233343536373839"
        "40414243444546474849505152535455565758596061626364656667686970717273747576777879"
        "8081828384858687888990919293949596979899";
    const size_t count = digits_before_point(key[0]);
    const size_t negative = (key[0] < NUMBER_ZERO) ^ reversed;

    if (count - 1 >= INTEGER_DIGITS)
        return 0;

    const uint64_t bytes = load_le64(key + 1) ^ -(uint64_t)(key[0] < NUMBER_ZERO);
    const uint64_t even = ~bytes & ONES; /* the first of them marks the last pair */
    const uint64_t pairs = bytes & ~ONES & (((even & -even) << 8) - 1); /* each doubled */

    text[0] = '-';
#pragma GCC unroll 8
    for (size_t i = 0; i < 8; i++)
        memcpy(text + negative + 2 * i, spelled + (uint8_t)(pairs >> 8 * i), 2);
    return negative + count;
}

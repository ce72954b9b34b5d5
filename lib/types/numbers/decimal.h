/* Decimals that fit in 64 bits: so many units over ten to a scale. */
#ifndef TYPES_NUMBERS_DECIMAL_H
#define TYPES_NUMBERS_DECIMAL_H

#include "types/numbers/digits.h"
#include "types/numbers/number.h"

#define NO_POINT (-1)
#define DECIMAL_DIGITS 18
#define QUOTIENT_DIGITS 15

/* Aligned as the states of a hash table are. */
__extension__ typedef __int128 wide_int __attribute__((aligned(8)));
__extension__ typedef unsigned __int128 wide_unsigned;

static inline int64_t power_of_ten(size_t exponent)
{
    static const int64_t powers[DECIMAL_DIGITS + 1] = {1,
                                                       10,
                                                       100,
                                                       1000,
                                                       10000,
                                                       100000,
                                                       1000000,
                                                       10000000,
                                                       100000000,
                                                       1000000000,
                                                       10000000000,
                                                       100000000000,
                                                       1000000000000,
                                                       10000000000000,
                                                       100000000000000,
                                                       1000000000000000,
                                                       10000000000000000,
                                                       100000000000000000,
                                                       1000000000000000000};

    return powers[exponent];
}

/* None for 0. */
static inline size_t decimal_digits(uint64_t number)
{
    const size_t least = (size_t)(64 - __builtin_clzll(number | 1)) * 1233 >> 12;

    return least + (least <= DECIMAL_DIGITS && number >= (uint64_t)power_of_ten(least));
}

/* Texts, and where their values go. */
struct decimal_column {
    const struct slice *texts; /* padded */
    int64_t *units;
    uint8_t *scales;
    size_t count;
    int32_t point; /* a byte, or NO_POINT */
};

/*
 * Parses from place `i` on for as long as the texts are plain: a minus, up to 18 digits, and a point between
 * them. A code such as 007 is not. Returns where that ends. The second is the first's portable twin.
 */
size_t decimals_parse(struct decimal_column c, size_t i);
size_t decimals_parse_portable(struct decimal_column c, size_t i);

/* False if it does not fit at the greater scale. */
static inline bool decimal_rescale(int64_t *units, size_t from, size_t to)
{
    return !__builtin_mul_overflow(*units, power_of_ten(to - from), units);
}

/* Appends it without needless zeros. The scale is at most DECIMAL_DIGITS. */
void decimal_spell(int64_t units, uint8_t scale, struct buf *text);

/* A quotient or a root. Its scale may be any. */
struct rounded {
    int64_t units;
    int64_t scale;
};

/* Rounds more than QUOTIENT_DIGITS digits to those, and a tie to the even one. `has_more` if they were cut
 * off already. */
struct rounded decimal_round(wide_unsigned units, int64_t scale, bool has_more);

/* `scale` is the dividend's less the divisor's. The divisor must not be 0. */
struct rounded decimal_divide(int64_t dividend, int64_t divisor, int64_t scale);

#endif

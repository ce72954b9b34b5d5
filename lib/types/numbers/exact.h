/*
 * Decimals of any length: the slow path, for what does not fit decimal.h.
 *
 * A function that takes one by value uses it up, so that a formula needs no cleaning up. A lack of memory is
 * handed on, and shows in the buffer that the result is written to.
 */
#ifndef TYPES_NUMBERS_EXACT_H
#define TYPES_NUMBERS_EXACT_H

#include "types/numbers/decimal.h"

#define WIDEST_EXPONENT 10000 /* beyond this, a few bytes of input would ask for vast results */

/* Its limbs, of nine digits each and the lowest first, times ten to the exponent. All zeros is 0. */
struct exact {
    bool is_negative;
    int64_t exponent;
    struct buf limbs;
};

enum rounding { ROUND_NEAREST /* a tie away from zero */, ROUND_DOWN, ROUND_UP };

struct exact exact_of_units(wide_int units, int64_t scale);

/* Of what exact_spell has written. */
struct exact exact_of_text(struct slice text);

/* Of a number that is encoded as in number_key.h. */
struct exact exact_of_encoded(struct slice number);
struct exact exact_copy(const struct exact *a);
void exact_free(struct exact a);

/* Whether its highest digit lies within WIDEST_EXPONENT places of the point, and its lowest within twice
 * that. The rest need that. */
bool exact_is_tame(const struct exact *a);

static inline bool exact_is_zero(const struct exact *a)
{
    return !a->limbs.size;
}

struct exact exact_add(struct exact a, struct exact b);
struct exact exact_subtract(struct exact a, struct exact b);
struct exact exact_multiply(struct exact a, struct exact b);

/* Both are rounded to QUOTIENT_DIGITS. `b` must not be 0. The second is the root of the quotient, and has its
 * sign. */
struct exact exact_divide(struct exact a, struct exact b);
struct exact exact_divide_and_root(struct exact a, struct exact b);

/* To so many places after the point, or before it. */
struct exact exact_round(struct exact a, int64_t places, enum rounding how);

/* Both append it: as digits without needless zeros, or as number_key.h encodes it. */
void exact_spell(struct exact a, struct buf *text);
void exact_encode(struct exact a, struct buf *out);

#endif

#include "types/numbers/extended.h"

#include "types/numbers/decimal.h"
#include "types/scan.h"

#define TOP_BIT ((uint64_t)1 << 63)
#define QUIET_NAN ((uint64_t)3 << 62)
#define GREATEST_EXPONENT 16384
#define LEAST_EXPONENT (-16381) /* below it, bits of the mantissa are lost */
#define GREATEST_POWER 4934     /* of ten: beyond these a number is surely infinite, or zero */
#define LEAST_POWER (-4952)
#define MOST_DIGITS 11600 /* no tie between two neighbours has more */
#define MOST_WORDS 750    /* for so many hexadecimal digits, or for five to as many less LEAST_POWER */
#define LARGE_EXPONENT ((uint64_t)1 << 40)
#define FIVES_IN_WORD 27

/* A whole number, with its lowest word first. */
struct big {
    size_t size;
    uint64_t words[MOST_WORDS];
};

/* The digits of a number, as a whole one. */
struct digits {
    uint32_t base;
    size_t count;  /* from the first that is not 0 */
    int64_t scale; /* the power of the base that they are to be multiplied by */
    bool has_more; /* than are kept, and not only zeros */
    struct big whole;
};

static void multiply_add(struct big *b, uint64_t factor, uint64_t addend)
{
    wide_unsigned carry = addend;

    for (size_t i = 0; i < b->size; i++, carry >>= 64) {
        carry += (wide_unsigned)b->words[i] * factor;
        b->words[i] = (uint64_t)carry;
    }
    if (carry)
        b->words[b->size++] = (uint64_t)carry;
}

/* Returns the remainder. */
static uint64_t divide(struct big *b, uint64_t divisor)
{
    uint64_t rest = 0;

    for (size_t i = b->size; i--;) {
        const uint64_t word = b->words[i];
        b->words[i] = (uint64_t)(((wide_unsigned)rest << 64 | word) / divisor);
        rest = word - b->words[i] * divisor;
    }
    b->size -= !b->words[b->size - 1];
    return rest;
}

static uint64_t five_to(int64_t power)
{
    uint64_t result = 1;

    while (power-- > 0)
        result *= 5;
    return result;
}

/* `rest` is the bits after the mantissa, with the lowest set if any further ones are. A tie goes to the even.
 */
static void round_to(struct extended *v, uint64_t mantissa, uint64_t rest, int64_t exponent)
{
    for (; exponent < LEAST_EXPONENT && mantissa | rest >> 1; exponent++, mantissa >>= 1)
        rest = mantissa << 63 | rest >> 1 | (rest & 1);
    if ((rest > TOP_BIT || (rest == TOP_BIT && mantissa & 1)) && !++mantissa) {
        mantissa = TOP_BIT;
        exponent++;
    }
    v->kind = !mantissa ? EXTENDED_ZERO : exponent > GREATEST_EXPONENT ? EXTENDED_INFINITE : EXTENDED_FINITE;
    if (v->kind == EXTENDED_FINITE) {
        v->mantissa = mantissa << __builtin_clzll(mantissa);
        v->exponent = (int32_t)(exponent - __builtin_clzll(mantissa));
    }
}

/* Sets `v` to the digits times five to `fives` and two to `twos`. */
static void convert(struct digits *d, int64_t fives, int64_t twos, struct extended *v)
{
    struct big *b = &d->whole;
    const int64_t bits = 64 * (int64_t)b->size - __builtin_clzll(b->words[b->size - 1]);
    /* Words of zeros go below the digits, so that 65 bits outlast the divisions. A five takes under 7/3. */
    const int64_t lacking = 66 + MAX(-fives, 0) * 7 / 3 - bits;
    const size_t zeros = (size_t)divide_up((uint64_t)MAX(lacking, 0), 64);

    memmove(b->words + zeros, b->words, b->size * sizeof *b->words);
    memset(b->words, 0, zeros * sizeof *b->words);
    b->size += zeros;
    for (int64_t left = fives; left > 0; left -= FIVES_IN_WORD)
        multiply_add(b, five_to(MIN(left, FIVES_IN_WORD)), 0);
    for (int64_t left = -fives; left > 0; left -= FIVES_IN_WORD)
        d->has_more |= divide(b, five_to(MIN(left, FIVES_IN_WORD))) != 0;
    for (size_t i = 0; i < b->size - 2; i++)
        d->has_more |= b->words[i] != 0;

    const int32_t shift = __builtin_clzll(b->words[b->size - 1]);
    const wide_unsigned top = ((wide_unsigned)b->words[b->size - 1] << 64 | b->words[b->size - 2]) << shift;
    round_to(v, (uint64_t)(top >> 64), (uint64_t)top | d->has_more,
             twos + 64 * ((int64_t)b->size - (int64_t)zeros) - shift);
}

static uint32_t digit_value(uint8_t c)
{
    return is_digit(c) ? (uint32_t)(c - '0') : is_letter(c) ? (uint32_t)(to_lower(c) - 'a' + 10) : UINT32_MAX;
}

/* False if there are none. */
static bool take_digits(struct scan *s, bool is_fraction, struct digits *d)
{
    const uint8_t *start = s->at;

    for (uint32_t digit; (digit = digit_value(peek_at(s, 0))) < d->base; s->at++) {
        const bool is_kept = d->count < MOST_DIGITS;
        if (is_kept)
            multiply_add(&d->whole, d->base, digit);
        d->count += is_kept && d->whole.size;
        d->has_more |= !is_kept && digit;
        d->scale += !is_kept - is_fraction;
    }
    return s->at > start;
}

/* Takes nothing unless the letter, any sign and a digit are there. */
static int64_t take_exponent(struct scan *s, uint8_t letter)
{
    const size_t marks = 1 + (size_t)is_one_of(peek_at(s, 1), "+-");
    const int64_t sign = peek_at(s, 1) == '-' ? -1 : 1;

    if (to_lower(peek_at(s, 0)) != letter || !is_digit(peek_at(s, marks)))
        return 0;
    s->at += marks;

    const uint64_t exponent = digits_value(take_while(s, is_digit));
    return sign * (int64_t)MIN(exponent, LARGE_EXPONENT);
}

static bool take_finite(struct scan *s, const char *point, uint32_t base, struct extended *v)
{
    struct digits d; /* too large to zero for each number */

    d.base = base;
    d.count = d.whole.size = 0;
    d.scale = d.has_more = false;

    const bool has_whole = take_digits(s, false, &d);
    const bool has_fraction = take_text(s, point) && take_digits(s, true, &d);
    if (!has_whole && !has_fraction)
        return false;

    const int64_t exponent = take_exponent(s, base == 10 ? 'e' : 'p');
    const int64_t fives = base == 10 ? d.scale + exponent : 0;
    const int64_t twos = base == 10 ? fives : 4 * d.scale + exponent;
    if (!d.count || fives + (int64_t)d.count < LEAST_POWER)
        v->kind = EXTENDED_ZERO;
    else if (base == 10 && fives + (int64_t)d.count > GREATEST_POWER)
        v->kind = EXTENDED_INFINITE;
    else
        convert(&d, fives, twos, v);
    return true;
}

/* After "nan" may come a word in parentheses. If that is a whole number as in C, it goes into the mantissa.
 */
static uint64_t take_payload(struct scan *s)
{
    struct scan ahead = *s;
    char *end;

    if (!take(&ahead, '('))
        return 0;
    while (digit_value(peek_at(&ahead, 0)) < UINT32_MAX || peek_at(&ahead, 0) == '_')
        ahead.at++;
    if (!take(&ahead, ')'))
        return 0;

    const uint64_t payload = strtoull((const char *)s->at + 1, &end, 0);
    *s = ahead;
    return *end == ')' ? payload : 0;
}

static bool take_unsigned(struct scan *s, const char *point, struct extended *v)
{
    struct scan hexadecimal = *s;

    if (take_any_case(s, "inf")) {
        take_any_case(s, "inity");
        v->kind = EXTENDED_INFINITE;
    } else if (take_any_case(s, "nan")) {
        v->kind = EXTENDED_NAN;
        v->mantissa = QUIET_NAN | take_payload(s);
    } else if (take_any_case(&hexadecimal, "0x") && take_finite(&hexadecimal, point, 16, v)) {
        *s = hexadecimal;
    } else {
        return take_finite(s, point, 10, v);
    }
    return true;
}

size_t extended_parse(struct slice text, const char *point, struct extended *value)
{
    struct scan s = scan_of(text);

    while (is_one_of(peek_at(&s, 0), " \t\n\v\f\r"))
        s.at++;
    *value = (struct extended){.is_negative = !take(&s, '+') && take(&s, '-')};
    return s.at < s.end && take_unsigned(&s, point, value) ? (size_t)(s.at - text.data) : 0;
}

bool extended_encode(struct slice text, const char *point, struct buf *out)
{
    enum { NO_NUMBER = 1, NOT_A_NUMBER, NEGATIVE, NOTHING, POSITIVE };
    struct extended value;
    const size_t size = extended_parse(text, point, &value);
    uint8_t bytes[11];

    if (!size || value.kind == EXTENDED_ZERO) {
        buf_add_byte(out, size ? NOTHING : NO_NUMBER);
        return size == text.size;
    }
    if (value.kind == EXTENDED_NAN) { /* in the order of the bytes that they have on x86, as for GNU sort */
        bytes[0] = NOT_A_NUMBER;
        store_le64(bytes + 1, value.mantissa);
        store_le16(bytes + 9, value.is_negative ? UINT16_MAX : INT16_MAX);
    } else {
        const int32_t exponent = value.kind == EXTENDED_INFINITE ? INT16_MAX : value.exponent;
        const uint64_t flip = value.is_negative ? UINT64_MAX : 0;
        bytes[0] = value.is_negative ? NEGATIVE : POSITIVE;
        store_be64(bytes + 1, (uint64_t)(exponent - INT16_MIN) << 48 ^ flip);
        store_be64(bytes + 3, value.mantissa ^ flip);
    }
    buf_add(out, bytes, sizeof bytes);
    return size == text.size;
}

/*
 * Exact encodings of decimal numbers of any length.
 *
 * Zero is the byte 0x80. A positive 0.DIGITS * 10^E is the byte 0xa0 + E for E from -30 to 90, or else 0x81
 * or 0xfb and E + 2^63 in eight bytes; then the digits without trailing zeros, two to a byte as 2 * PAIR + 1,
 * the last as 2 * PAIR. A negative number is the inverse of its magnitude. So 1250 is a4 19 64, and -1250 5b
 * e6 9b.
 *
 * All input must be padded.
 */
#ifndef TYPES_NUMBERS_NUMBER_KEY_H
#define TYPES_NUMBERS_NUMBER_KEY_H

#include "base/buf.h"

enum { NUMBER_ZERO = 0x80, EXPONENT_BIAS = 0xa0 };

/* Appends the encoding of 0.DIGITS * 10^exponent. The digits may have zeros at either end. */
void number_encode_digits(struct slice digits, int64_t exponent, bool negative, struct buf *out);

/* Appends the number that `key` starts with, and returns the size of its encoding. */
size_t number_decode(struct slice key, struct buf *text);

/* Sets the encoded number as `units` over ten to the `scale`. False unless 18 digits are enough for both. */
bool number_units(struct slice key, int64_t *units, uint8_t *scale);

/* The reverse. */
void number_encode_units(int64_t units, uint8_t scale, struct buf *out);

/*
 * A plain integer is an optional minus and up to INTEGER_DIGITS digits that do not start with 0. Its key
 * tells all of its text. A `reversed` key is inverted. Both `key` and `text` must be padded.
 */
#define INTEGER_DIGITS 16

/* Returns the size of the text. The key of any other number gives some text too, or none, but always the
 * same. */
size_t integer_spell(const uint8_t *key, bool reversed, uint8_t *text);

/* The size of that text, give or take the sign if the key is reversed. */
size_t integer_size(const uint8_t *key);

/* Appends ASCII digits in pairs as above. They must not end in 0. */
void digits_encode(struct slice digits, struct buf *out);

/* Appends such digits, after inverting with `flip`, and returns the size of their encoding. */
size_t digits_decode(struct slice key, uint8_t flip, struct buf *digits);

#endif

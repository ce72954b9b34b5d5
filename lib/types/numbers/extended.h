/*
 * Reads floating-point numbers as strtold does on x86: rounded to a mantissa of 64 bits, with an exponent
 * of 15.
 *
 * That is the precision of GNU sort -g on most machines, and of the keys in stored indexes. strtold itself
 * gives 113 bits on ARM under Linux and 53 on a Mac, so keys made with it would depend on the machine.
 */
#ifndef TYPES_NUMBERS_EXTENDED_H
#define TYPES_NUMBERS_EXTENDED_H

#include "base/buf.h"

enum extended_kind { EXTENDED_ZERO, EXTENDED_FINITE, EXTENDED_INFINITE, EXTENDED_NAN };

struct extended {
    enum extended_kind kind;
    bool is_negative;
    int32_t exponent;  /* a finite number is the mantissa times two to this less 64 */
    uint64_t mantissa; /* its top bit is set, also in a NaN */
};

/* Returns how much of the text's start is a number, with any spaces before it; or 0. `point` is the decimal
 * one. */
size_t extended_parse(struct slice text, const char *point, struct extended *value);

/* Appends its key for -g, where what is no number is lowest. True if the number was all of the text. */
bool extended_encode(struct slice text, const char *point, struct buf *out);

#endif

/*
 * Exact sums of decimal numbers, in a stored form that can be merged in any order.
 *
 * A sum is a count in 8 bytes, a scale in one and, over ten to that, its units in 8. One that outgrows those
 * has the scale 255 and then its text as a string, and is added digit by digit.
 */
#ifndef EXEC_SUMMARY_SUM_H
#define EXEC_SUMMARY_SUM_H

#include "base/wire.h"

#define SUM_WIDEST_EXPONENT 10000 /* beyond this, a few bytes of input would ask for vast sums */
#define MEAN_DIGITS 15

/* Appends the sum of so many numbers, as units over ten to the scale. */
void sum_store(uint64_t count, uint8_t scale, int64_t units, struct buf *out);

/* For a number that is encoded as in number.h: false if its exponent is too wide; and else appends its sum.
 */
bool sum_takes(struct slice number);
void sum_start(struct slice number, struct buf *out);

/* Takes one off each, and appends their sum. The first may have none. */
void sum_merge(struct wire *a, struct wire *b, struct buf *out);

/* Takes one off, and appends it or its mean as text: nothing for no numbers. A mean's ties round to even. */
void sum_print(struct wire *sum, bool as_mean, struct buf *text);

#endif

/*
 * Exact sums of decimal numbers, in a stored form that can be merged in any order.
 *
 * A sum is a count in 8 bytes, a scale in one and, over ten to that, its units in 8. One that outgrows those
 * has the scale 255 and then its text as a string.
 */
#ifndef EXEC_SUMMARY_SUM_H
#define EXEC_SUMMARY_SUM_H

#include "base/wire.h"
#include "types/exact.h"

/* Both append the sum of so many numbers. */
void sum_store(uint64_t count, uint8_t scale, int64_t units, struct buf *out);
void sum_store_exact(uint64_t count, struct exact sum, struct buf *out);

/* Takes one off each, and appends their sum. The first may have none. */
void sum_merge(struct wire *a, struct wire *b, struct buf *out);

/* Takes one off. */
struct exact sum_take(struct wire *stored, uint64_t *count);

/* The same, and appends it or its mean as text: nothing for no numbers. */
void sum_spell(struct wire *stored, bool as_mean, struct buf *text);

#endif

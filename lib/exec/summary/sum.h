/*
 * Exact sums of decimal numbers, in a stored form that can be merged in any order.
 *
 * A sum is a count in 8 bytes, a scale in one and, over ten to that, its units in 8. One that outgrows those
 * has the scale 255 and then its text as a string.
 */
#ifndef EXEC_SUMMARY_SUM_H
#define EXEC_SUMMARY_SUM_H

#include "exec/summary/aggregate.h"

/* Both append the sum of so many numbers. */
void sum_store(uint64_t count, uint8_t scale, int64_t units, struct buf *out);
void sum_store_exact(uint64_t count, struct exact sum, struct buf *out);

/* Takes one off. */
struct exact sum_take(struct wire *stored, uint64_t *count);

/* Adds two lists of sums, term by term. The first may be empty. */
void sums_merge(struct slice a, struct slice b, struct buf *out);

/* Both add the list in the first scratch buffer to that in an extra. The first appends the result instead. */
void sums_store_with_extra(const struct extras *x, uint32_t extra, struct buf *out);
void sums_add_to_extra(struct extras *x, uint32_t *extra);

#endif

/*
 * A stable sort of strings in memory: most-significant-digit radix sort on 16-byte slots.
 *
 * A slot caches one column of its string, so the text is touched only when a group of slots ties on a whole
 * column. Digits are made of the bits that vary within the group, not of bytes: text uses few of a byte's
 * values, and byte-wise passes would mostly fill a handful of buckets. Small groups are sorted by counting,
 * for each slot, the slots below it, which has no branches to mispredict.
 */
#ifndef SORT_RADIX_H
#define SORT_RADIX_H

#include "sort/entry.h"

struct slot {
    uint64_t word;   /* before: column 0, flipped as the order says; after: the label */
    uint32_t offset; /* of the string in the text */
    uint32_t size;
};

/* `spare` has room for `count` slots. `vectors` may be true only if cpu_has_fast_pext. */
void radix_sort(struct slot *slots, struct slot *spare, size_t count, const uint8_t *text, struct order order,
                bool vectors);

#endif

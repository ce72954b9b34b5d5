/*
 * A stable sort of strings in memory: most-significant-digit radix sort on 16-byte slots.
 *
 * A slot caches one column of its string, so the text is touched only when a group of slots ties on a whole
 * column. Digits are made of the bits that vary within the group, not of bytes: text uses few of a byte's
 * values, and byte-wise passes would mostly fill a handful of buckets. Small groups are sorted by counting,
 * for each slot, the slots below it, which has no branches to mispredict.
 *
 * Most of the time would go to cache misses: one for each tie, and one more when the caller reads the sorted
 * strings. So as soon as a group is small enough for the cache, its strings are prefetched all at once, and
 * it is sorted and handed over while they are there.
 */
#ifndef SORT_RADIX_H
#define SORT_RADIX_H

#include "base/error.h"
#include "sort/entry.h"

struct slot {
    uint64_t word;   /* before: column 0, flipped as the order says; after: the label */
    uint32_t offset; /* of the string in the text */
    uint32_t size;
};

struct radix_job {
    struct slot *slots;
    struct slot *spare; /* has room for as many */
    size_t count;
    const uint8_t *text;
    struct order order;
    bool vectors; /* may be true only if cpu_has_vectors */

    /* Gets all slots in order, some at a time. END stops the sort. */
    enum status (*take)(void *context, const struct slot *slots, size_t count, struct error *err);
    void *context;
    size_t before;     /* it reads so many bytes before a string's start */
    size_t reach;      /* and as a rule up to so many after */
    bool joins_equals; /* it wants equal strings in one call */
};

enum status radix_sort(const struct radix_job *job, struct error *err);

#endif

/*
 * Looks at the runs of equal keys in a merge: to take only those that repeat, or to make one entry of each
 * even where comments stand among them, as they can in the files of -m.
 */
#ifndef XSORT_REPEATS_H
#define XSORT_REPEATS_H

#include "sort/merge.h"

/* Starts as all zeros but for the first four. Unless the order is unique, the merge must have all the keys.
 */
struct repeats {
    struct merge *merge;
    bool only_repeats;
    bool has_comments; /* which are always taken: see keying.c */
    bool needs_counts; /* an entry then waits for its equals, and a comment among those goes before it */
    const struct entry *entry; /* the current one; it lasts until the next step */
    struct entry last;         /* the first with the last key */
    struct buf last_bytes;
    bool is_last_due; /* it has not been taken */
    bool is_ahead;    /* nor has the merge's entry */
};

enum status repeats_find_next(struct repeats *r, struct error *err);

static inline enum status repeats_next(struct repeats *r, struct error *err)
{
    r->entry = &r->merge->entry;
    return r->only_repeats || (r->has_comments && r->merge->order.unique) ? repeats_find_next(r, err)
                                                                          : merge_next(r->merge, err);
}

static inline void repeats_free(struct repeats *r)
{
    buf_free(&r->last_bytes);
}

#endif

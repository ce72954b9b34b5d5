/* Takes from a merge only the entries whose key occurs more than once. */
#ifndef SORT_REPEATS_H
#define SORT_REPEATS_H

#include "sort/merge.h"

/* Starts as all zeros but for the first three. Unless the order is unique, the merge must have all the keys.
 */
struct repeats {
    struct merge *merge;
    bool is_on;                /* else it takes every entry */
    bool has_comments;         /* which are always taken: see keying.c */
    const struct entry *entry; /* the current one; it lasts until the next step */
    struct entry held;
    struct buf held_bytes;
    bool is_held;  /* the last entry of the merge may still prove to be the first of several */
    bool is_ahead; /* the merge's entry is still to be taken */
};

enum status repeats_find_next(struct repeats *r, struct error *err);

static inline enum status repeats_next(struct repeats *r, struct error *err)
{
    r->entry = &r->merge->entry;
    return r->is_on ? repeats_find_next(r, err) : merge_next(r->merge, err);
}

static inline void repeats_free(struct repeats *r)
{
    buf_free(&r->held_bytes);
}

#endif

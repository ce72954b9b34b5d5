/*
 * Sets of encoded values, as intervals. The same set tests a record in a scan and gives the bounds for an
 * index, so the two cannot disagree.
 *
 * An interval lies between two cuts, and a cut is just before or just after all strings with some prefix.
 */
#ifndef PLAN_INTERVALS_H
#define PLAN_INTERVALS_H

#include "tree/node.h"

struct cut {
    struct slice prefix;
    bool is_after;
};

#define CUT_FIRST ((struct cut){{NULL, 0}, false})
#define CUT_LAST ((struct cut){{NULL, 0}, true})

/* All zeros is the empty set. Running out of memory shows in intervals_check. */
struct intervals {
    struct node cuts; /* each a prefix and one byte */
};

/* Intervals must be added in ascending order. An empty one is dropped, and so is one that is there. */
void intervals_add(struct intervals *set, struct cut low, struct cut high);

/* The same as they are stored in a key, after the bytes `before`, and perhaps in `reverse`. */
void intervals_add_stored(struct intervals *set, struct slice before, struct cut low, struct cut high,
                          bool reverse);
void intervals_free(struct intervals *set);

/* A new set of all that is not in this one. */
struct intervals intervals_complement(const struct intervals *set);
void intervals_intersect(struct intervals *set, const struct intervals *other);

/* These add intervals in any order. Call intervals_sort afterwards, which also joins those that meet. */
void intervals_append(struct intervals *set, struct cut low, struct cut high);
void intervals_append_all(struct intervals *set, const struct intervals *other);
void intervals_sort(struct intervals *set);

/* Keeps only what lies between two cuts. */
void intervals_narrow(struct intervals *set, struct cut low, struct cut high);

/* Whether that would keep anything. */
bool intervals_meet(const struct intervals *set, struct cut low, struct cut high);

/* How many cuts lie before the value. */
size_t intervals_rank(const struct intervals *set, struct slice value);

/* The number, from 1, of the interval that holds it; or 0. */
static inline size_t intervals_find(const struct intervals *set, struct slice value)
{
    const size_t rank = intervals_rank(set, value);

    return rank % 2 ? rank / 2 + 1 : 0;
}

struct cut intervals_cut(const struct intervals *set, size_t i);

enum status intervals_bounds(const struct intervals *set, size_t i, struct owned_bounds *bounds,
                             struct error *err);

static inline bool intervals_hold(const struct intervals *set, struct slice value)
{
    return intervals_find(set, value) > 0;
}

static inline size_t intervals_count(const struct intervals *set)
{
    return node_count(&set->cuts) / 2;
}

static inline enum status intervals_check(const struct intervals *set, struct error *err)
{
    return node_check_memory(&set->cuts, err);
}

#endif

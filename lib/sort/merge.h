/*
 * Merges cursors through a tree of losers.
 *
 * Each node holds a code for the entry that lost there: the column in which it differs from the winner, and
 * that column's bytes. Two codes against the same winner compare as their entries do, so nearly every match
 * is one comparison of integers without a branch. Only equal codes send us to the entries themselves.
 *
 * Call order: merge_init; open the cursors; merge_start; merge_next until END; the last three as often as
 * wanted; merge_free. Ties go to the cursor that comes first.
 */
#ifndef SORT_MERGE_H
#define SORT_MERGE_H

#include "sort/runs/cursor.h"

#define NO_CURSOR UINT32_MAX

/* A place in the merged order: just after the entry with these compared bytes in that cursor. */
struct boundary {
    struct buf compared;
    uint32_t cursor; /* NO_CURSOR for the very start, or the very end */
};

struct merge_node {
    uint64_t code;
    uint32_t leaf;
};

struct merge {
    struct entry entry; /* the current one, labelled against the one before; lasts until the next step */
    struct order order;
    uint32_t count;
    struct cursor *cursors;

    struct cursor **leaves; /* the cursors that had entries at the start */
    uint32_t leaf_count;
    struct merge_node *nodes; /* the winner, then the losers as a heap */
    const struct cursor *last;
    bool is_fresh; /* the winner has not been handed out */
    bool is_over;
    struct buf held;
};

enum status merge_init(struct merge *m, struct order order, uint32_t count, struct error *err);
void merge_free(struct merge *m);

/* Merges all entries, or those between two boundaries. The cursor of `until` must end where that is. */
enum status merge_start(struct merge *m, const struct boundary *after, const struct boundary *until,
                        struct error *err);
enum status merge_next(struct merge *m, struct error *err);

/* The cursor that the current entry came from. Not for a unique order. */
static inline uint32_t merge_source(const struct merge *m)
{
    return (uint32_t)(m->leaves[m->nodes[0].leaf] - m->cursors);
}

/* Whether a cursor has an entry that the merge has not passed. */
bool merge_has_more_from(const struct merge *m, uint32_t cursor);

#endif

/*
 * The lists in some ranges of an index, a segment at a time.
 *
 * The dictionary has them by key, so the lists of one segment lie all over it. Where there are many, it is
 * read once and its entries are sorted by segment. Few are simply looked up again for each; so are many, if
 * the sort fails for want of temporary space.
 */
#ifndef EXEC_INDEX_LIST_FEED_H
#define EXEC_INDEX_LIST_FEED_H

#include "exec/op.h"
#include "index/kind.h"
#include "plan/plan.h"
#include "plan/query.h"

#define ALL_SEGMENTS UINT64_MAX

/* Starts as all zeros but for the step. */
struct list_feed {
    const struct step *step;
    struct op *sorted; /* or NULL */
    struct index_cursor *cursor;
    uint64_t segment_start;
    size_t ranges_begun;
};

/* Whether a prepared step has so many lists, in several segments, that sorting them pays. */
bool list_feed_would_sort(const struct step *s);

/* Optional: call before the first segment. `c` is a cursor on the step's index. */
void list_feed_sort(struct list_feed *f, struct index_cursor *c, size_t memory, const struct query *q);

/* Segments must ascend. The cursor is the feed's until list_feed_next returns END. */
void list_feed_start(struct list_feed *f, struct index_cursor *c, uint64_t segment_start);

/* Puts the cursor on the next list. */
enum status list_feed_next(struct list_feed *f, struct error *err);
void list_feed_free(struct list_feed *f);

#endif

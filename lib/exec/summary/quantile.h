/*
 * Exact quantiles, for groups of any size.
 *
 * In a table, a group's numbers are packed into a chain of chunks. They go through the sorter as blocks,
 * which are the group's members. A list then collects those of one group and selects among them; or sorts
 * them, if they outgrow its memory or 128 bits.
 */
#ifndef EXEC_SUMMARY_QUANTILE_H
#define EXEC_SUMMARY_QUANTILE_H

#include "exec/summary/aggregate.h"

/* Appends the next block of a state's numbers, and takes those out of it. False if there are none. */
bool quantile_take_block(void *state, const struct extras *x, struct buf *block);

/* Starts as all zeros but for the first two. */
struct number_list {
    size_t memory;
    const char *temp_dir;
    uint64_t count;
    struct buf numbers;       /* wide_int, at the scale MOST_SCALE */
    struct sort_queue *queue; /* instead, or NULL */
    struct buf scratch;
};

enum status number_list_add(struct number_list *l, struct slice block, struct error *err);

struct quantile {
    int64_t fraction; /* of WHOLE_FRACTION */
    struct buf *text; /* gets it appended */

    /* The list sets these. It lies so far from the number of this rank to the next. */
    uint64_t rank;
    int64_t part;
    struct exact ends[2];
};

/* Works some out, and empties the list, which must have numbers. */
enum status number_list_finish(struct number_list *l, struct quantile *quantiles, size_t count,
                               struct error *err);
void number_list_free(struct number_list *l);

#endif

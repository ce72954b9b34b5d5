/*
 * Gathers the records of a query into groups, and gives a row for each, in key order.
 *
 * It takes what it is given rather than pull it, since its records come from many questions and threads. Each
 * thread has a lane of its own: see groups.h. The lanes' groups meet in the sorter, and fold.c merges them.
 *
 * In the sorter, a group's key is the encodings of its columns. Its record is its count; its spellings, as
 * one string; and the stored states of its aggregates. A spelling is the size of a column's encoding and, as
 * a string, its text. The least of a group's wins.
 *
 * Distinct values are groups within their group. Their keys are its key, their item's number in two bytes and
 * their value, so they follow it in the sorted order and need no memory to be counted.
 *
 * Call order: summary_open; summary_add, and groups_update on its lanes; summary_finish; summary_close in any
 * case.
 */
#ifndef EXEC_SUMMARY_SUMMARY_H
#define EXEC_SUMMARY_SUMMARY_H

#include "exec/op.h"
#include "exec/summary/aggregate.h"
#include "plan/output.h"

struct summary_item {
    const struct aggregate *aggregate;
    enum function function;
    uint32_t type;
    const struct zone *zone;
    bool is_spelled; /* a group column whose encoding does not tell its text */
    size_t offset;   /* of its state, in a group's */
};

struct summary {
    const struct binding *binding;
    const struct output *output; /* NULL for --values, whose rows are counts and the values' text */
    struct summary_item *items;
    size_t item_count;
    size_t column_count; /* of them, that make the groups */
    size_t first_column;
    size_t spelled_count;
    size_t state_size;
    size_t most_rows; /* in a vector; few if there are very many items */
    bool has_distinct;
    struct groups *lanes;
    uint32_t lane_count;
};

/* It may get fewer lanes than there are `threads`. */
enum status summary_open(struct summary *s, const struct binding *binding, const struct output *output,
                         size_t memory, uint32_t threads, struct error *err);
void summary_close(struct summary *s);

/* Takes a row whose text is packed values, as in item.h; or one that is only a count, and perhaps the key of
 * its one column. */
enum status summary_add(const struct summary *s, const struct row *row, struct error *err);

/* Appends the text that such a key tells. */
void summary_describe_key(const struct summary *s, struct slice key, struct buf *text);

struct row_taker {
    /* Called in order, by one thread at a time. With an output, the row's text is that of so many groups. */
    enum status (*take)(void *context, const struct row *row, uint64_t groups, struct error *err);
    void *context;
};

/* Gives at most `limit` groups. A summary without group columns has a row even for no records, of 0 groups.
 */
enum status summary_finish(const struct summary *s, uint64_t limit, struct row_taker taker,
                           struct error *err);

#endif

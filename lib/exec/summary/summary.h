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
 * A group's members have its key, and then their item's number in two bytes, so they follow it in the sorted
 * order. The key of a distinct value goes on with that value, so it needs no memory to be counted. Numbers
 * for quantiles are the records of theirs.
 *
 * Call order: summary_open; summary_add, and groups_update on its lanes; summary_finish; summary_close in any
 * case.
 */
#ifndef EXEC_SUMMARY_SUMMARY_H
#define EXEC_SUMMARY_SUMMARY_H

#include "exec/op.h"
#include "exec/summary/aggregate.h"
#include "plan/query.h"

#define OPERANDS 2 /* of an item, at most */

struct summary_item {
    const struct expr *value;
    const struct aggregate *aggregate; /* NULL for one that divides the groups */
    bool is_spelled;                   /* such a one whose encoding does not tell its text */
    size_t offset;                     /* of its state, in a group's */
    size_t size;                       /* of that */
    size_t source; /* the item whose members it goes by: of quantiles of one value, the first */
};

/* How the threads share the tables. */
enum sharing { TABLES_OWN, TABLES_PARTITIONED, TABLES_SMALL };

struct summary {
    const struct query *query;
    const struct row_writer *writer; /* NULL for --values, whose rows are counts and the values' text */
    struct summary_item *items;
    size_t item_count;
    size_t column_count; /* of them, that make the groups */
    size_t first_column;
    size_t spelled_count;
    size_t list_count; /* of the items whose members are numbers */
    size_t state_size;
    size_t most_rows; /* in a vector; few if there are very many items */
    size_t memory;
    bool has_plain_keys; /* each column is spelled, or bare text */
    bool has_members;
    const struct description *description; /* whose pairs it takes, or NULL */
    struct groups *lanes;
    uint32_t lane_count;
    _Atomic enum sharing sharing;
    _Atomic int64_t while_small; /* records that are still to come before the tables may grow again */
};

/* It may get fewer lanes than there are `threads`. */
enum status summary_open(struct summary *s, const struct query *q, const struct stage *stage,
                         const struct row_writer *writer, size_t memory, uint32_t threads, struct error *err);
void summary_close(struct summary *s);

/* Takes a row whose text is packed values, as in projection.h; or one that is only a count, and perhaps the
 * key of its one column. */
enum status summary_add(const struct summary *s, const struct row *row, struct error *err);

/* Appends the text that such a key tells. */
void summary_describe_key(const struct summary *s, struct slice key, struct buf *text);

/*
 * Gives the groups as rows of the output; or where the query has a further stage, as its packed inputs. A
 * summary without group columns has a row even for no records, of 0 groups. Only if they come `one_by_one`
 * can the taker stop them.
 */
enum status summary_finish(const struct summary *s, bool one_by_one, struct row_taker taker,
                           struct error *err);

/* ---- For fold.c */

struct group {
    uint64_t count;
    struct slice key;
    struct slice state; /* its spellings and its stored states; empty for no records */
};

/*
 * Appends a finished one's row: its cells, its packed values, or for --values the value. `of_members` has a
 * text for each item, and is emptied. `text` is scratch space.
 */
void summary_write_row(const struct summary *s, struct group group, struct buf *of_members, struct buf *text,
                       struct buf *out);

#endif

/*
 * The records that a plan's indexes leave to look at, in file order.
 *
 * Spans are collected at once, and combined where no lists take part. Lists are only counted at first; their
 * bitmaps are loaded and combined a segment at a time, the smallest first, and spans among them are turned
 * into lines.
 */
#ifndef EXEC_INDEX_ROWSET_H
#define EXEC_INDEX_ROWSET_H

#include "exec/op.h"
#include "index/kind.h"
#include "plan/plan.h"

/* Starts as all zeros but for the first two. */
struct rowset {
    struct plan *plan;
    size_t memory;
    struct index_cursor *cursor; /* on the index that was asked last */
};

/* Sets `cursor` to one on this index. */
enum status rowset_cursor(struct rowset *r, const struct index *ix, struct error *err);

/* Asks the indexes, and fills in the steps. One whose spans do not fit in memory becomes STEP_EVERYTHING. */
enum status rowset_prepare(struct rowset *r, struct error *err);

/* A prepared root's records short of the tail, without text. With `counts`, a row may stand for many. */
enum status op_rowset(struct op **top, struct rowset *r, bool counts, struct error *err);

/* For an exact root: a row for each list of the tallied index, with its value and its count of matches. */
enum status op_list_counts(struct op **top, struct rowset *r, struct error *err);

#endif

/*
 * What each side of a join makes of a record: half of a joined row.
 *
 * A half is a row as in join_table.h. Its key has each part's encoding as a string, and is empty if a part
 * is. Its rest is:
 *
 *     on the right side, a byte that is 1 if the rest is only the text of an error
 *     a byte for each test of the expression, which is 1 if the test is this side's and holds
 *     a string for each column that is compared with the other side
 *     for each run of its items: its text in the output, as a string
 *         or in a summary: its packed value, as a string
 *         or without a selection: the left record
 *
 * The runs are left out where this side's tests already rule the joined row out. An error in a right record
 * waits for its match, since an index would not even read a record that has none.
 */
#ifndef EXEC_JOIN_HALVES_H
#define EXEC_JOIN_HALVES_H

#include "exec/item.h"
#include "plan/join/sides.h"

/* Appends the half of the record that the cutter stands at. Returns END if no joined row depends on it. */
enum status half_make(const struct items *all, const struct side *side, struct slice record, struct buf *out,
                      struct error *err);

/* Appends the rest of a right half that lacks every value, for a left one without a match. The filter is a
 * file's of the right side, or NULL if they are all empty. */
enum status half_make_void(const struct filter *f, const struct side *side, struct buf *out,
                           struct error *err);

#endif

/*
 * What each side of a join makes of a record: half of a joined row.
 *
 * A half is a row as in join_table.h. Its key has each part's encoding as a string, and is empty if it can
 * match nothing. Its rest is:
 *
 *     on the right side, a byte that is 1 if the rest is only the text of an error
 *     a string for each of the joined rows' inputs that the side has: text of the output, or a packed value
 *
 * An error in a right record waits for its match, since an index would not even read a record that has none.
 */
#ifndef EXEC_JOIN_HALVES_H
#define EXEC_JOIN_HALVES_H

#include "exec/filter.h"
#include "plan/join/sides.h"

/* Appends the half of a row of the filter's batch, which the cutter stands at. Returns END if no joined row
 * depends on it. */
enum status half_make(struct filter *f, uint16_t row, struct slice record, struct buf *out,
                      struct error *err);

/* Appends the rest of a half that lacks every value, for a row without this side. The filter is a file's, or
 * NULL if they are all empty. */
enum status half_make_void(const struct filter *f, const struct side *side, struct buf *out,
                           struct error *err);

#endif

/*
 * The probe side of a join: finds the matches of left halves, and makes joined rows of them. See halves.h.
 *
 * It is an operator, so it runs on a scan's workers as well as on the caller's thread. One row of its own
 * stands for many joined ones: its text is theirs as they are printed, or their values for a summary.
 */
#ifndef EXEC_JOIN_PROBE_H
#define EXEC_JOIN_PROBE_H

#include "exec/join/join_table.h"
#include "exec/join/partitions.h"
#include "exec/summary/groups.h"
#include "plan/join/sides.h"

/* The right side, once it has been read. */
struct build_side {
    const struct sides *sides;
    struct join_table table;
    struct partitions *partitions; /* instead, for one thread; or NULL */
    struct buf void_rest;          /* for a left half without a match */
};

/* Rows that are joined already pass through. Those that go into `groups`, which may be NULL, give no rows. */
enum status op_probe(struct op **top, const struct build_side *build, struct groups *groups,
                     struct error *err);

#endif

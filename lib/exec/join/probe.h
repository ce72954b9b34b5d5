/*
 * The probe side of a join: finds the matches of halves, and makes joined rows of them. See halves.h.
 *
 * It is an operator, so it runs on a scan's workers as well as on the caller's thread. One row of its own
 * stands for many joined ones, and has their text as they are printed.
 */
#ifndef EXEC_JOIN_PROBE_H
#define EXEC_JOIN_PROBE_H

#include "exec/join/build_side.h"
#include "exec/runner.h"

struct probing {
    const struct build_side
        *build; /* where that is the left side, only the right halves without a match give rows */
    const struct buf *voids; /* the rest of each side's half, for a row without that side */
    struct runner *runner;   /* NULL if a joined row is only the text of its halves */
};

/* Rows that are joined already pass through. Those that the runner gathers give no rows. */
enum status op_probe(struct op **top, struct probing how, struct error *err);

#endif

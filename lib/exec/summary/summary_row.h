/* Turns a finished group of a summary into a row of the output. */
#ifndef EXEC_SUMMARY_SUMMARY_ROW_H
#define EXEC_SUMMARY_SUMMARY_ROW_H

#include "exec/summary/summary.h"

struct group {
    uint64_t count;
    struct slice key;
    struct slice state; /* its spellings and its stored states; empty for no records */
};

/*
 * Appends the row, or for --values the value, and zeroes the counts of distinct values, of which there is one
 * for each item. `text` is scratch space.
 */
void summary_write_row(const struct summary *s, struct group group, uint64_t *distinct_counts,
                       struct buf *text, struct buf *out);

#endif

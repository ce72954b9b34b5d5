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
 * Appends the row: its cells, its packed values, or for --values the value. `of_members` has a text for each
 * item, and is emptied. `text` is scratch space.
 */
void summary_write_row(const struct summary *s, struct group group, struct buf *of_members, struct buf *text,
                       struct buf *out);

#endif

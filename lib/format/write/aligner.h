/*
 * Lines up the rows that row_writer.h makes for a table. The first rows are held back and set the widths, so
 * that any number can follow. A later cell that is wider pushes the rest of its row along; none is cut.
 */
#ifndef FORMAT_WRITE_ALIGNER_H
#define FORMAT_WRITE_ALIGNER_H

#include "base/buf.h"

/* Starts as all zeros but for the first two. */
struct aligner {
    bool has_header;
    uint8_t terminator;
    struct buf held;
    size_t held_rows;
    struct buf columns;
    bool is_settled;
};

/* Takes one row. Both append to `out` what can be written, and leave any lack of memory there. */
void aligner_add(struct aligner *a, struct slice row, struct buf *out);

/* Settles the widths with the rows so far. With `may_wait`, not while there is only a header. */
void aligner_flush(struct aligner *a, bool may_wait, struct buf *out);

void aligner_free(struct aligner *a);

#endif

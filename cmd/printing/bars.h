/* Draws the last column of a summary as a histogram, with a row for each bucket of time that has no records.
 */
#ifndef CMD_PRINTING_BARS_H
#define CMD_PRINTING_BARS_H

#include "plan/query.h"

/* Starts as all zeros. */
struct bars {
    struct buf rows; /* as for a table; all are held, since the greatest value sets the scale */
    size_t count;
    double greatest;
};

enum status bars_add(struct bars *b, struct slice row, uint8_t terminator, struct error *err);

/* Sets `out` to the rows, each with its bar as one more cell. */
enum status bars_draw(const struct bars *b, const struct query *q, uint8_t terminator, struct buf *out,
                      struct error *err);

#endif

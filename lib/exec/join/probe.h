/* Makes a joined row of two halves: see halves.h. */
#ifndef EXEC_JOIN_PROBE_H
#define EXEC_JOIN_PROBE_H

#include "plan/join/sides.h"

/* Starts as all zeros but for the first two. */
struct joiner {
    const struct sides *sides;
    struct buf compared; /* struct slice: two for each pair of columns */
    struct buf parts;
    struct buf text; /* joined rows are appended here: as they are printed, or as a summary's entries */
};

/* Takes two rests, of which the right may have NULL data unless the sides are paired. Returns END if the
 * expression does not hold. */
enum status joiner_join(struct joiner *j, struct slice left, struct slice right, struct error *err);
void joiner_free(struct joiner *j);

#endif

/* Asks the right side of a join only for the records that some left halves can match. */
#ifndef EXEC_JOIN_NARROWING_H
#define EXEC_JOIN_NARROWING_H

#include "exec/engine.h"
#include "plan/join/sides.h"

/* Sets the right side's test for these halves, which are strings; or with NULL, lets all its records through.
 */
enum status narrowing_set(struct sides *s, struct engine *right, const struct buf *halves, size_t memory,
                          struct error *err);

#endif

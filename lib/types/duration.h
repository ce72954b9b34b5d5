/* Lengths of time. They are encoded as their seconds, in the form of number.h, so that they can be added. */
#ifndef TYPES_DURATION_H
#define TYPES_DURATION_H

#include "base/buf.h"
#include "types/parse_result.h"

/*
 * Takes "30ms", "1m5s" and "1500.2 ms", with the units ns, us, ms, s, m, h and d; and "25:10" and
 * "9:05:00.5", which start with hours. Nine decimals count.
 */
enum parse_result duration_encode(struct slice text, struct buf *out, struct buf *scratch);

#endif

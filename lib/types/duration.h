/* Lengths of time. They are encoded as their seconds, in the form of number_key.h, so that they can be added.
 */
#ifndef TYPES_DURATION_H
#define TYPES_DURATION_H

#include "base/buf.h"
#include "types/parse_result.h"
#include "types/spec.h"

/*
 * Takes "30ms", "1m5s" and "1500.2 ms", with the units ns, us, ms, s, m, h and d; "9:05:00.5" and "3:45.2";
 * and "25:10", which starts with hours, or in the second notation with minutes. Nine decimals count.
 */
enum parse_result duration_encode(struct slice text, enum notation notation, struct buf *out);

/* What the spelling of a duration shows of the others in its column. */
enum clock_form {
    CLOCK_SHORT,     /* 3:45 */
    CLOCK_STOPWATCH, /* 3:45.2 or 1:02:00, whose writer leaves out hours where there are none */
    CLOCK_PADDED,    /* 0:03:45 or 10:15:30, whose writer does not, or is as likely to leave out seconds */
    CLOCK_NONE
};

enum clock_form duration_clock_form(struct slice text);

#endif

/* Times that a query gives relative to the present: now, now-15m, now+1d. */
#ifndef TYPES_TIME_RELATIVE_H
#define TYPES_TIME_RELATIVE_H

#include <time.h>

#include "base/buf.h"

/* Whether the text is one. If so, sets the seconds from now. */
bool relative_time_parse(struct slice text, int64_t *seconds);

/* Whether it starts as one with an offset does, even if it goes on otherwise. */
bool is_meant_as_relative(struct slice text);

/* Sets the time as seconds since 1970, in a form that types/time/timestamp.h reads. */
void relative_time_spell(struct timespec now, int64_t seconds, struct buf *text);

/* A number and one of the units s, m, h and d. */
bool offset_parse(struct slice text, int64_t *seconds);

#endif

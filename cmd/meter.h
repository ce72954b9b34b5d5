/* The line that --progress shows on standard error: rewritten in place on a terminal, else printed now and
 * then. */
#ifndef CMD_METER_H
#define CMD_METER_H

#include <stdbool.h>

/* Unasked, it shows only on a terminal, and once a job has run for a while. */
void meter_start(bool is_asked_for, bool may_show_unasked);
void meter_stop(void);

/* Makes way for a message. */
void meter_clear(void);

#endif

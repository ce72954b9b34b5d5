/* The line that --progress shows on standard error: rewritten in place on a terminal, else printed now and
 * then. */
#ifndef CMD_METER_H
#define CMD_METER_H

void meter_start(void);
void meter_stop(void);

/* Makes way for a message. */
void meter_clear(void);

#endif

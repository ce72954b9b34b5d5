/*
 * The commonest lines of logs, read several times faster than by the expressions of their formats. Each
 * function returns false where the expression must decide.
 */
#ifndef FORMAT_LOG_SHORTCUTS_H
#define FORMAT_LOG_SHORTCUTS_H

#include "base/bytes.h"

bool opens_json(struct slice line);
bool opens_combined(struct slice line);

/* As in 2025-03-01T10:00:00.123Z. */
bool cut_usual_stamp(struct slice line, struct slice *groups);
bool cut_combined(struct slice line, struct slice *groups);

/*
 * In the whole records of a general log: the place of the first line that may be part of a record of another
 * level than these, which are bits by their numbers.
 */
size_t skip_levels(struct slice text, uint8_t terminator, uint32_t levels);

/* Whether what follows the stamp is the stream of a CRI line, or the request of an access log. */
bool is_more_than_general(struct slice line);

#endif

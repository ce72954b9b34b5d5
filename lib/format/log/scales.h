/* What a level in a field of JSON or logfmt means. Each library numbers its levels in its own way. */
#ifndef FORMAT_LOG_SCALES_H
#define FORMAT_LOG_SCALES_H

#include "base/bytes.h"

/* Its usual spelling; NULL data if it is a number on an unknown scale, or no severity; else the value itself.
 */
struct slice level_on_scale(struct slice line, struct slice key, struct slice value);

/* For a line without such a field. */
struct slice level_by_default(struct slice line);

#endif

/*
 * A container's two streams share a file, so lines of one may stand between the parts of a line of the other.
 * A record is one stretch of text; this stream makes it so, by holding those lines back until the last part.
 */
#ifndef FORMAT_LOG_JOINER_H
#define FORMAT_LOG_JOINER_H

#include "format/layout.h"
#include "stream/stream.h"

static inline bool layout_has_parts(const struct layout *layout)
{
    return layout->log && layout->log->is_part && !layout->record_start;
}

/* Puts one on `*top` if the layout has parts. `is_idle` is NULL unless the writer may keep us waiting. */
enum status joiner_push(struct stream **top, const struct layout *layout, bool (*is_idle)(struct stream *s),
                        struct error *err);

/* Reads on until one would hold a line back. Returns END if none would. Close `*top` in any case. */
enum status joiner_is_needed(struct stream **top, const struct layout *layout, struct error *err);

#endif

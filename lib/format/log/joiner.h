/*
 * A container's two streams share a file, so lines of one may stand between the parts of a line of the other.
 * A record is one stretch of text; this stream makes it so, by holding those lines back until the last part.
 */
#ifndef FORMAT_LOG_JOINER_H
#define FORMAT_LOG_JOINER_H

#include "base/clock.h"
#include "format/layout.h"
#include "stream/stream.h"

#define JOINER_PATIENCE (2 * (uint64_t)NANOSECONDS) /* with a writer who may never finish a line */

/* Ascending offsets that no line is moved across. A file that grows is read again from one, in the same
 * order. */
struct seams {
    const uint64_t *offsets;
    size_t count;
};

/* Those from the last that is not beyond `offset` on. */
static inline struct seams seams_around(struct seams s, uint64_t offset)
{
    while (s.count > 1 && s.offsets[1] <= offset)
        s = (struct seams){s.offsets + 1, s.count - 1};
    return s;
}

static inline bool layout_has_parts(const struct layout *layout)
{
    return layout->log && layout->log->is_part && !layout->record_start;
}

/* Puts one on `*top` if the layout has parts. `is_idle` is NULL unless the writer may keep us waiting. */
enum status joiner_push(struct stream **top, const struct layout *layout, bool (*is_idle)(struct stream *s),
                        struct error *err);

/* For a layout with parts, and a stream that starts at the first seam. The seams must outlast it. */
enum status joiner_push_at_seam(struct stream **top, const struct layout *layout, struct seams seams,
                                struct error *err);

/* Reads from the last of `seams` (uint64_t), and adds some where no part is awaited, the farthest too. Close
 * `*top`. */
enum status joiner_find_seams(struct stream **top, const struct layout *layout, struct buf *seams,
                              struct error *err);

/* Reads on until one would hold a line back. Returns END if none would. Close `*top` in any case. */
enum status joiner_is_needed(struct stream **top, const struct layout *layout, struct error *err);

#endif

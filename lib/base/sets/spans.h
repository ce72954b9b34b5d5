/* Sets of records by where they start: sorted stretches of offsets that do not overlap, each beginning at a
 * record. */
#ifndef BASE_SETS_SPANS_H
#define BASE_SETS_SPANS_H

#include "base/buf.h"

/* The records that start from `start` up to `stop`. One record is a span of one byte. */
struct offsets {
    uint64_t start;
    uint64_t stop;
};

static inline size_t spans_count(const struct buf *spans)
{
    return BUF_COUNT(spans, struct offsets);
}

static inline struct offsets span_at(const struct buf *spans, size_t i)
{
    return BUF_ITEMS(spans, struct offsets)[i];
}

/* Makes a set of spans that were added in any order. */
enum status spans_sort(struct buf *spans, struct error *err);

enum status spans_intersect(struct buf *spans, const struct buf *other, struct error *err);

#endif

#include "base/sets/spans.h"

#define DIGIT_BITS 11

static void add_joining(struct buf *spans, struct offsets span)
{
    struct offsets *last = spans->size ? BUF_ITEMS(spans, struct offsets) + spans_count(spans) - 1 : NULL;

    if (last && span.start < last->stop)
        last->stop = MAX(last->stop, span.stop);
    else
        buf_add(spans, &span, sizeof span);
}

static enum status replace(struct buf *spans, struct buf *by, struct error *err)
{
    buf_swap(spans, by);
    buf_free(by);
    return buf_check(spans, err);
}

/* One pass of a radix sort, lowest digit first. */
static void distribute(const struct buf *from, struct buf *to, uint32_t shift)
{
    size_t starts[1 << DIGIT_BITS] = {0};

    for (size_t i = 0; i < spans_count(from); i++)
        starts[span_at(from, i).start >> shift & (COUNT_OF(starts) - 1)]++;
    for (size_t digit = 0, start = 0; digit < COUNT_OF(starts); digit++) {
        start += starts[digit];
        starts[digit] = start - starts[digit];
    }
    struct offsets *out = BUF_ITEMS(to, struct offsets);
    for (size_t i = 0; i < spans_count(from); i++)
        out[starts[span_at(from, i).start >> shift & (COUNT_OF(starts) - 1)]++] = span_at(from, i);
    to->size = from->size;
}

enum status spans_sort(struct buf *spans, struct error *err)
{
    struct buf other = {0};
    uint64_t bits = 0;
    bool ascends = true;

    TRY(buf_check(spans, err));
    for (size_t i = 0; i < spans_count(spans); i++) {
        bits |= span_at(spans, i).start;
        ascends &= !i || span_at(spans, i - 1).stop <= span_at(spans, i).start;
    }
    if (ascends)
        return OK;
    if (!buf_reserve(&other, spans->size))
        return fail_memory(err);
    for (uint32_t shift = 0; shift < 64 && bits >> shift; shift += DIGIT_BITS) {
        distribute(spans, &other, shift);
        buf_swap(spans, &other);
    }
    other.size = 0;
    for (size_t i = 0; i < spans_count(spans); i++)
        add_joining(&other, span_at(spans, i));
    return replace(spans, &other, err);
}

enum status spans_intersect(struct buf *spans, const struct buf *other, struct error *err)
{
    struct buf both = {0};

    for (size_t i = 0, j = 0; i < spans_count(spans) && j < spans_count(other);) {
        const struct offsets a = span_at(spans, i);
        const struct offsets b = span_at(other, j);
        const struct offsets common = {MAX(a.start, b.start), MIN(a.stop, b.stop)};
        if (common.start < common.stop)
            buf_add(&both, &common, sizeof common);
        i += a.stop <= b.stop;
        j += b.stop <= a.stop;
    }
    return replace(spans, &both, err);
}

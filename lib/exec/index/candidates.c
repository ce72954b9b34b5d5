#include "exec/index/candidates.h"

#include "base/sets/spans.h"
#include "exec/index/read.h"
#include "exec/matches.h"
#include "exec/scan/search.h"

#define LONG_SPAN_BLOCKS 8
#define GAP_BLOCKS 17        /* each further thread reads so many while one opens another span */
#define PACKED_GAP (4 * MIB) /* about the way from one seek point to the next */

struct candidates_op {
    struct parts_op parts;
    struct rowset *set;
    struct filter *filter;
    size_t taken; /* of the spans */
    uint64_t gap; /* that is read through; 0 until it is needed */
};

static bool is_long(const struct source *s, struct offsets span)
{
    return span.start < s->tail.offset && span.stop - span.start >= LONG_SPAN_BLOCKS * s->view.block_size;
}

/* Testing the records between them does no harm. */
static struct offsets join_near_spans(struct candidates_op *o, const struct buf *spans)
{
    const struct source *s = o->set->plan->condition->source;
    struct offsets span = span_at(spans, o->taken++);

    if (!o->gap && o->taken < spans_count(spans))
        o->gap = s->view.access == ACCESS_PLAIN
                     ? 1 + s->view.block_size * GAP_BLOCKS * (query_threads(s->query) - 1)
                     : PACKED_GAP;
    while (o->taken < spans_count(spans) && span_at(spans, o->taken).start - span.stop < o->gap)
        span.stop = span_at(spans, o->taken++).stop;
    return span;
}

static enum status open_part(struct parts_op *op, struct error *err)
{
    struct candidates_op *o = (struct candidates_op *)op;
    const struct source *s = o->set->plan->condition->source;
    const struct buf *spans = &o->set->plan->root->spans;
    const size_t first = o->taken;

    if (first == spans_count(spans))
        return END;
    while (o->taken < spans_count(spans) && !is_long(s, span_at(spans, o->taken)))
        o->taken++;
    if (o->taken == first) {
        const struct offsets span = join_near_spans(o, spans);
        struct position start = {span.start};
        TRY(fetcher_line(o->filter->fetcher, start.offset, &start.line, err));
        return op_search(&op->part, o->filter, start, MIN(span.stop, s->tail.offset), o->set->memory, err);
    }
    TRY(op_spans(&op->part, s, spans, first, o->taken, err));
    TRY(op_fetch(&op->part, s, o->filter->fetcher, err));
    return op_filter(&op->part, o->filter, FILTER_TEST, err);
}

enum status op_candidates(struct op **top, struct rowset *set, struct filter *f, struct error *err)
{
    const struct candidates_op o = {
        {{NULL, parts_next, parts_release, .path = set->plan->condition->source->path,
          .name = "fetch or scan the spans, and filter"},
         open_part},
        set,
        f};

    return op_push(top, &o, sizeof o, err);
}

#include "query/select.h"

#include <inttypes.h>

#define BATCH 1024
#define JOINED_GAP (2 * KIB) /* reading through a smaller one is cheaper than another read */
#define JOINED_READ (256 * KIB)

/* Records to fetch: those that start in a span; `line` is that of the first, or 0. */
struct wanted {
    struct offsets span;
    uint64_t line;
};

struct selecting {
    struct plan *plan;
    struct source *source;
    struct selection selection;
    bool must_test;
    struct wanted batch[BATCH];
    size_t batch_count;

    struct probe probe; /* of the index with the line table */
    uint64_t segment_start;
    struct bitmap *all; /* the lines on which records start, in this segment; loaded when needed */
};

struct loading {
    struct index *index;
    uint64_t segment_start;
    struct bitmap **bitmap;
};

static enum status offer(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct selecting *s = context;
    const enum status status = s->must_test ? filter_test(s->plan->filter, record, err) : OK;

    if (status != OK)
        return status == END ? OK : FAILED;
    return s->selection.record(s->selection.context, record, lines, err);
}

static enum status fetch_batch(struct selecting *s, struct error *err)
{
    const struct wanted *batch = s->batch;
    const size_t count = s->batch_count;
    enum status status = OK;

    s->batch_count = 0;
    for (size_t i = 0, last = 0; status == OK && i < count; i++) {
        for (last = MAX(last, i); last + 1 < count &&
                                  batch[last + 1].span.start - batch[last].span.stop <= JOINED_GAP &&
                                  batch[last + 1].span.stop - batch[i].span.start <= JOINED_READ;)
            last++;
        status = source_fetch(s->source, (struct position){batch[i].span.start, batch[i].line},
                              batch[i].span.stop, batch[last].span.stop, offer, s, err);
    }
    return status;
}

static enum status want(struct selecting *s, struct wanted wanted, struct error *err)
{
    s->batch[s->batch_count++] = wanted;
    return s->batch_count == BATCH ? fetch_batch(s, err) : OK;
}

static enum status select_spans(struct selecting *s, const struct buf *spans, struct error *err)
{
    size_t count = spans_count(spans);
    enum status status = OK;

    while (count && span_at(spans, count - 1).start >= s->source->tail.offset)
        count--;
    if (!s->must_test && s->selection.count)
        return s->selection.count(s->selection.context, count, err);
    for (size_t i = 0; status == OK && i < count; i++)
        status = want(s, (struct wanted){span_at(spans, i), 0}, err);
    return status == OK ? fetch_batch(s, err) : status;
}

static enum status load_if_in_segment(void *context, const struct list *list, struct error *err)
{
    const struct loading *l = context;

    return list->first - l->segment_start < l->index->recipe.segment
               ? list_load(l->index, list, l->bitmap, err)
               : OK;
}

static enum status load_lists(const struct selecting *s, struct index *ix, const struct node *bounds,
                              struct bitmap **bitmap, struct error *err)
{
    struct loading loading = {ix, s->segment_start, bitmap};
    struct probe probe = {ix};
    enum status status = OK;

    for (size_t i = 0; status == OK && i < node_count(bounds); i += 2)
        status = probe_lists(&probe, (struct bounds){node_entry(bounds, i), node_entry(bounds, i + 1)},
                             load_if_in_segment, &loading, err);
    probe_free(&probe);
    return status == OK && !*bitmap ? bitmap_new(bitmap, err) : status;
}

static enum status load_all(struct selecting *s, struct error *err)
{
    static const uint8_t classes[1 + SLACK] = {CLASS_ALL, CLASS_ALL + 1};
    struct node bounds = {0};

    if (s->all)
        return OK;
    node_append(&bounds, (struct slice){classes, 1});
    node_append(&bounds, (struct slice){classes + 1, 1});

    enum status status = node_check_memory(&bounds, err);
    if (status == OK)
        status = load_lists(s, s->plan->lines, &bounds, &s->all, err);
    node_free(&bounds);
    return status;
}

static enum status lines_of_spans(struct selecting *s, struct step *step, struct bitmap *lines,
                                  struct error *err)
{
    struct index *ix = s->plan->lines;
    const uint64_t segment_end = s->segment_start + ix->recipe.segment;

    for (; step->spans_done < spans_count(&step->spans); step->spans_done++) {
        const struct offsets span = span_at(&step->spans, step->spans_done);
        uint64_t first;
        uint64_t end;
        TRY(line_table_line(&s->probe.lines, ix, span.start, &first, err));
        end = first + 1;
        if (span.stop - span.start > 1)
            TRY(line_table_line(&s->probe.lines, ix, span.stop, &end, err));
        first = MAX(first, s->segment_start);
        if (first < MIN(end, segment_end))
            TRY(bitmap_add_range(lines, (uint32_t)(first - s->segment_start),
                                 (uint32_t)(MIN(end, segment_end) - 1 - s->segment_start), err));
        if (end > segment_end)
            break;
    }
    TRY(load_all(s, err));
    return bitmap_combine(lines, BITMAP_AND, s->all, err);
}

static enum status evaluate(struct selecting *s, struct step *step, struct bitmap **lines, struct error *err);

static enum status evaluate_children(struct selecting *s, const struct step *step, struct bitmap **lines,
                                     struct error *err)
{
    const bool intersects = step->kind == STEP_ALL_OF;
    enum status status = evaluate(s, step_child(step, 0), lines, err);

    for (size_t i = 1;
         status == OK && i < step_child_count(step) && step_child(step, i)->kind != STEP_EVERYTHING; i++) {
        struct bitmap *other = NULL;
        if (intersects && !bitmap_count(*lines))
            break;
        if ((status = evaluate(s, step_child(step, i), &other, err)) == OK)
            status = bitmap_combine(*lines, intersects ? BITMAP_AND : BITMAP_OR, other, err);
        bitmap_free(&other);
    }
    return status;
}

static enum status subtract_from_all(struct selecting *s, struct bitmap **lines, struct error *err)
{
    struct bitmap *excluded = *lines;
    enum status status = bitmap_new(lines, err);

    if (status == OK && (status = load_all(s, err)) == OK &&
        (status = bitmap_combine(*lines, BITMAP_OR, s->all, err)) == OK)
        status = bitmap_combine(*lines, BITMAP_AND_NOT, excluded, err);
    bitmap_free(&excluded);
    return status;
}

/* The step's lines in the current segment. The caller frees them in any case. */
static enum status evaluate(struct selecting *s, struct step *step, struct bitmap **lines, struct error *err)
{
    if (step->kind == STEP_SPANS) {
        TRY(bitmap_new(lines, err));
        return lines_of_spans(s, step, *lines, err);
    }
    if (step->kind != STEP_LISTS)
        return evaluate_children(s, step, lines, err);
    TRY(load_lists(s, step->index, &step->bounds, lines, err));
    return step->negated ? subtract_from_all(s, lines, err) : OK;
}

static enum status want_line(void *context, uint64_t line, struct error *err)
{
    struct selecting *s = context;
    struct offsets record;

    TRY(line_table_span(&s->probe.lines, s->plan->lines, line, &record.start, &record.stop, err));
    return want(s, (struct wanted){{record.start, record.start + 1}, line}, err);
}

static enum status select_segment(struct selecting *s, uint64_t end_line, struct bitmap **lines,
                                  struct error *err)
{
    const struct selection *to = &s->selection;

    TRY(evaluate(s, s->plan->root, lines, err));
    if (end_line - s->segment_start < s->plan->lines->recipe.segment)
        TRY(bitmap_remove_from(*lines, (uint32_t)(end_line - s->segment_start), err));
    if (!s->must_test && to->count)
        return to->count(to->context, bitmap_count(*lines), err);
    if (!s->must_test && to->lines)
        return to->lines(to->context, *lines, s->segment_start, err);
    return bitmap_visit(*lines, s->segment_start, want_line, s, err);
}

static enum status select_lines(struct selecting *s, struct error *err)
{
    const struct index *ix = s->plan->lines;
    const uint64_t end_line =
        s->source->tail.offset == NO_TAIL ? ix->contents.end.line : s->source->tail.line;
    enum status status = OK;

    for (; status == OK && s->segment_start < end_line; s->segment_start += ix->recipe.segment) {
        struct bitmap *lines = NULL;
        status = select_segment(s, end_line, &lines, err);
        bitmap_free(&lines);
        bitmap_free(&s->all);
    }
    probe_free(&s->probe);
    return status == OK ? fetch_batch(s, err) : status;
}

enum status select_run(struct plan *plan, struct selection selection, struct error *err)
{
    struct source *source = plan->filter->source;
    const struct preamble *preamble = &source->base->layout.preamble;
    const struct step *root = plan->root;
    struct selecting s = {plan, source, selection, !root->exact, .probe.index = plan->lines};
    struct position scanned = source->tail;
    enum status status = OK;

    if (root->kind == STEP_EVERYTHING)
        scanned = (struct position){preamble->size, preamble->lines + 1};
    else if (root->kind == STEP_SPANS && !(root->exact && selection.lines))
        status = select_spans(&s, &root->spans, err);
    else
        status = select_lines(&s, err);
    s.must_test = true;
    if (status != OK || scanned.offset == NO_TAIL)
        return status;
    if (source->settings->explains)
        note("plan: scanning from line %" PRIu64, scanned.line);
    return source_scan(source, scanned, offer, &s, NULL, err);
}

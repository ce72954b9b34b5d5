/* The operators of rowset.h, which combine lists and spans as bitmaps, a segment at a time. */
#include "base/sets/spans.h"
#include "exec/index/list_feed.h"
#include "exec/index/read.h"
#include "exec/index/rowset.h"
#include "index/line_map.h"

#define LEAST_FOR_SORT (64 * KIB)

struct rowset_op {
    struct op op;
    struct rowset *set;
    bool counts;
    struct list_feed *feeds; /* by the steps' numbers */
    struct line_table table;
    uint64_t segment_start;
    uint64_t next_segment;
    struct bitmap *all;   /* the lines on which records start, in this segment; loaded when needed */
    struct bitmap *lines; /* those that the root leaves */
    struct bitmap_reader reader;

    struct step of_all;    /* the list of every record */
    struct step of_values; /* for a tally: all the others */
    struct index_cursor *values;
};

static size_t step_count(const struct rowset_op *o)
{
    return BUF_COUNT(&o->set->plan->steps, struct step *) + 2;
}

/* Adds the step's lists in this segment to `*lines`, which may be NULL. */
static enum status load_lists(struct rowset_op *o, const struct step *s, struct bitmap **lines,
                              struct error *err)
{
    struct list_feed *feed = o->feeds + s->number;
    enum status status = END;

    if (s->lists) {
        TRY(rowset_cursor(o->set, s->index, err));
        list_feed_start(feed, o->set->cursor, o->segment_start);
        while ((status = list_feed_next(feed, err)) == OK)
            TRY(index_kind(s->index)->load_list(feed->cursor, lines, err));
    }
    return status == FAILED ? FAILED : OK;
}

static enum status load_all(struct rowset_op *o, struct error *err)
{
    if (!o->all)
        TRY(load_lists(o, &o->of_all, &o->all, err));
    return o->all ? OK : bitmap_new(&o->all, err);
}

/* Single records are added many at a time, which is much quicker. */
static enum status add_spans(struct rowset_op *o, struct step *s, struct bitmap *lines, struct error *err)
{
    const struct index *ix = o->set->plan->lines;
    uint32_t singles[BATCH_ROWS];
    size_t count = 0;

    for (; s->spans_done < spans_count(&s->spans); s->spans_done++) {
        const struct offsets span = span_at(&s->spans, s->spans_done);
        uint64_t first;
        TRY(line_table_line(&o->table, ix, span.start, &first, err));
        uint64_t end = first + 1;
        if (span.stop - span.start > 1)
            TRY(line_table_line(&o->table, ix, span.stop, &end, err));
        first = MAX(first, o->segment_start);

        const uint64_t stop = MIN(end, o->next_segment);
        if (first + 1 == stop)
            singles[count++] = (uint32_t)(first - o->segment_start);
        else if (first < stop)
            TRY(bitmap_add_range(lines, (uint32_t)(first - o->segment_start),
                                 (uint32_t)(stop - 1 - o->segment_start), err));
        if (count == COUNT_OF(singles)) {
            TRY(bitmap_add(lines, singles, count, err));
            count = 0;
        }
        if (end > o->next_segment)
            break;
    }
    return bitmap_add(lines, singles, count, err);
}

/* The step's lines in the current segment. The caller frees them in any case. */
static enum status evaluate(struct rowset_op *o, struct step *s, struct bitmap **lines, struct error *err)
{
    const bool intersects = s->kind == STEP_ALL_OF;
    const bool is_from_all = s->negated || s->kind == STEP_EVERYTHING;
    struct bitmap *other = NULL;
    enum status status = OK;

    if (s->kind > STEP_LISTS)
        TRY(evaluate(o, step_child(s, 0), lines, err));
    if (s->kind == STEP_LISTS && !s->negated)
        TRY(load_lists(o, s, lines, err));
    if (!*lines)
        TRY(bitmap_new(lines, err));
    if (s->kind == STEP_SPANS)
        TRY(add_spans(o, s, *lines, err));
    if (s->kind == STEP_SPANS || is_from_all) {
        TRY(load_all(o, err));
        TRY(bitmap_combine(*lines, is_from_all ? BITMAP_OR : BITMAP_AND, o->all, err));
    }
    if (s->negated && (status = load_lists(o, s, &other, err)) == OK && other)
        status = bitmap_combine(*lines, BITMAP_AND_NOT, other, err);
    for (size_t i = 1; s->kind > STEP_LISTS && status == OK && i < step_child_count(s) &&
                       step_child(s, i)->kind != STEP_EVERYTHING && (!intersects || bitmap_count(*lines));
         i++) {
        bitmap_free(&other);
        if ((status = evaluate(o, step_child(s, i), &other, err)) == OK)
            status = bitmap_combine(*lines, intersects ? BITMAP_AND : BITMAP_OR, other, err);
    }
    bitmap_free(&other);
    return status;
}

/* Sets `lines` to the root's in the next segment; or to NULL for a tally of a whole segment. */
static enum status next_segment(struct rowset_op *o, struct error *err)
{
    const struct plan *p = o->set->plan;
    const struct position tail = p->condition->source->tail;
    const uint64_t end = tail.offset == NO_TAIL ? index_end(p->lines).line : tail.line;

    if (o->next_segment >= end)
        return END;
    o->segment_start = o->next_segment;
    o->next_segment += index_recipe(p->lines)->segment;
    bitmap_free(&o->all);
    bitmap_free(&o->lines);
    if (p->root->kind == STEP_EVERYTHING && (tail.offset == NO_TAIL || end >= o->next_segment))
        return OK;
    TRY(evaluate(o, p->root, &o->lines, err));
    return end < o->next_segment ? bitmap_remove_from(o->lines, (uint32_t)(end - o->segment_start), err) : OK;
}

static enum status step_lines(struct op *op, struct row *row, struct error *err)
{
    struct rowset_op *o = (struct rowset_op *)op;
    const struct plan *p = o->set->plan;
    uint32_t within;

    *row = (struct row){.count = 1, .file = p->condition->source->number};
    while (!bitmap_reader_next(&o->reader, &within)) {
        const enum status status = next_segment(o, err);
        if (status != OK || (o->counts && (row->count = bitmap_count(o->lines))))
            return status;
        TRY(bitmap_reader_start(&o->reader, &o->lines, err));
    }
    row->line = o->segment_start + within;
    TRY(line_table_offset(&o->table, p->lines, row->line, &row->offset, err));
    row->stop = row->offset + 1;
    return OK;
}

static enum status step_list_counts(struct op *op, struct row *row, struct error *err)
{
    struct rowset_op *o = (struct rowset_op *)op;
    const struct plan *p = o->set->plan;
    struct list_feed *feed = o->feeds + o->of_values.number;
    struct index_cursor *c = o->values;

    for (*row = (struct row){.file = p->condition->source->number}; !row->count;) {
        struct bitmap *list = NULL;
        enum status status = o->next_segment ? list_feed_next(feed, err) : END;
        if (status == END && (status = next_segment(o, err)) == OK) {
            list_feed_start(feed, c, o->segment_start);
            continue;
        }
        if (status == OK && (!o->lines || (status = index_kind(c->index)->load_list(c, &list, err)) == OK))
            row->count = o->lines ? bitmap_count_common(list, o->lines) : c->count;
        bitmap_free(&list);
        if (status != OK)
            return status;
    }

    const struct query *q = p->condition->source->query;
    const struct key *key = keyset_key(index_keys(c->index), 0);
    const uint8_t lead = c->key.data[1] ^ (key->modifiers & MOD_REVERSE ? 0xff : 0);
    buf_set(&op->key, slice_from(c->key, 1));
    if (!(key->modifiers & MOD_REVERSE) == q->backwards)
        value_reverse(&op->key, 0);
    value_place_gaps(q->settings.gaps, key,
                     lead == KEY_EMPTY_BYTE                          ? PARSED_EMPTY
                     : lead == KEY_INVALID_BYTE && key_is_typed(key) ? PARSED_INVALID
                                                                     : PARSED_PLAIN,
                     false, &op->key, 0);
    row->key = buf_slice(&op->key);
    return buf_check(&op->key, err);
}

static void release(struct op *op)
{
    struct rowset_op *o = (struct rowset_op *)op;

    line_table_free(&o->table);
    bitmap_free(&o->all);
    bitmap_free(&o->lines);
    bitmap_reader_free(&o->reader);
    for (size_t i = 0; o->feeds && i < step_count(o); i++)
        list_feed_free(o->feeds + i);
    free(o->feeds);
    intervals_free(&o->of_all.ranges);
    intervals_free(&o->of_values.ranges);
    index_cursor_close(o->values);
}

/* The steps that would sort their lists share a quarter of the memory, as far as that goes. */
static enum status sort_feeds(struct rowset_op *o, struct error *err)
{
    const struct source *s = o->set->plan->condition->source;
    size_t sorts = 0;

    for (size_t i = 0; i < step_count(o); i++)
        sorts += list_feed_would_sort(o->feeds[i].step);

    const size_t share = MAX(o->set->memory / 4 / MAX(sorts, 1), LEAST_FOR_SORT);
    for (size_t i = 0, left = o->set->memory / 4; left >= share && i < step_count(o); i++) {
        if (!list_feed_would_sort(o->feeds[i].step))
            continue;
        TRY(rowset_cursor(o->set, o->feeds[i].step->index, err));
        list_feed_sort(o->feeds + i, o->set->cursor, share, s->query);
        left -= share;
    }
    return OK;
}

static enum status push(struct op **top, struct rowset_op like, const struct index *tallied,
                        struct error *err)
{
    static const uint8_t all = CLASS_ALL;
    const struct plan *p = like.set->plan;
    const size_t own = BUF_COUNT(&p->steps, struct step *);

    like.op.release = release;
    like.op.path = p->condition->source->path;
    like.of_all = (struct step){STEP_LISTS, own, .index = p->lines,
                                .lists = 1 + index_end(p->lines).line / index_recipe(p->lines)->segment};
    like.of_values = (struct step){STEP_LISTS, own + 1, .index = tallied,
                                   .lists = tallied ? index_entry_count(tallied) : 0};
    TRY(op_push(top, &like, sizeof like, err));

    struct rowset_op *o = (struct rowset_op *)*top;
    if (!(o->feeds = calloc(step_count(o), sizeof *o->feeds)))
        return fail_memory(err);
    for (size_t i = 0; i < own; i++)
        o->feeds[i].step = BUF_ITEMS(&p->steps, struct step *)[i];
    o->feeds[own].step = &o->of_all;
    o->feeds[own + 1].step = &o->of_values;
    intervals_add(&o->of_all.ranges, (struct cut){{&all, 1}, false}, (struct cut){{&all, 1}, true});
    intervals_add(&o->of_values.ranges, CUT_FIRST, (struct cut){{&all, 1}, false});
    TRY(intervals_check(&o->of_all.ranges, err));
    TRY(intervals_check(&o->of_values.ranges, err));
    return sort_feeds(o, err);
}

enum status op_rowset(struct op **top, struct rowset *r, bool counts, struct error *err)
{
    const struct step *root = r->plan->root;

    return root->kind == STEP_SPANS
               ? op_spans(top, r->plan->condition->source, &root->spans, 0, spans_count(&root->spans), err)
               : push(top, (struct rowset_op){{step_lines, .name = "combine bitmaps"}, r, counts}, NULL, err);
}

enum status op_list_counts(struct op **top, struct rowset *r, struct error *err)
{
    TRY(push(top, (struct rowset_op){{step_list_counts, .name = "count lists"}, r}, r->plan->tallied, err));
    return index_cursor_open(r->plan->tallied, &((struct rowset_op *)*top)->values, err);
}

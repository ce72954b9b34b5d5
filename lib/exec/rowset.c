#include "exec/rowset.h"

#include <inttypes.h>

#include "base/spans.h"
#include "exec/read.h"
#include "index/line_map.h"

#define SPAN_MEMORY (2 * sizeof(struct offsets)) /* with the copy made in sorting or combining */

/* What is worth asking an index under an AND, once another has left so many records. */
#define FEW_RECORDS 3       /* fetching them takes no more blocks than going down a tree */
#define ENTRIES_IN_FETCH 64 /* as many take as long to collect as one record does to fetch */
#define FIRST_ENTRIES 256   /* to see whether any of them is narrow */

struct rowset_op {
    struct op op;
    struct rowset *set;
    bool counts;
    struct line_table table;
    uint64_t segment_start;
    uint64_t next_segment;
    struct bitmap *all;   /* the lines on which records start, in this segment; loaded when needed */
    struct bitmap *lines; /* those that the root leaves */
    struct bitmap_reader reader;
    struct index_cursor *lists;
};

enum status rowset_cursor(struct rowset *r, const struct index *ix, struct error *err)
{
    if (r->cursor && r->cursor->index == ix)
        return OK;
    index_cursor_close(r->cursor);
    TRY(index_cursor_open(ix, &r->cursor, err));
    r->cursor->entries.cache_bytes = r->memory / 32;
    return OK;
}

/* Neighbouring blocks become one span. Returns END if there are too many. */
static enum status add_span(const struct index_cursor *c, struct step *s, size_t most, struct error *err)
{
    const size_t count = spans_count(&s->spans);
    struct offsets *last = count ? BUF_ITEMS(&s->spans, struct offsets) + count - 1 : NULL;

    s->count++;
    if (!s->exact && last && last->stop == c->stop - c->index->recipe.block_size)
        last->stop = c->stop;
    else if (count < most)
        buf_add(&s->spans, &(struct offsets){c->start, c->stop}, sizeof *last);
    else
        return END;
    return buf_check(&s->spans, err);
}

/* Collects up to `most` of a step's spans; or counts its lists; or, if `lines` is given, loads those of one
 * segment. */
static enum status read_ranges(struct rowset *r, struct step *s, size_t most, uint64_t segment_start,
                               struct bitmap **lines, struct error *err)
{
    const struct index_kind *kind = s->index->recipe.kind;
    enum status status = rowset_cursor(r, s->index, err);
    struct index_cursor *c = r->cursor;

    for (size_t i = 0; status == OK && i < intervals_count(&s->ranges); i++) {
        enum status stepped = OK;
        if ((status = intervals_bounds(&s->ranges, i, &c->bounds, err)) == OK)
            status = index_cursor_seek(c, s->are_keys, false, err);
        while (status == OK &&
               (stepped = (s->kind == STEP_LISTS ? kind->next_list : kind->next)(c, err)) == OK) {
            if (s->kind != STEP_LISTS)
                status = add_span(c, s, most, err);
            else if (!lines)
                s->count += c->count;
            else if (c->line - segment_start < s->index->recipe.segment)
                status = kind->load_list(c, lines, err);
        }
        status = stepped == FAILED ? FAILED : status;
    }
    return status;
}

/* Returns END if it has more than `most` spans, or more than the memory holds. */
static enum status ask_index(struct rowset *r, struct step *s, size_t *memory, uint64_t most,
                             struct error *err)
{
    const struct contents *k = &s->index->contents;
    const uint64_t records = k->end.line - MIN(k->end.line, s->index->layout.preamble.lines + 1);

    s->exact = !s->index->recipe.kind->by_block;
    s->count = s->spans.size = s->spans_done = 0;

    const enum status status = step_is_ruled_out(s) ? OK
                               : most
                                   ? read_ranges(r, s, (size_t)MIN(most, *memory / SPAN_MEMORY), 0, NULL, err)
                                   : END;
    if (status != OK) {
        buf_free(&s->spans);
        return status;
    }
    *memory -= spans_count(&s->spans) * SPAN_MEMORY;
    s->count *= s->exact ? 1 : 1 + records / (1 + k->end.offset / s->index->recipe.block_size);
    s->count = s->negated ? records - MIN(s->count, records) : s->count;
    return spans_sort(&s->spans, err);
}

static int by_count(const void *a, const void *b)
{
    const struct step *x = *(struct step *const *)a;
    const struct step *y = *(struct step *const *)b;

    return (x->count > y->count) - (x->count < y->count);
}

/* Children that are all spans are combined at once, and then only kept to be explained. */
static enum status fold_spans(struct step *s, struct error *err)
{
    for (size_t i = 0; i < step_child_count(s) && step_child(s, i)->kind != STEP_EVERYTHING; i++) {
        struct buf *spans = &step_child(s, i)->spans;
        if (!i)
            buf_swap(&s->spans, spans);
        else if (s->kind == STEP_ALL_OF)
            TRY(spans_intersect(&s->spans, spans, err));
        else
            buf_add_slice(&s->spans, buf_slice(spans));
        buf_free(spans);
    }
    TRY(spans_sort(&s->spans, err));
    s->kind = STEP_SPANS;
    s->count = s->exact ? spans_count(&s->spans) : s->count;
    return OK;
}

/* How many spans the other children of an AND may have, and still be worth collecting beside this one. */
static uint64_t worth_beside(const struct step *s)
{
    if (s->kind == STEP_SPANS && s->count <= FEW_RECORDS)
        return 0;
    return s->count < UINT64_MAX / ENTRIES_IN_FETCH - 1 ? (s->count + 1) * ENTRIES_IN_FETCH : UINT64_MAX;
}

/* Asks each index of an AND a little, those for whole keys first, so that no wide one is drained in vain. */
static enum status find_narrow(struct rowset *r, struct step *s, size_t *memory, uint64_t *most,
                               struct error *err)
{
    for (size_t i = 0; i < 2 * step_child_count(s); i++) {
        struct step *child = step_child(s, i % step_child_count(s));
        if (!child->index || child->is_answered || child->are_keys != (i < step_child_count(s)))
            continue;

        const enum status status = ask_index(r, child, memory, MIN(*most, FIRST_ENTRIES), err);
        TRY(status);
        child->is_answered = status == OK;
        *most = status == OK ? MIN(*most, worth_beside(child)) : *most;
    }
    return OK;
}

/* A step with one child gives way to it. An index with more than `most` spans is done without. */
static enum status prepare(struct rowset *r, struct step **place, size_t *memory, uint64_t most,
                           struct error *err)
{
    while (step_child_count(*place) == 1)
        *place = step_child(*place, 0);

    struct step *s = *place;
    const size_t count = step_child_count(s);
    const enum status asked = s->index && !s->is_answered ? ask_index(r, s, memory, most, err) : OK;
    bool has_lists = false;

    TRY(asked);
    if (asked == END) {
        s->kind = STEP_EVERYTHING;
        s->is_too_wide = most <= *memory / SPAN_MEMORY;
        s->most = MIN(most, *memory / SPAN_MEMORY);
    }
    if (s->kind == STEP_ALL_OF)
        TRY(find_narrow(r, s, memory, &most, err));
    for (size_t i = 0; i < count; i++) {
        TRY(prepare(r, BUF_ITEMS(&s->children, struct step *) + i, memory, most, err));
        most = s->kind == STEP_ALL_OF ? MIN(most, worth_beside(step_child(s, i))) : most;
    }
    if (count) {
        qsort(s->children.data, count, sizeof(struct step *), by_count);
        s->exact = true;
        if (step_child(s, s->kind == STEP_ALL_OF ? 0 : count - 1)->kind == STEP_EVERYTHING)
            s->kind = STEP_EVERYTHING;
    }
    for (size_t i = 0; i < count; i++) {
        const struct step *child = step_child(s, i);
        s->exact &= child->exact;
        s->count += s->kind == STEP_ALL_OF && i ? 0 : MIN(child->count, UINT64_MAX - 1 - s->count);
        has_lists |= child->kind >= STEP_LISTS;
    }
    if (s->kind != STEP_EVERYTHING)
        return count && !has_lists ? fold_spans(s, err) : OK;
    s->exact = false;
    s->count = UINT64_MAX;
    return OK;
}

static void explain_step(struct step *s, int depth)
{
    struct buf how = {0};

    if (s->index) {
        buf_printf(&how, "%s on ", s->index->recipe.kind->name);
        keyset_describe(&s->index->keys, &how);
        buf_printf(&how, ", ");
    }
    if (s->index && step_is_ruled_out(s))
        buf_printf(&how, "outside its least and greatest key, ");
    if (s->kind == STEP_EVERYTHING && !s->index)
        buf_printf(&how, "no index; tested on each record");
    else if (s->kind == STEP_EVERYTHING)
        buf_printf(&how, "%s (over %" PRIu64 "); tested on each record",
                   s->is_too_wide ? "not worth reading so many entries" : "more records than -S can hold",
                   s->most);
    else
        buf_printf(&how, "%s%" PRIu64 " records%s",
                   !s->exact                            ? "about "
                   : s->kind > STEP_LISTS || s->negated ? "at most "
                                                        : "",
                   s->count, s->exact ? "" : " to test");
    note("plan: %*s%s: %s", 2 * depth, "", buf_string(&s->text), buf_string(&how));
    buf_free(&how);
    for (size_t i = 0; i < step_child_count(s); i++)
        explain_step(step_child(s, i), depth + 1);
}

enum status rowset_prepare(struct rowset *r, struct error *err)
{
    const struct query *q = r->plan->condition->source->query;
    size_t memory = r->memory;

    TRY(prepare(r, &r->plan->root, &memory, UINT64_MAX, err));
    if (q->explains && q->where.root)
        explain_step(r->plan->root, 0);
    return OK;
}

static enum status load_all(struct rowset_op *o, struct error *err)
{
    static const uint8_t all = CLASS_ALL;
    struct step step = {STEP_LISTS, .index = o->set->plan->lines};

    if (o->all)
        return OK;
    intervals_add(&step.ranges, (struct cut){{&all, 1}, false}, (struct cut){{&all, 1}, true});

    const enum status status = intervals_check(&step.ranges, err) == OK
                                   ? read_ranges(o->set, &step, 0, o->segment_start, &o->all, err)
                                   : FAILED;
    intervals_free(&step.ranges);
    return status == OK && !o->all ? bitmap_new(&o->all, err) : status;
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
    if (s->kind == STEP_LISTS && !s->negated && s->count)
        TRY(read_ranges(o->set, s, 0, o->segment_start, lines, err));
    if (!*lines)
        TRY(bitmap_new(lines, err));
    if (s->kind == STEP_SPANS)
        TRY(add_spans(o, s, *lines, err));
    if (s->kind == STEP_SPANS || is_from_all) {
        TRY(load_all(o, err));
        TRY(bitmap_combine(*lines, is_from_all ? BITMAP_OR : BITMAP_AND, o->all, err));
    }
    if (s->negated && (status = read_ranges(o->set, s, 0, o->segment_start, &other, err)) == OK && other)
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
    const uint64_t end = tail.offset == NO_TAIL ? p->lines->contents.end.line : tail.line;

    if (o->next_segment >= end)
        return END;
    o->segment_start = o->next_segment;
    o->next_segment += p->lines->recipe.segment;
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
    static const uint8_t all = CLASS_ALL;
    struct rowset_op *o = (struct rowset_op *)op;
    const struct plan *p = o->set->plan;
    struct index_cursor *c = o->lists;
    const struct index_kind *kind = c->index->recipe.kind;

    for (*row = (struct row){.file = p->condition->source->number}; !row->count;) {
        struct bitmap *list = NULL;
        enum status status = o->next_segment ? kind->next_list(c, err) : END;
        if (status == END && (status = next_segment(o, err)) == OK) {
            buf_set(&c->bounds.high, (struct slice){&all, 1});
            TRY(index_cursor_seek(c, false, false, err));
            continue;
        }
        if (status == OK && c->line - o->segment_start < c->index->recipe.segment &&
            (!o->lines || (status = kind->load_list(c, &list, err)) == OK))
            row->count = o->lines ? bitmap_count_common(list, o->lines) : c->count;
        bitmap_free(&list);
        if (status != OK)
            return status;
    }
    buf_set(&op->key, slice_from(c->key, 1));
    if (!(keyset_key(&c->index->keys, 0)->modifiers & MOD_REVERSE) == p->condition->source->query->backwards)
        value_reverse(&op->key, 0);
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
    index_cursor_close(o->lists);
}

enum status op_rowset(struct op **top, struct rowset *r, bool counts, struct error *err)
{
    const struct source *s = r->plan->condition->source;
    const struct step *root = r->plan->root;
    const struct rowset_op o = {{step_lines, NULL, release, .path = s->path}, r, counts};

    return root->kind == STEP_SPANS ? op_spans(top, s, &root->spans, 0, spans_count(&root->spans), err)
                                    : op_push(top, &o, sizeof o, err);
}

enum status op_list_counts(struct op **top, struct rowset *r, struct error *err)
{
    const struct rowset_op o = {{step_list_counts, NULL, release, .path = r->plan->condition->source->path},
                                r};

    TRY(op_push(top, &o, sizeof o, err));
    return index_cursor_open(r->plan->tallied, &((struct rowset_op *)*top)->lists, err);
}

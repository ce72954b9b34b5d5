#include "exec/index/read.h"

#include "base/sets/spans.h"
#include "block/cache.h"
#include "exec/index/prefetch.h"

#define JOINED_GAP (2 * KIB) /* reading through a smaller one is cheaper than another read */
#define JOINED_READ (256 * KIB)
#define LARGEST_GROUP 16384
#define FEW_ENTRIES 256

struct spans_op {
    struct op op;
    const struct source *source;
    const struct buf *spans;
    size_t next;
    size_t end;
};

struct fetch_op {
    struct op op;
    const struct source *source;
    struct fetcher *fetcher;
    struct row wanted; /* what is left of it */
    uint64_t until;    /* where the read that it shares with the next rows ends */
};

struct index_scan_op {
    struct op op;
    const struct source *source;
    struct index_cursor *cursor;
    const struct step *step;
    size_t ranges_begun;
    size_t until_readahead; /* entries; 0 once that is on */
    bool is_in_range;
    bool has_entry; /* the cursor is on one that has not been taken */

    /* Backwards, one key's offsets are turned round here. If they are too many, it is read again forwards. */
    struct buf key;
    struct buf offsets;
    bool rereads;
};

static enum status step_spans(struct op *op, struct row *row, struct error *err)
{
    struct spans_op *o = (struct spans_op *)op;

    (void)err;
    if (o->next == o->end)
        return END;

    const struct offsets span = span_at(o->spans, o->next++);
    *row = (struct row){.offset = span.start, .stop = span.stop, .count = 1, .file = o->source->number};
    return span.start < o->source->tail.offset ? OK : END;
}

enum status op_spans(struct op **top, const struct source *s, const struct buf *spans, size_t first,
                     size_t end, struct error *err)
{
    const struct spans_op o = {{step_spans, .path = s->path, .name = "spans"}, s, spans, first, end};

    return op_push(top, &o, sizeof o, err);
}

static enum status step_fetch(struct op *op, struct row *row, struct error *err)
{
    struct fetch_op *f = (struct fetch_op *)op;
    const struct op *in = op->input;
    struct row *wanted = &f->wanted;

    if (wanted->offset >= MIN(wanted->stop, MIN(f->source->tail.offset, f->source->view.size))) {
        const enum status status = op_row(op->input, op->wanted, row, err);
        if (status == OK && in->taken == 1)
            prefetch_rows(&f->source->view, in->rows, in->count);
        if (status != OK || row->text.size)
            return status;
        *wanted = in->rows[in->taken - 1];
        if (f->until - row->offset - 1 >= JOINED_READ) {
            f->until = row->stop;
            for (size_t i = in->taken; i < in->count && in->rows[i].offset - f->until <= JOINED_GAP &&
                                       in->rows[i].stop - row->offset <= JOINED_READ;
                 i++)
                f->until = in->rows[i].stop;
        }
    } else {
        *row = *wanted;
    }
    TRY(fetcher_record(f->fetcher, row->offset, f->until, &row->text, &wanted->offset, err));
    wanted->line = 0;
    return OK;
}

enum status op_fetch(struct op **top, const struct source *s, struct fetcher *fetcher, struct error *err)
{
    const struct fetch_op f = {{step_fetch, .path = s->path, .name = "fetch"}, s, fetcher};

    return op_push(top, &f, sizeof f, err);
}

static void set_readahead(const struct index_scan_op *s, bool reads_ahead)
{
    cache_set_readahead(&index_cursor_blocks(s->cursor)->file, reads_ahead);
    if (s->source->view.access == ACCESS_PLAIN)
        cache_set_readahead(&s->source->view.table->file, reads_ahead);
}

/* Moves the cursor on to its next entry, in this range or a later one. */
static enum status advance(struct index_scan_op *s, struct error *err)
{
    const struct intervals *ranges = &s->step->ranges;
    const bool backwards = s->source->query->backwards;
    enum status status;

    while ((status = s->is_in_range ? index_cursor_next(s->cursor, err) : END) == END) {
        if (!s->rereads && s->ranges_begun++ >= intervals_count(ranges))
            break;
        if (!backwards && s->ranges_begun % PREFETCHED_RANGES == 1)
            TRY(prefetch_ranges(s->cursor, ranges, s->ranges_begun - 1, err));
        TRY(intervals_bounds(ranges,
                             backwards ? intervals_count(ranges) - s->ranges_begun : s->ranges_begun - 1,
                             &s->cursor->bounds, err));
        if (s->rereads)
            buf_set(&s->cursor->bounds.high, buf_slice(&s->key));
        TRY(index_cursor_seek(s->cursor, s->step->are_keys, backwards, err));
        s->is_in_range = true;
        s->rereads = false;
    }
    if (s->until_readahead && !--s->until_readahead)
        set_readahead(s, true);
    s->has_entry = s->is_in_range = status == OK;
    return status;
}

static enum status collect_key(struct index_scan_op *s, struct error *err)
{
    struct index_cursor *c = s->cursor;

    buf_set(&s->key, c->key);
    TRY(buf_check(&s->key, err));
    while (s->has_entry && slice_equal(c->key, buf_slice(&s->key))) {
        buf_add(&s->offsets, &c->start, sizeof c->start);
        TRY(buf_check(&s->offsets, err));
        if (BUF_COUNT(&s->offsets, uint64_t) > LARGEST_GROUP) {
            s->offsets.size = 0;
            s->has_entry = false;
            s->rereads = true;
            bounds_set(&c->bounds, (struct bounds){buf_slice(&s->key), buf_slice(&s->key)}, true);
            return index_cursor_seek(c, false, false, err);
        }
        TRY(advance(s, err));
    }
    return OK;
}

static enum status step_index(struct op *op, struct row *row, struct error *err)
{
    struct index_scan_op *s = (struct index_scan_op *)op;
    const struct index_cursor *c = s->cursor;
    const bool backwards = s->source->query->backwards;

    for (row->offset = NO_TAIL; row->offset >= s->source->tail.offset;) {
        const enum status status = s->offsets.size || s->has_entry ? OK : advance(s, err);
        if (status != OK)
            return status;
        if (s->offsets.size) {
            s->offsets.size -= sizeof(uint64_t);
            *row = (struct row){.key = buf_slice(&s->key),
                                .offset = BUF_ITEMS(&s->offsets, uint64_t)[BUF_COUNT(&s->offsets, uint64_t)]};
        } else if (backwards && !s->rereads) {
            TRY(collect_key(s, err));
        } else {
            *row = (struct row){.key = c->key, .offset = c->start, .line = c->line};
            s->has_entry = false;
        }
    }
    if (backwards) {
        buf_set(&op->key, row->key);
        value_reverse(&op->key, 0);
        row->key = buf_slice(&op->key);
    }
    row->stop = row->offset + 1;
    row->count = 1;
    row->range = (uint32_t)s->ranges_begun;
    row->file = s->source->number;
    return buf_check(&op->key, err);
}

/* One row for each range. */
static enum status step_count(struct op *op, struct row *row, struct error *err)
{
    struct index_scan_op *s = (struct index_scan_op *)op;
    enum status status;

    *row = (struct row){.file = s->source->number};
    while ((status = s->has_entry ? OK : advance(s, err)) == OK &&
           (!row->count || row->range == s->ranges_begun)) {
        row->count += s->cursor->start < s->source->tail.offset;
        row->range = (uint32_t)s->ranges_begun;
        s->has_entry = false;
    }
    return status == END && row->count ? OK : status;
}

static void release_index_scan(struct op *op)
{
    struct index_scan_op *s = (struct index_scan_op *)op;

    buf_free(&s->key);
    buf_free(&s->offsets);
}

enum status op_index_scan(struct op **top, const struct source *source, struct index_cursor *cursor,
                          const struct step *step, struct error *err)
{
    const struct query *q = source->query;
    const bool only_counts = !q->wants_text && q->limit == UINT64_MAX;
    const bool reads_little = q->lookup == LOOKUP_VALUE && !q->asks_again && source->tail.offset == NO_TAIL;
    const struct index_scan_op s = {{only_counts ? step_count : step_index, NULL, release_index_scan,
                                     .path = source->path, .name = "index scan"},
                                    source,
                                    cursor,
                                    step,
                                    .until_readahead = reads_little ? FEW_ENTRIES : 0};

    if (reads_little)
        set_readahead(&s, false);
    return op_push(top, &s, sizeof s, err);
}

#include "exec/scan/scan.h"

#include "base/progress.h"

struct scan_op {
    struct op op;
    struct position *resume;
    struct scan scan;
    struct piece rest;
};

enum status scan_open(struct scan *s, const struct source *source, struct position start, uint64_t stop,
                      struct error *err)
{
    *s = (struct scan){source, start.offset, stop};
    TRY(source_is_pipe(source) ? view_pipe_reader(&source->view, &s->reader, err)
                               : view_reader(&source->view, start, UINT64_MAX, &s->reader, err));
    s->reader.repeats_idle = query_takes_late_lines(source->query);
    s->reader.is_quiet = stop != UINT64_MAX;
    progress_begin("scanning", s->reader.size_known ? MIN(s->reader.size, stop - start.offset) : 0);
    if (source->query->explains)
        note("plan: %s: scanning from line %ju", source->path, (uintmax_t)start.line);
    splitter_open(&s->splitter, source->view.layout);
    return OK;
}

void scan_close(struct scan *s)
{
    if (s->reader.next.offset > s->start)
        s->source->view.table->blocks_read += divide_up(s->reader.next.offset, s->source->view.block_size) -
                                              s->start / s->source->view.block_size;
    reader_close(&s->reader);
    splitter_close(&s->splitter);
    buf_free(&s->buffer);
}

static enum status add_records(struct scan_op *s, struct error *err)
{
    struct splitter *batch = &s->scan.splitter;
    struct piece counted = s->rest; /* from the last record whose line is known */

    TRY(splitter_split(batch, &s->rest, err));
    splitter_advance(batch, &s->rest);
    if (!buf_reserve(&s->op.own_rows, batch->count * sizeof(struct row)))
        return fail_memory(err);
    s->op.rows = op_own_rows(&s->op);
    for (size_t i = 0; i < batch->count; i++) {
        const struct slice text = splitter_record(batch, i);
        counted.line = piece_line_at(&counted, batch->layout, text.data);
        counted.text = text;
        op_own_rows(&s->op)[s->op.count++] = (struct row){
            text, {0}, counted.offset + batch->ends[i], 0, counted.line, 1, s->scan.source->number};
    }
    return OK;
}

static enum status next_scanned(struct op *op, struct error *err)
{
    struct scan_op *s = (struct scan_op *)op;
    struct reader *r = &s->scan.reader;
    const enum status status =
        s->rest.text.size ? OK : reader_read_buf(r, &s->scan.buffer, READ_STEP, &s->rest, err);

    if (status != OK)
        return status;
    TRY(add_records(s, err));

    const struct row *last = op->rows + op->count - 1;
    const bool may_go_on =
        !s->rest.text.size && !r->stream && (r->added_line_end || layout_has_starts(r->layout));
    if (s->resume)
        *s->resume = may_go_on ? (struct position){last->offset, last->line}
                               : (struct position){s->rest.offset, s->rest.line};
    return OK;
}

static void release_scan(struct op *op)
{
    scan_close(&((struct scan_op *)op)->scan);
}

enum status op_scan(struct op **top, const struct source *source, struct position start,
                    struct position *resume, struct error *err)
{
    const struct scan_op scan = {{NULL, next_scanned, release_scan, .path = source->path, .name = "read all"},
                                 resume};

    TRY(op_push(top, &scan, sizeof scan, err));
    return scan_open(&((struct scan_op *)*top)->scan, source, start, UINT64_MAX, err);
}

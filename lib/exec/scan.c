#include "exec/scan.h"

#include "base/progress.h"

struct split_op {
    struct op op;
    struct splitter *splitter;
    struct piece piece; /* what is left of it */
    size_t file;
};

struct scan_op {
    struct split_op split;
    struct position *resume;
    struct scan scan;
};

enum status scan_open(struct scan *s, const struct source *source, struct position start, struct error *err)
{
    *s = (struct scan){source, start.offset};
    TRY(source_is_pipe(source) ? view_pipe_reader(&source->view, &s->reader, err)
                               : view_reader(&source->view, start, UINT64_MAX, &s->reader, err));
    progress_begin("scanning", s->reader.size_known ? s->reader.size : 0);
    if (source->query->explains)
        note("plan: %s: scanning from line %ju", source->path, (uintmax_t)start.line);
    return splitter_open(&s->splitter, source->view.layout, err);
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

static enum status next_split(struct op *op, struct error *err)
{
    struct split_op *s = (struct split_op *)op;
    struct splitter *batch = s->splitter;
    struct piece counted = s->piece; /* from the last record whose line is known */

    if (!s->piece.text.size)
        return END;
    if (!buf_reserve(&op->own_rows, COUNT_OF(batch->ends) * sizeof(struct row)))
        return fail_memory(err);
    op->rows = op_own_rows(op);
    TRY(splitter_split(batch, &s->piece, err));
    splitter_advance(batch, &s->piece);

    const bool are_lines = s->piece.line - counted.line == batch->count;
    for (size_t i = 0; i < batch->count; i++) {
        const struct slice text = splitter_record(batch, i);
        counted.line = are_lines ? s->piece.line - (batch->count - i)
                                 : piece_line_at(&counted, batch->layout, text.data);
        counted.text = text;
        op_own_rows(op)[op->count++] =
            (struct row){text, {0}, counted.offset + batch->ends[i], 0, counted.line, 1, s->file};
    }
    return OK;
}

enum status op_split(struct op **top, struct splitter *splitter, struct piece piece, size_t file,
                     struct error *err)
{
    const struct split_op s = {{NULL, next_split}, splitter, piece, file};

    return op_push(top, &s, sizeof s, err);
}

static enum status next_scanned(struct op *op, struct error *err)
{
    struct scan_op *s = (struct scan_op *)op;
    struct reader *r = &s->scan.reader;
    struct piece *rest = &s->split.piece;
    const enum status status =
        rest->text.size ? OK : reader_read_buf(r, &s->scan.buffer, READ_STEP, rest, err);

    if (status != OK)
        return status;
    TRY(next_split(op, err));

    const struct row *last = op->rows + op->count - 1;
    const bool may_go_on = !rest->text.size && !r->stream && (r->added_line_end || r->layout->record_start);
    if (s->resume)
        *s->resume = may_go_on ? (struct position){last->offset, last->line}
                               : (struct position){rest->offset, rest->line};
    return OK;
}

static void release_scan(struct op *op)
{
    scan_close(&((struct scan_op *)op)->scan);
}

enum status op_scan(struct op **top, const struct source *source, struct position start,
                    struct position *resume, struct error *err)
{
    const struct scan_op scan = {
        {{NULL, next_scanned, release_scan, .path = source->path}, .file = source->number}, resume};

    TRY(op_push(top, &scan, sizeof scan, err));

    struct scan_op *s = (struct scan_op *)*top;
    s->split.splitter = &s->scan.splitter;
    return scan_open(&s->scan, source, start, err);
}

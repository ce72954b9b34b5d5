#include "exec/scan.h"

#include "base/progress.h"

#define SCAN_STEP (256 * KIB)

struct scan_op {
    struct op op;
    const struct source *source;
    struct position *resume;
    uint64_t blocks_seen;
    struct reader reader;
    struct splitter splitter;
    struct buf buffer;
    struct piece piece; /* what is left of it */
};

static enum status add_scanned(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct scan_op *s = context;

    (void)lines;
    (void)err;
    op_own_rows(&s->op)[s->op.count++] =
        (struct row){record->text, {0}, record->offset, 0, record->line, 1, s->source->number};
    return OK;
}

static enum status next_scanned(struct op *op, struct error *err)
{
    struct scan_op *s = (struct scan_op *)op;
    const struct view *view = &s->source->view;
    const struct reader *r = &s->reader;
    const enum status status =
        s->piece.text.size ? OK : reader_read_buf(&s->reader, &s->buffer, SCAN_STEP, &s->piece, err);

    if (status != OK)
        return status;
    view->table->blocks_read += divide_up(r->next.offset, view->block_size) - s->blocks_seen;
    s->blocks_seen = divide_up(r->next.offset, view->block_size);
    if (!buf_reserve(&op->own_rows, COUNT_OF(s->splitter.ends) * sizeof(struct row)))
        return fail_memory(err);
    op->rows = op_own_rows(op);
    TRY(splitter_visit_batch(&s->splitter, &s->piece, add_scanned, s, err));

    const struct row *last = op->rows + op->count - 1;
    const bool may_go_on =
        !s->piece.text.size && !r->stream && (r->added_line_end || view->layout->record_start);
    if (s->resume)
        *s->resume = may_go_on ? (struct position){last->offset, last->line}
                               : (struct position){s->piece.offset, s->piece.line};
    return OK;
}

static void release_scan(struct op *op)
{
    struct scan_op *s = (struct scan_op *)op;

    reader_close(&s->reader);
    splitter_close(&s->splitter);
    buf_free(&s->buffer);
}

enum status op_scan(struct op **top, const struct source *source, struct position start,
                    struct position *resume, struct error *err)
{
    const struct scan_op scan = {{NULL, next_scanned, release_scan, .path = source->path},
                                 source,
                                 resume,
                                 start.offset / source->view.block_size};

    TRY(op_push(top, &scan, sizeof scan, err));
    struct scan_op *s = (struct scan_op *)*top;
    TRY(source_is_pipe(source) ? view_pipe_reader(&source->view, &s->reader, err)
                               : view_reader(&source->view, start, UINT64_MAX, &s->reader, err));
    progress_begin("scanning", s->reader.size_known ? s->reader.size : 0);
    if (source->query->explains)
        note("plan: %s: scanning from line %ju", source->path, (uintmax_t)start.line);
    return splitter_open(&s->splitter, source->view.layout, err);
}

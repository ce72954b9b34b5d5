#include "exec/scan.h"

#include "base/progress.h"
#include "format/find.h"

struct split_op {
    struct op op;
    const struct scan *scan;
    struct splitter *splitter;
    struct piece piece;          /* what is left of it; its line is 0 if the rows need none */
    const struct node *literals; /* or NULL */
    struct piece whole;
};

struct scan_op {
    struct split_op split;
    struct position *resume;
    struct scan scan;
};

enum status scan_open(struct scan *s, const struct source *source, struct position start, uint64_t stop,
                      struct error *err)
{
    *s = (struct scan){source, start.offset, stop};
    TRY(source_is_pipe(source) ? view_pipe_reader(&source->view, &s->reader, err)
                               : view_reader(&source->view, start, UINT64_MAX, &s->reader, err));
    s->reader.is_quiet = stop != UINT64_MAX;
    progress_begin("scanning", s->reader.size_known ? MIN(s->reader.size, stop - start.offset) : 0);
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

static void mark_holders(const struct splitter *batch, struct slice literal, bool *marks)
{
    const struct finder *finder = finder_best();
    const struct slice text = {batch->base, batch->ends[batch->count]};

    for (size_t i = 0; i < batch->count; i++) {
        const size_t place = batch->ends[i] + finder->find_literal(slice_from(text, batch->ends[i]), literal);
        if (place == text.size)
            break;
        while (batch->ends[i + 1] <= place)
            i++;
        marks[i] = true;
    }
}

/* An escape may hide a literal, and a line that is not JSON must get its error. */
static void mark_odd_json(const struct splitter *batch, bool *marks)
{
    static const uint8_t backslash[1 + SLACK] = {'\\'};
    struct buf scratch = {0};
    struct slice nothing;
    struct error ignored;

    mark_holders(batch, (struct slice){backslash, 1}, marks);
    for (size_t i = 0; i < batch->count; i++)
        marks[i] = marks[i] || json_find(layout_body(batch->layout, splitter_record(batch, i)),
                                         (struct slice){0}, &nothing, &scratch, &ignored) == FAILED;
    buf_free(&scratch);
}

static enum status add_batch(struct split_op *s, struct error *err)
{
    struct splitter *batch = s->splitter;
    struct piece counted = s->piece; /* from the last record whose line is known */
    bool marks[COUNT_OF(batch->ends)] = {0};

    TRY(splitter_split(batch, &s->piece, err));
    splitter_advance(batch, &s->piece);

    const bool takes_all = !s->literals || batch->is_irregular;
    for (size_t i = 0; !takes_all && i < node_count(s->literals); i++)
        mark_holders(batch, node_entry(s->literals, i), marks);
    if (!takes_all && batch->layout->format.syntax == SYNTAX_JSONL)
        mark_odd_json(batch, marks);
    for (size_t i = 0; i < batch->count && counted.offset + batch->ends[i] < s->scan->stop; i++) {
        const struct slice text = splitter_record(batch, i);
        if (!takes_all && !marks[i])
            continue;
        if (counted.line)
            counted.line = piece_line_at(&counted, batch->layout, text.data);
        counted.text = text;
        op_own_rows(&s->op)[s->op.count++] = (struct row){
            text, {0}, counted.offset + batch->ends[i], 0, counted.line, 1, s->scan->source->number};
    }
    return OK;
}

static enum status next_split(struct op *op, struct error *err)
{
    struct split_op *s = (struct split_op *)op;

    if (!buf_reserve(&op->own_rows, COUNT_OF(s->splitter->ends) * sizeof(struct row)))
        return fail_memory(err);
    op->rows = op_own_rows(op);
    while (!op->count && s->piece.text.size && s->piece.offset < s->scan->stop)
        TRY(add_batch(s, err));
    return op->count ? OK : END;
}

static uint64_t find_line(const struct piece *part)
{
    const struct split_op *s = part->finder;

    return piece_line_at(&s->whole, s->splitter->layout, part->text.data);
}

enum status op_test_piece(struct op **top, const struct scan *scan, struct splitter *splitter,
                          struct piece piece, struct filter *f, struct error *err)
{
    const struct node *literals = filter_literals(scan->filter);

    TRY(op_push(top, &(struct split_op){{NULL, next_split}, scan, splitter, piece, literals, piece},
                sizeof(struct split_op), err));

    struct split_op *s = (struct split_op *)*top;
    s->piece.line *= scan->source->query->wants_lines;
    s->piece.find_line = find_line;
    s->piece.finder = s;
    return op_filter_like(top, f, FILTER_TEST, s->piece, err);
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
    const struct scan_op scan = {{{NULL, next_scanned, release_scan, .path = source->path}}, resume};

    TRY(op_push(top, &scan, sizeof scan, err));

    struct scan_op *s = (struct scan_op *)*top;
    s->split.scan = &s->scan;
    s->split.splitter = &s->scan.splitter;
    return scan_open(&s->scan, source, start, UINT64_MAX, err);
}

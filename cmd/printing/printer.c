#include "printing/printer.h"

#include "base/escape.h"
#include "table/view.h"

static void end_prefix(struct printer *p, uint8_t mark)
{
    colour_end(&p->colourer, &p->out.bytes);
    colour_begin(&p->colourer, COLOUR_MARK, &p->out.bytes);
    buf_add_byte(&p->out.bytes, mark);
    colour_end(&p->colourer, &p->out.bytes);
}

static void add_number(struct printer *p, uint64_t number, uint8_t mark)
{
    colour_begin(&p->colourer, COLOUR_NUMBER, &p->out.bytes);
    buf_add_decimal(&p->out.bytes, number, 0);
    end_prefix(p, mark);
}

static void add_prefixes(struct printer *p, const char *name, struct position at, uint8_t mark)
{
    if (p->with_names) {
        colour_begin(&p->colourer, COLOUR_NAME, &p->out.bytes);
        if (p->query->on_terminal)
            escape_add(slice_of(name), &p->out.bytes);
        else
            buf_add_slice(&p->out.bytes, slice_of(name));
        end_prefix(p, mark);
    }
    if (p->with_lines)
        add_number(p, at.line, mark);
    if (p->with_offsets)
        add_number(p, at.offset, mark);
}

/* Without prefixes all that precedes the records is printed, so that the output is a file of the same kind.
 */
static enum status print_header(void *context, const char *path, const struct layout *layout,
                                struct error *err)
{
    struct printer *p = context;
    const struct preamble *preamble = &layout->preamble;
    struct piece top = {buf_slice(&preamble->bytes), .line = 1};

    if (p->only_counts || p->query->tallies || p->query->selects || p->omits_header ||
        preamble->header_at == top.text.size)
        return OK;
    if (p->header.first_file.size)
        return layout_compare(&p->header, layout, err);
    buf_set(&p->header.first_file, buf_slice(&layout->first_file));
    TRY(layout_copy_names(&p->header, layout, err));
    TRY(buf_check(&p->header.first_file, err));
    if (p->with_names || p->with_lines || p->with_offsets) {
        add_prefixes(p, path,
                     (struct position){preamble->header_at,
                                       piece_line_at(&top, layout, top.text.data + preamble->header_at)},
                     ':');
        top.text = slice_from(top.text, preamble->header_at);
    }
    buf_add_slice(&p->out.bytes, top.text);
    return buffered_drain(&p->out, err);
}

static void add_value(struct printer *p, const struct row *row)
{
    const size_t start = p->out.bytes.size;

    buf_add_decimal(&p->out.bytes, row->count, 0);
    buf_add_byte(&p->out.bytes, '\t');
    buf_add_slice(&p->out.bytes, row->text);
    if (p->query->on_terminal)
        escape_lines(&p->out.bytes, start);
    buf_add_byte(&p->out.bytes, '\n');
}

static void add_projected(struct printer *p, struct slice row)
{
    if (p->aligns)
        aligner_add(&p->aligner, row, &p->out.bytes);
    else
        buf_add_slice(&p->out.bytes, row);
}

static enum status start_selection(struct printer *p, struct error *err)
{
    bool has_columns;
    const struct row_writer *w = statement_writer(p->statement, &has_columns);
    struct buf header = {0};

    row_writer_start(w, !p->omits_header && has_columns, &header);
    p->aligns = w->format == OUTPUT_TABLE;
    p->aligner = (struct aligner){header.size > 0, w->terminator};
    p->out.bytes.failed |= header.failed;
    if (header.size && !header.failed)
        add_projected(p, buf_slice(&header));
    buf_free(&header);
    return buffered_drain(&p->out, err);
}

static enum status print_row(void *context, const struct row *row, struct error *err)
{
    struct printer *p = context;
    const struct query *q = p->query;

    if (p->only_counts) {
        BUF_ITEMS(&p->counts, uint64_t)[row->file] += q->tallies ? 1 : row->count;
    } else if (q->tallies) {
        add_value(p, row);
    } else if (p->draws_bars) {
        TRY(bars_add(&p->bars, row->text, p->aligner.terminator, err));
    } else if (q->selects) {
        add_projected(p, row->text);
    } else {
        if (row->follows_gap && p->has_printed)
            buf_add(&p->out.bytes, q->format.nul_terminated ? "--" : "--\n", 3);
        p->has_printed = true;
        add_prefixes(p, statement_query(p->statement)->paths[row->file],
                     (struct position){row->offset, row->line}, row->count ? ':' : '-');
        if (q->is_coloured && row->count)
            colour_record(&p->colourer, row->text, &p->out.bytes);
        else
            buf_add_slice(&p->out.bytes, row->text);
    }
    return buffered_drain(&p->out, err);
}

static enum status print_bars(struct printer *p, struct error *err)
{
    struct buf rows = {0};
    const enum status status =
        bars_draw(&p->bars, statement_query(p->statement), p->aligner.terminator, &rows, err);

    for (struct slice rest = buf_slice(&rows); status == OK && rest.size;) {
        const uint8_t *start = rest.data;
        log_take_line(&rest, p->aligner.terminator);
        add_projected(p, slice_between(start, rest.data));
    }
    buf_free(&rows);
    buf_free(&p->bars.rows);
    return status;
}

enum status printer_flush(struct printer *p, bool goes_on, struct error *err)
{
    if (p->draws_bars && !goes_on)
        TRY(print_bars(p, err));
    aligner_flush(&p->aligner, goes_on, &p->out.bytes);
    p->has_flushed |= p->out.bytes.size > 0;
    return buffered_flush(&p->out, err);
}

static enum status flush(void *printer, struct error *err)
{
    return printer_flush(printer, true, err);
}

enum status printer_open(struct printer *p, struct query *q, struct error *err)
{
    p->query = q;
    q->only_counts = p->only_counts;
    p->out.may_lag = q->threads != 1;
    q->wants_names = p->with_names;
    q->wants_lines = p->with_lines;
    q->wants_offsets = p->with_offsets;
    for (size_t i = 0; i < q->path_count; i++)
        buf_add(&p->counts, &(uint64_t){0}, sizeof(uint64_t));
    TRY(buf_check(&p->counts, err));

    if (q->is_coloured)
        TRY(colourer_open(&p->colourer, q->searches, q->ignores_case, err));

    const struct consumer consumer = {print_header, print_row, flush, p};
    TRY(statement_prepare(&p->statement, q, consumer, err));
    return q->selects ? start_selection(p, err) : OK;
}

void printer_close(struct printer *p)
{
    p->totals = statement_close(p->statement);
    aligner_free(&p->aligner);
    buf_free(&p->bars.rows);
    colourer_close(&p->colourer);
    layout_free(&p->header);
    buf_free(&p->counts);
    buffered_close(&p->out);
}

enum status printer_counts(struct printer *p, struct error *err)
{
    const struct query *q = statement_query(p->statement);
    uint64_t *counts = BUF_ITEMS(&p->counts, uint64_t);
    uint64_t count = 0;

    for (size_t i = 0; p->only_counts && i < q->path_count; i++) {
        count += counts[i];
        counts[i] = 0;
        if (p->with_names || i + 1 == q->path_count) {
            add_prefixes(p, q->paths[i], (struct position){0}, ':');
            buf_add_decimal(&p->out.bytes, count, 0);
            buf_add_byte(&p->out.bytes, '\n');
            count = 0;
        }
    }
    return buffered_drain(&p->out, err);
}

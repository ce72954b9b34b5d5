#include "table/fetch.h"

#include "base/threads/turns.h"

#define FIRST_READ ((size_t)512)
#define LARGEST_READ (256 * KIB)
#define SKIP_WITHOUT_ASKING (64 * KIB) /* rather than look for a seek point */
#define NEAR_LINE (2 * KIB)            /* lines that are asked for so close together share their reads */
#define LINES_AHEAD (16 * KIB)

static void pane_free(struct pane *p)
{
    buf_free(&p->bytes);
    stream_close(p->stream);
    *p = (struct pane){0};
}

void fetcher_free(struct fetcher *f)
{
    pane_free(&f->records);
    pane_free(&f->lines);
    starter_close(&f->starter);
    buf_free(&f->last_record);
    *f = (struct fetcher){f->view};
}

static uint64_t pane_end(const struct pane *p)
{
    return p->start + p->bytes.size;
}

/* Brings the pane's stream to `offset`, by reading on if no seek point is nearer. */
static enum status move_stream(struct fetcher *f, struct pane *p, uint64_t offset, struct error *err)
{
    const bool lies_ahead = p->stream && offset >= pane_end(p);
    struct landmarks *landmarks = f->view->landmarks;
    struct seek_point point = {0};

    if (lies_ahead && offset - pane_end(p) > SKIP_WITHOUT_ASKING && landmarks &&
        !f->view->table->unpacked.name)
        TRY(landmarks->seek_point(landmarks, offset, &point, NULL, err));
    if (lies_ahead && point.plain <= pane_end(p) && !f->view->table->unpacked.name) {
        f->view->table->unpacked_bytes += offset - pane_end(p);
        return stream_discard(p->stream, offset - pane_end(p), err);
    }
    stream_close(p->stream);
    return view_stream(f->view, offset, UINT64_MAX, &p->stream, err);
}

static enum status read_more(struct fetcher *f, struct pane *p, size_t size, struct error *err)
{
    const uint64_t from = pane_end(p);
    const uint64_t block = f->view->block_size;
    size_t got = 1;

    if (!buf_reserve(&p->bytes, size))
        return fail_memory(err);
    if (!p->stream) {
        const uint64_t left = f->view->table->stamp.size - MIN(from, f->view->table->stamp.size);
        TRY(file_read_at(&f->view->table->file, from, p->bytes.data + p->bytes.size, (size_t)MIN(size, left),
                         &got, err));
        p->bytes.size += got;
    }
    for (; p->stream && got && pane_end(p) < from + size; p->bytes.size += got)
        TRY(stream_read(p->stream, p->bytes.data + p->bytes.size, (size_t)(from + size - pane_end(p)), &got,
                        err));
    p->at_end = pane_end(p) < from + size;
    f->view->table->blocks_read +=
        divide_up(pane_end(p), block) - (from > p->start ? divide_up(from, block) : from / block);
    return OK;
}

/* Shows at least `size` bytes from `offset`, or all that there are. */
static enum status show(struct fetcher *f, struct pane *p, uint64_t offset, size_t size, size_t ahead,
                        struct slice *bytes, struct error *err)
{
    if (!p->bytes.data || offset < p->start || offset > pane_end(p)) {
        if (f->view->access != ACCESS_PLAIN)
            TRY(move_stream(f, p, offset, err));
        p->start = offset;
        p->bytes.size = 0;
        p->at_end = false;
    }
    if (offset + size > pane_end(p) && !p->at_end) {
        const size_t dropped = (size_t)(offset - p->start);
        p->bytes.size -= dropped;
        if (dropped)
            memmove(p->bytes.data, p->bytes.data + dropped, p->bytes.size);
        p->start = offset;
        TRY(read_more(f, p, MAX(size, ahead) - p->bytes.size, err));
    }
    *bytes = slice_from(buf_slice(&p->bytes), (size_t)(offset - p->start));
    return OK;
}

/* Sets the size of the first record, or returns END if more bytes must be seen. */
static enum status measure(struct fetcher *f, struct slice bytes, bool at_end, size_t *size,
                           struct error *err)
{
    const struct layout *layout = f->view->layout;
    struct scan_state state = {0};

    for (*size = 0; *size < bytes.size;) {
        const struct slice rest = slice_from(bytes, *size);
        const size_t end = scan_first_record(rest, layout->delimiters, &state);
        if (!end && !at_end)
            return END;
        const struct slice line = {rest.data, end ? end : rest.size + 1};
        if (!layout_has_starts(layout)) {
            *size = MIN(line.size, rest.size);
            return OK;
        }
        const enum status starts = *size ? starter_judge(&f->starter, layout, bytes.data, line, err) : END;
        if (starts != END)
            return starts;
        *size += MIN(line.size, rest.size);
    }
    return at_end ? OK : END;
}

static uint64_t find_line(const struct piece *record)
{
    struct fetcher *f = record->finder;
    uint64_t line = 0;
    struct error err;

    if (fetcher_line(f, record->offset, &line, &err) == FAILED)
        note("warning: a line number is unknown: %s", err.text);
    return line;
}

struct piece fetcher_piece(struct fetcher *f, struct slice record, struct position at)
{
    return (struct piece){record, f->view->table->path, 0, at.line, at.offset, find_line, f};
}

enum status fetcher_record(struct fetcher *f, uint64_t offset, uint64_t until, struct slice *record,
                           uint64_t *next, struct error *err)
{
    const struct layout *layout = f->view->layout;
    const size_t ahead =
        (size_t)MIN(until - MIN(offset, until), LARGEST_READ) + (f->usual_size ? f->usual_size : FIRST_READ);
    enum status status = END;
    struct slice bytes = {0};
    size_t size = 0;

    for (size_t wanted = 1; status == END; wanted = 2 * bytes.size + FIRST_READ) {
        if (bytes.size > 2 * layout->format.max_record + LARGEST_READ)
            return table_fail_stale(f->view->table, "it points to something that is no record", err);
        if (bytes.size > LARGEST_READ)
            turns_await_others();
        TRY(show(f, &f->records, offset, wanted, ahead, &bytes, err));
        status = measure(f, bytes, f->records.at_end, &size, err);
    }
    TRY(status);
    if (!size)
        return table_fail_stale(f->view->table, "it points past the end of the file", err);
    f->usual_size = MIN(MAX(f->usual_size - f->usual_size / 128, size + size / 8), 8 * FIRST_READ);
    *next = offset + size;
    *record = (struct slice){bytes.data, size};
    if (bytes.data[size - 1] == layout->delimiters.terminator)
        return OK;
    record->size -= layout->delimiters.terminator == '\r' && bytes.data[size - 1] == '\n';
    buf_set(&f->last_record, *record);
    if (layout->preamble.crlf && bytes.data[size - 1] != '\r')
        buf_add_byte(&f->last_record, '\r');
    buf_add_byte(&f->last_record, layout->delimiters.terminator);
    *record = buf_slice(&f->last_record);
    return buf_check(&f->last_record, err);
}

enum status fetcher_line(struct fetcher *f, uint64_t offset, uint64_t *line, struct error *err)
{
    struct landmarks *landmarks = f->view->landmarks;
    struct position *at = &f->counted;
    struct position known = view_top(f->view);

    if (!at->line || offset < at->offset || (landmarks && offset - at->offset > landmarks->stretch)) {
        if (landmarks)
            TRY(landmarks->checkpoint(landmarks, offset, &known, err));
        if (!at->line || offset < at->offset || known.offset > at->offset)
            *at = known;
    }
    while (at->offset < offset) {
        struct piece stretch = {.line = at->line};
        const size_t size = (size_t)MIN(offset - at->offset, LARGEST_READ);
        const bool reads_on = f->lines.bytes.size && at->offset - f->lines.start <= f->lines.bytes.size;
        TRY(show(f, &f->lines, at->offset, size, reads_on && size < NEAR_LINE ? LINES_AHEAD : 0,
                 &stretch.text, err));
        if (stretch.text.size < size)
            return table_fail_stale(f->view->table, "it points past the end of the file", err);
        *at = (struct position){at->offset + size,
                                piece_line_at(&stretch, f->view->layout, stretch.text.data + size)};
    }
    *line = at->line;
    return OK;
}

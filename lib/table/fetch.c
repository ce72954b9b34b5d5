#include "table/fetch.h"

#include "index/line_map.h"
#include "table/freshness.h"

#define FIRST_READ ((size_t)512)
#define LARGEST_READ (256 * KIB)
#define SKIP_WITHOUT_ASKING (64 * KIB) /* rather than look for a seek point */

static void pane_free(struct pane *p)
{
    buf_free(&p->bytes);
    stream_close(p->stream);
    *p = (struct pane){0};
}

void fetcher_free(struct fetcher *v)
{
    pane_free(&v->records);
    pane_free(&v->lines);
    tree_cursor_free(&v->map);
    matcher_close(v->record_start);
    buf_free(&v->last_record);
    *v = (struct fetcher){v->data, v->index};
}

static uint64_t pane_end(const struct pane *p)
{
    return p->start + p->bytes.size;
}

/* Brings the pane's stream to `offset`, by reading on if no seek point is nearer. */
static enum status move_stream(struct fetcher *v, struct pane *p, uint64_t offset, struct error *err)
{
    const bool lies_ahead = p->stream && offset >= pane_end(p);
    struct seek_point point = {0};

    if (lies_ahead && offset - pane_end(p) > SKIP_WITHOUT_ASKING && !v->data->unpacked.name)
        TRY(table_seek_point(v->index, offset, &point, NULL, err));
    if (lies_ahead && point.plain <= pane_end(p) && !v->data->unpacked.name) {
        v->data->unpacked_bytes += offset - pane_end(p);
        return stream_discard(p->stream, offset - pane_end(p), err);
    }
    stream_close(p->stream);
    return table_stream(v->data, v->index, offset, UINT64_MAX, &p->stream, err);
}

static enum status read_more(struct fetcher *v, struct pane *p, size_t size, struct error *err)
{
    const uint64_t from = pane_end(p);
    const uint64_t block = v->index->recipe.block_size;
    size_t got = 1;

    if (!buf_reserve(&p->bytes, size))
        return fail_memory(err);
    if (!p->stream) {
        const uint64_t left = v->data->stamp.size - MIN(from, v->data->stamp.size);
        TRY(file_read_at(&v->data->file, from, p->bytes.data + p->bytes.size, (size_t)MIN(size, left), &got,
                         err));
        p->bytes.size += got;
    }
    for (; p->stream && got && pane_end(p) < from + size; p->bytes.size += got)
        TRY(stream_read(p->stream, p->bytes.data + p->bytes.size, (size_t)(from + size - pane_end(p)), &got,
                        err));
    p->at_end = pane_end(p) < from + size;
    v->data->blocks_read +=
        divide_up(pane_end(p), block) - (from > p->start ? divide_up(from, block) : from / block);
    return OK;
}

/* Shows at least `size` bytes from `offset`, or all that there are. */
static enum status show(struct fetcher *v, struct pane *p, uint64_t offset, size_t size, size_t ahead,
                        struct slice *bytes, struct error *err)
{
    if (!p->bytes.data || offset < p->start || offset > pane_end(p)) {
        if (v->index->contents.access != ACCESS_PLAIN)
            TRY(move_stream(v, p, offset, err));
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
        TRY(read_more(v, p, MAX(size, ahead) - p->bytes.size, err));
    }
    *bytes = slice_from(buf_slice(&p->bytes), (size_t)(offset - p->start));
    return OK;
}

/* Sets the size of the first record, or returns END if more bytes must be seen. */
static enum status measure(struct fetcher *v, struct slice bytes, bool at_end, size_t *size,
                           struct error *err)
{
    const struct layout *layout = &v->index->layout;
    struct scan_state state = {0};
    uint32_t ends[1 + SCAN_SPARE];

    for (*size = 0; *size < bytes.size;) {
        const struct slice rest = slice_from(bytes, *size);
        const bool is_ended = layout->scanner->find_records(rest, layout->delimiters, &state, ends, 1);
        if (!is_ended && !at_end)
            return END;
        const struct slice line = {rest.data, is_ended ? ends[0] : rest.size + 1};
        if (!v->record_start) {
            *size = MIN(line.size, rest.size);
            return OK;
        }
        const enum status starts =
            *size ? matcher_search(v->record_start, layout_body(layout, line), err) : END;
        if (starts != END)
            return starts;
        *size += MIN(line.size, rest.size);
    }
    return at_end ? OK : END;
}

static uint64_t find_line(const struct piece *record)
{
    struct fetcher *v = record->finder;
    uint64_t line = 0;

    return fetcher_line(v, record->offset, &line, &v->line_error) == OK ? line : 0;
}

enum status fetcher_record(struct fetcher *v, uint64_t offset, uint64_t until, struct piece *record,
                           uint64_t *next, struct error *err)
{
    const struct layout *layout = &v->index->layout;
    const size_t ahead = (size_t)MIN(until - MIN(offset, until), LARGEST_READ) + FIRST_READ;
    enum status status = END;
    struct slice bytes = {0};
    size_t size = 0;

    if (layout->record_start && !v->record_start)
        TRY(matcher_open(&v->record_start, layout->record_start, err));
    for (size_t wanted = 1; status == END; wanted = 2 * bytes.size + FIRST_READ) {
        if (bytes.size > 2 * layout->format.max_record + LARGEST_READ)
            return fail_stale(v->index, v->data, "it points to something that is no record", err);
        TRY(show(v, &v->records, offset, wanted, ahead, &bytes, err));
        status = measure(v, bytes, v->records.at_end, &size, err);
    }
    TRY(status);
    if (!size)
        return fail_stale(v->index, v->data, "it points past the end of the file", err);
    *next = offset + size;
    *record = (struct piece){
        {bytes.data, size}, v->data->path, .offset = offset, .find_line = find_line, .finder = v};
    if (bytes.data[size - 1] == layout->delimiters.terminator)
        return OK;
    buf_set(&v->last_record, record->text);
    if (layout->preamble.crlf && bytes.data[size - 1] != '\r')
        buf_add_byte(&v->last_record, '\r');
    buf_add_byte(&v->last_record, layout->delimiters.terminator);
    record->text = buf_slice(&v->last_record);
    return buf_check(&v->last_record, err);
}

enum status fetcher_line(struct fetcher *v, uint64_t offset, uint64_t *line, struct error *err)
{
    struct index *ix = v->index;
    struct position *at = &v->counted;
    struct position known = {ix->layout.preamble.size, ix->layout.preamble.lines + 1};

    if (!at->line || offset < at->offset || offset - at->offset > map_stretch(ix)) {
        if (offset >= ix->contents.resume.offset && ix->contents.resume.line)
            known = ix->contents.resume;
        else
            TRY(map_find(ix, &v->map, offset, &known, err));
        if (!at->line || offset < at->offset || known.offset > at->offset)
            *at = known;
    }
    while (at->offset < offset) {
        struct piece stretch = {.line = at->line};
        const size_t size = (size_t)MIN(offset - at->offset, LARGEST_READ);
        TRY(show(v, &v->lines, at->offset, size, 0, &stretch.text, err));
        if (stretch.text.size < size)
            return fail_stale(ix, v->data, "it points past the end of the file", err);
        *at = (struct position){at->offset + size,
                                piece_line_at(&stretch, &ix->layout, stretch.text.data + size)};
    }
    *line = at->line;
    return OK;
}

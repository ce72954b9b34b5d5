#include "format/reader.h"

#include <inttypes.h>

#include "base/progress.h"
#include "base/threads/turns.h"
#include "format/csv/csv.h"
#include "format/json/json.h"
#include "format/skipping.h"

#define LINE_END_SIZE 2

static enum status reader_next_file(struct reader *r, struct error *err)
{
    r->stream = NULL;
    return r->next_file ? r->next_file(r, err) : END;
}

/* One piece in the making. */
struct filling {
    size_t size;     /* bytes read */
    size_t cut;      /* the end of the last record known to be whole */
    size_t searched; /* with --record-start: the end of the last line that was tried */
    uint64_t lines;
    struct scan_state state;
    bool is_idle; /* only a pause has ended its one record */
};

/* With --record-start, a record is whole once the next has begun: look back from `end` for such a line. */
static enum status cut_at_last_start(struct reader *r, const struct piece *piece, size_t end,
                                     struct filling *f, struct error *err)
{
    const uint8_t *data = piece->text.data;
    const size_t searched = f->searched;

    for (f->searched = end; end > searched;) {
        const uint8_t *before = platform_memrchr(data, r->layout->delimiters.terminator, end - 1);
        if (!before)
            break;
        const struct slice line = slice_between(before + 1, data + end);
        const enum status starts = starter_judge(&r->starter, r->file_layout, data, line, err);
        if (starts == FAILED)
            return piece_blame(piece, r->layout, line.data, err);
        end -= line.size;
        if (starts == OK) {
            f->cut = end;
            break;
        }
    }
    return OK;
}

/* Accounts for `size` new bytes behind those that `f` has seen, which have been counted. */
static enum status account_for(struct reader *r, const struct piece *piece, size_t size,
                               struct scan_totals totals, struct filling *f, struct error *err)
{
    const struct layout *layout = r->layout;

    if (totals.end && layout_has_starts(r->file_layout))
        TRY(cut_at_last_start(r, piece, f->size + totals.end, f, err));
    else if (totals.end)
        f->cut = f->size + totals.end;
    f->size += size;
    f->lines += totals.lines;

    /* With --record-start, the bytes after the last line end may belong to the next record. */
    const size_t pending = MAX(f->searched, f->cut);
    if (MAX(f->size - pending, pending - f->cut) > layout->format.max_record + LINE_END_SIZE)
        return piece_fail_too_long(piece, layout, (struct slice){piece->text.data + f->cut, f->size - f->cut},
                                   err);
    return OK;
}

static enum status take_in(struct reader *r, const struct piece *piece, size_t size, struct filling *f,
                           struct error *err)
{
    const struct slice fresh = {piece->text.data + f->size, size};

    return account_for(r, piece, size, r->layout->scanner->count(fresh, r->layout->delimiters, &f->state), f,
                       err);
}

/* Where the last record starts if it is only half written; else the end. In a log, one may wait before it. */
static size_t unfinished_at(const struct reader *r, const uint8_t *data, const struct filling *f)
{
    const size_t start = r->file_layout->log ? MAX(f->cut, f->searched) : f->cut;
    const struct slice rest = {data + start, f->size - start};
    struct buf scratch = {0};
    struct slice value;
    struct error ignored;

    if (!r->may_be_unfinished || !rest.size || data[f->size - 1] == r->layout->delimiters.terminator)
        return f->size;

    const bool is_json = layout_has_paths(r->file_layout) && (!r->file_layout->log || rest.data[0] == '{');
    return f->state.inside || f->state.escaped ||
                   (is_json && json_find(rest, (struct slice){0}, &value, &scratch, &ignored) == FAILED)
               ? start
               : f->size;
}

/* At the end of a file, what is left is a record, and gets the file's line end if it lacks one. */
static enum status close_last_record(const struct reader *r, uint8_t *data, const struct piece *piece,
                                     struct filling *f, struct error *err)
{
    const struct delimiters d = r->layout->delimiters;
    const size_t unfinished = unfinished_at(r, data, f);

    if (unfinished < f->size) {
        f->cut = unfinished;
        if (!r->is_quiet)
            note("%s:%" PRIu64 ": the last record is only half written, and is left out", piece->file,
                 piece_line_at(piece, r->layout, data + f->cut));
        return OK;
    }

    const struct slice rest = {data + f->cut, f->size - f->cut};
    if (f->state.inside) {
        const uint8_t *quote = csv_find_open_quote(rest, d);
        return piece_fail_open_quote(piece, r->layout, rest, quote ? quote : rest.data, err);
    }
    if (d.terminator == '\r' && rest.size && data[f->size - 1] == '\n') { /* an editor has added it */
        data[f->size - 1] = '\r';
        f->lines++;
        f->cut += r->layout->scanner->count(rest, d, &(struct scan_state){0}).end;
    }
    if (d.escape && f->size > f->cut && (f->state.escaped || data[f->size - 1] == d.terminator)) {
        error_set(err, 0, "the file ends with an escape, or with a line end that is escaped");
        return piece_blame(piece, r->layout, data + f->cut, err);
    }
    f->cut = f->size;
    if (!f->size || data[f->size - 1] == d.terminator)
        return OK;
    if (r->preamble.crlf && data[f->size - 1] != '\r')
        data[f->cut++] = '\r';
    data[f->cut++] = d.terminator;
    f->lines++;

    return OK;
}

static enum status fill(struct reader *r, struct room *room, struct piece *piece, struct filling *f,
                        struct error *err)
{
    for (;;) {
        if (room->size <= f->size + LINE_END_SIZE) {
            if (f->cut || !room->grow)
                return OK;
            if (f->size >= READ_STEP)
                turns_await_others();
            TRY(room->grow(room, f->size + MAX(MIN(f->size, READ_STEP), 4 * KIB), err));
        }
        size_t got;
        piece->text.data = room->data;
        const size_t step = MIN(room->size - f->size - LINE_END_SIZE, READ_STEP);
        TRY(stream_read(r->stream, room->data + f->size, step, &got, err));
        if (!got)
            return close_last_record(r, room->data, piece, f, err) == OK ? END : FAILED;
        TRY(take_in(r, piece, got, f, err));
        if (r->is_idle && !f->cut && f->searched == f->size && f->size > r->idle_size &&
            (f->is_idle = r->is_idle(r->stream)))
            f->cut = f->size;
        if (r->is_eager && f->cut)
            return OK;
    }
}

static enum status hand_over(struct reader *r, struct piece *piece, const struct filling *f,
                             struct error *err)
{
    r->added_line_end = f->cut > f->size;
    piece->text.size = f->cut;
    r->idle_size = f->is_idle && r->repeats_idle ? f->size : 0;
    if (r->idle_size)
        return stream_unread(r->stream, piece->text, err);
    r->next.line += f->lines;
    r->next.offset += MIN(f->cut, f->size);
    if (f->size > f->cut) {
        const struct piece rest = {.text = {piece->text.data + f->cut, f->size - f->cut}};
        r->next.line -= piece_line_at(&rest, r->layout, rest.text.data + rest.text.size);
        TRY(stream_unread(r->stream, rest.text, err));
    }
    progress_add(f->cut);
    return OK;
}

enum status reader_read(struct reader *r, struct room *room, struct piece *piece, struct error *err)
{
    while (r->stream) {
        struct filling f = {0};
        *piece = r->next;
        piece->text.data = room->data;
        const enum status status = fill(r, room, piece, &f, err);
        TRY(status);
        if (f.size)
            TRY(hand_over(r, piece, &f, err));
        if (status == END)
            TRY(reader_next_file(r, err));
        if (f.cut || status == OK)
            return OK;
    }
    return END;
}

enum status reader_join(struct reader *r, const struct read_stretch *stretch, struct piece *piece,
                        struct error *err)
{
    const size_t rest = stretch->size - stretch->head;
    struct filling f = {0};
    struct slice unread;

    TRY(stream_peek(r->stream, 0, &unread, err));
    *piece = r->next;
    piece->text.data = memcpy(stretch->data - unread.size, unread.data, unread.size);
    TRY(take_in(r, piece, unread.size + stretch->head, &f, err));
    if (MAX(f.cut, f.searched) == f.size) /* the first line did end a record */
        TRY(account_for(r, piece, rest, stretch->totals, &f, err));
    else
        TRY(take_in(r, piece, rest, &f, err));
    if (!f.cut)
        return END;
    stream_skip(r->stream, unread.size);
    return hand_over(r, piece, &f, err);
}

enum status reader_pass_end(struct reader *r, struct error *err)
{
    struct slice rest;

    TRY(stream_peek(r->stream, 1, &rest, err));
    return rest.size || reader_next_file(r, err) != FAILED ? OK : FAILED;
}

enum status room_grow_buf(struct room *room, size_t size, struct error *err)
{
    struct buf *buffer = room->owner;

    if (!buf_reserve(buffer, size))
        return fail_memory(err);
    room->data = buffer->data;
    room->size = size;
    return OK;
}

enum status reader_read_buf(struct reader *r, struct buf *buffer, size_t size, struct piece *piece,
                            struct error *err)
{
    struct room room = {.grow = room_grow_buf, .owner = buffer};

    buffer->size = 0;
    TRY(room_grow_buf(&room, size, err));
    return reader_read(r, &room, piece, err);
}

struct sampling {
    const struct layout *layout;
    record_visitor *visitor;
    void *context;
};

static enum status visit_unless_skipped(void *context, const struct piece *record, uint64_t lines,
                                        struct error *err)
{
    const struct sampling *s = context;

    return skip_of(s->layout, record->text) ? OK : s->visitor(s->context, record, lines, err);
}

enum status reader_visit(struct reader *r, size_t size, record_visitor *visitor, void *context,
                         struct error *err)
{
    struct sampling sampling = {r->layout, visitor, context};
    struct splitter splitter = {0};
    struct buf buffer = {0};
    struct piece piece;
    enum status status = OK;

    splitter_open(&splitter, r->layout);
    for (size_t left = size; status == OK && left && r->stream; left -= MIN(left, READ_STEP)) {
        status = reader_read_buf(r, &buffer, MIN(left, READ_STEP), &piece, err);
        status = status == OK    ? splitter_visit(&splitter, piece, visit_unless_skipped, &sampling, err)
                 : status == END ? OK
                                 : FAILED;
    }
    splitter_close(&splitter);
    buf_free(&buffer);
    return status;
}

enum status reader_sample(struct reader *r, struct buf *buffer, size_t size, struct piece *piece,
                          struct error *err)
{
    struct filling f = {0};
    struct slice bytes;

    *piece = r->next;
    if (!r->stream)
        return OK;
    TRY(stream_peek(r->stream, size, &bytes, err));
    buf_set(buffer, (struct slice){bytes.data, MIN(bytes.size, size)});
    if (!buf_reserve(buffer, LINE_END_SIZE))
        return fail_memory(err);
    piece->text.data = buffer->data;
    TRY(take_in(r, piece, buffer->size, &f, err));
    if (bytes.size < size && (!r->may_be_unfinished || r->file_layout->log))
        TRY(close_last_record(r, buffer->data, piece, &f, err));
    piece->text.size = r->file_layout->log ? MAX(f.cut, f.searched) : f.cut;
    return OK;
}

void reader_follow(struct reader *r, const struct layout *layout)
{
    starter_close(&r->starter);
    r->file_layout = layout;
}

void reader_open_at(struct reader *r, const struct layout *layout, struct stream *stream,
                    const struct piece *start)
{
    *r = (struct reader){layout, .stream = stream, .adopted = stream, .next = *start};
    r->preamble.crlf = layout->preamble.crlf;
    reader_follow(r, layout);
}

void reader_close(struct reader *r)
{
    for (size_t i = 0; i < BUF_COUNT(&r->names, char *); i++)
        free(BUF_ITEMS(&r->names, char *)[i]);
    buf_free(&r->names);
    for (size_t i = 0; i < BUF_COUNT(&r->other_layouts, struct layout *); i++) {
        layout_free(BUF_ITEMS(&r->other_layouts, struct layout *)[i]);
        free(BUF_ITEMS(&r->other_layouts, struct layout *)[i]);
    }
    buf_free(&r->other_layouts);
    buf_free(&r->preamble.bytes);
    starter_close(&r->starter);
    stream_close(r->adopted);
    input_close(&r->input);
    *r = (struct reader){0};
}

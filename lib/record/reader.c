#include "record/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/progress.h"
#include "record/boundary.h"
#include "record/csv.h"
#include "record/json.h"
#include "record/skipping.h"

#define LINE_END_SIZE 2

/* One piece in the making. */
struct filling {
    size_t size;     /* bytes read */
    size_t cut;      /* the end of the last record known to be whole */
    size_t searched; /* with --record-start: the end of the last line that was tried */
    uint64_t lines;
    struct scan_state state;
};

/* Puts the records of this file that belong to the share in place of its stream. */
static enum status narrow_to_share(struct reader *r, uint64_t *start, struct error *err)
{
    struct input *in = &r->input;
    const uint64_t size = r->file_end - r->file_start;
    uint64_t end = r->share_end - r->file_start;

    if (!input_is_plain(in))
        return r->file_start >= r->share_start ? OK : END;
    *start = r->share_start - MIN(r->share_start, r->file_start);
    TRY(boundary_find(r->file_layout, &in->file, r->preamble.size, size, start, err));
    TRY(boundary_find(r->file_layout, &in->file, r->preamble.size, size, &end, err));
    stream_close(in->current);
    return stream_of_range(&in->current, &in->file, *start, end, err);
}

enum status reader_follow(struct reader *r, const struct layout *layout, struct error *err)
{
    matcher_close(r->record_start);
    r->record_start = NULL;
    r->file_layout = layout;
    return layout->record_start ? matcher_open(&r->record_start, layout->record_start, err) : OK;
}

/* Logs in one format share a layout. */
static enum status enter_other_log(struct reader *r, struct error *err)
{
    struct format format = r->layout->format;
    struct layout *own = buf_add_new(&r->other_layouts, sizeof *own);

    if (!own)
        return fail_memory(err);
    format.log = format.log_is_given ? format.log : NULL;
    TRY(layout_init(own, &format, err));
    own->warnings = r->layout->warnings;

    const enum status status = layout_enter(own, r->input.current, &r->preamble, err);
    const struct layout *same = r->layout;
    if (status != OK)
        return status;
    if (own->delimiters.terminator != r->layout->delimiters.terminator)
        return fail(err, "%s:1: the line ends differ from those of %s: one file has CR alone",
                    r->input.current->name, (const char *)r->layout->first_file.data);
    for (size_t i = 0; same->log != own->log || !same_text(same->format.log_header, own->format.log_header);
         i++)
        same = BUF_ITEMS(&r->other_layouts, struct layout *)[i];
    if (same != own) {
        r->other_layouts.size -= sizeof(struct layout *);
        layout_free(own);
        free(own);
    }
    return reader_follow(r, same, err);
}

static enum status enter_layout(struct reader *r, struct error *err)
{
    if (r->layout->log)
        return enter_other_log(r, err);

    const enum status status = layout_enter(r->learning, r->input.current, &r->preamble, err);
    return status == OK && !r->file_layout ? reader_follow(r, r->layout, err) : status;
}

/* The tagger sees the top of the file, even if the share starts further on. */
static enum status tag_stream(struct reader *r, const void **tag, struct error *err)
{
    r->modified = file_last_written(&r->input.file);
    if (!r->tagger.tag)
        return OK;
    r->stream = r->input.current;
    r->next = (struct piece){.file = r->stream->name,
                             .file_number = r->next.file_number,
                             .line = r->preamble.lines + 1,
                             .offset = r->preamble.size};

    const enum status status = r->tagger.tag(r->tagger.context, r, tag, err);
    r->stream = NULL;
    return status;
}

static enum status enter_stream(struct reader *r, struct error *err)
{
    enum status status = enter_layout(r, err);
    uint64_t start = r->preamble.size;
    struct buf name = {0};
    const void *tag = NULL;
    struct slice rest;

    if (status == OK)
        status = tag_stream(r, &tag, err);
    if (status == OK && r->share_end)
        status = narrow_to_share(r, &start, err);
    if (status != OK)
        return status;

    /* Nobody has counted the lines before a share, so its own are counted from its start. */
    struct stream *s = r->input.current;
    const bool at_top = start == r->preamble.size;
    buf_printf(&name, at_top ? "%s" : "%s from byte %" PRIu64, s->name, start);
    if (!buf_reserve(&r->names, sizeof name.data) || name.failed) {
        buf_free(&name);
        return fail_memory(err);
    }
    buf_add(&r->names, &name.data, sizeof name.data);
    r->stream = s;
    r->next = (struct piece){.file = buf_string(&name),
                             .file_number = r->next.file_number + 1,
                             .line = at_top ? r->preamble.lines + 1 : 1,
                             .offset = start,
                             .tag = tag};
    TRY(stream_peek(s, 1, &rest, err));
    if (s->ended && !r->paths_left && !r->input.archive && r->next.file_number == 1) {
        r->size = rest.size;
        r->size_known = true;
    } else if (!input_is_plain(&r->input)) {
        r->size_known = false;
    }
    return OK;
}

static bool is_outside_share(struct reader *r, const char *path)
{
    struct stat info;

    if (!r->share_end || stat(path, &info))
        return false;
    r->file_start = r->file_end;
    r->file_end += (uint64_t)info.st_size;
    r->next.file_number += r->file_end <= r->share_start && info.st_size;
    return r->file_end <= r->share_start || r->file_start >= r->share_end;
}

/* Moves on to the next file that is not empty. */
static enum status next_stream(struct reader *r, struct error *err)
{
    const struct input_options options = format_input_options(&r->layout->format);

    for (r->stream = NULL; !r->stream;) {
        const enum status status = input_next(&r->input, err);
        TRY(status);
        if (status == OK) {
            TRY(enter_stream(r, err));
            continue;
        }
        input_close(&r->input);
        if (!r->paths_left)
            return END;
        r->paths_left--;
        const char *path = *r->paths++;
        if (!is_outside_share(r, path))
            TRY(input_open(&r->input, path, options, err));
    }
    return OK;
}

static enum status survey_path(struct reader *r, const char *path, struct error *err)
{
    const bool is_stdin = !strcmp(path, "-");
    struct stat info;

    if (is_stdin ? fstat(STDIN_FILENO, &info)
                 : stat(path, &info) || faccessat(AT_FDCWD, path, R_OK, AT_EACCESS))
        return fail_errno(err, errno, "%s: cannot read", path);
    r->size += S_ISREG(info.st_mode) ? (uint64_t)info.st_size : 0;
    r->size_known &= S_ISREG(info.st_mode) && (info.st_size || info.st_blksize > 1024); /* not in /proc */
    r->can_restart &= S_ISREG(info.st_mode) && !is_stdin;
    return OK;
}

enum status reader_open(struct reader *r, struct layout *layout, const char *const *paths, size_t count,
                        struct error *err)
{
    return reader_open_with(r, layout, paths, count, (struct reader_options){0}, err);
}

enum status reader_open_with(struct reader *r, struct layout *layout, const char *const *paths, size_t count,
                             struct reader_options options, struct error *err)
{
    const struct share share = options.share;

    *r = (struct reader){
        layout, layout, paths, count, options.tagger, .size_known = true, .can_restart = true};
    for (size_t i = 0; i < count; i++)
        TRY(survey_path(r, paths[i], err));
    if (share.count) {
        r->share_start = share_end(r->size, share.index - 1, share.count);
        r->share_end = share_end(r->size, share.index, share.count);
        r->size = r->share_end - r->share_start;
        if (!r->size)
            return OK;
    }
    return next_stream(r, err) == FAILED ? FAILED : OK;
}

enum status reader_open_at(struct reader *r, const struct layout *layout, struct stream *stream,
                           const struct piece *start, struct error *err)
{
    *r = (struct reader){layout, .stream = stream, .adopted = stream, .next = *start};
    r->preamble.crlf = layout->preamble.crlf;
    return reader_follow(r, layout, err);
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
    matcher_close(r->record_start);
    stream_close(r->adopted);
    input_close(&r->input);
    *r = (struct reader){0};
}

/* With --record-start, a record is whole once the next has begun: look back from `end` for such a line. */
static enum status cut_at_last_start(struct reader *r, const struct piece *piece, size_t end,
                                     struct filling *f, struct error *err)
{
    const uint8_t *data = piece->text.data;
    const size_t searched = f->searched;

    for (f->searched = end; end > searched;) {
        const uint8_t *before = memrchr(data, r->layout->delimiters.terminator, end - 1);
        if (!before)
            break;
        const struct slice line = slice_between(before + 1, data + end);
        const enum status starts = matcher_search(r->record_start, layout_body(r->layout, line), err);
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

    if (totals.end && r->record_start)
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
    if (f->state.inside) {
        const struct slice rest = {data + f->cut, f->size - f->cut};
        const uint8_t *quote = csv_find_open_quote(rest, d);
        return piece_fail_open_quote(piece, r->layout, rest, quote ? quote : rest.data, err);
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
            TRY(room->grow(room, f->size + MAX(MIN(f->size, READ_STEP), 4 * KIB), err));
        }
        size_t got;
        piece->text.data = room->data;
        const size_t step = MIN(room->size - f->size - LINE_END_SIZE, READ_STEP);
        TRY(stream_read(r->stream, room->data + f->size, step, &got, err));
        if (!got)
            return close_last_record(r, room->data, piece, f, err) == OK ? END : FAILED;
        TRY(take_in(r, piece, got, f, err));
        if (r->is_idle && !f->cut && f->searched == f->size && r->is_idle(r->stream))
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
            TRY(next_stream(r, err));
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
    return rest.size || next_stream(r, err) != FAILED ? OK : FAILED;
}

static enum status grow_buf(struct room *room, size_t size, struct error *err)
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
    struct room room = {.grow = grow_buf, .owner = buffer};

    buffer->size = 0;
    TRY(grow_buf(&room, size, err));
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
    enum status status = splitter_open(&splitter, r->layout, err);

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

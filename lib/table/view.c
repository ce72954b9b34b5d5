#include "table/view.h"

#include "base/threads/turns.h"
#include "schema/preamble.h"
#include "stream/input.h"
#include "table/pipe.h"

/* A file as one text: unpacked and decoded, with the files of an archive joined under the first header. */
struct text_stream {
    struct stream stream;
    struct input input;
    struct layout layout; /* of an archive's files */
    struct preamble preamble;
    uint8_t last;
};

/* The first file keeps its preamble. */
static enum status enter_member(struct text_stream *t, struct error *err)
{
    const bool is_first = !t->layout.known;
    enum status status;

    while ((status = input_next(&t->input, err)) == OK &&
           (status = layout_enter(&t->layout, t->input.current, &t->preamble, err)) == END)
        continue;
    if (status == OK && is_first)
        return stream_unread(t->input.current, (struct slice){t->preamble.bytes.data, t->preamble.size}, err);
    return status;
}

static enum status produce_text(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                struct error *err)
{
    struct text_stream *t = (struct text_stream *)s;

    for (*got = 0; t->input.current;) {
        TRY(stream_read(t->input.current, data, capacity, got, err));
        if (*got || !t->input.archive)
            break;
        if (t->last != t->layout.delimiters.terminator) {
            data[(*got)++] = t->preamble.crlf && t->last != '\r' ? '\r' : t->layout.delimiters.terminator;
            break;
        }
        TRY(enter_member(t, err));
    }
    t->last = *got ? data[*got - 1] : t->last;
    return OK;
}

static void release_text(struct stream *s)
{
    struct text_stream *t = (struct text_stream *)s;

    input_close(&t->input);
    layout_free(&t->layout);
    buf_free(&t->preamble.bytes);
}

/* Turns a stream of the file's bytes into one of its text. `log` may be NULL. */
static enum status unpack(struct stream **top, const struct format *format, struct seek_log *log,
                          enum access *access, struct error *err)
{
    struct input_options options = format_input_options(format);
    struct text_stream *t = stream_push(top, sizeof *t);

    if (!t)
        return fail_memory(err);

    struct stream *bytes = t->stream.below;
    struct input *in = &t->input;
    t->stream.below = NULL;
    t->stream.produce = produce_text;
    t->stream.release = release_text;
    options.seek_log = log;
    TRY(input_open_stream(in, bytes, options, err));
    if (in->archive)
        TRY(layout_init(&t->layout, format, err));
    TRY(in->archive ? enter_member(t, err) : input_next(in, err));
    if (input_is_plain(in))
        *access = ACCESS_PLAIN;
    else if (in->archive || in->decoded_from ||
             (in->compression != COMPRESSION_GZIP && in->compression != COMPRESSION_ZSTD))
        *access = ACCESS_FORWARD;
    else
        *access = in->compression == COMPRESSION_GZIP ? ACCESS_GZIP : ACCESS_ZSTD;
    if (*access > ACCESS_GZIP) /* the window of its decompressor may be large */
        turns_await_others();
    return OK;
}

enum status view_enter(const struct table *t, struct layout *layout, struct seek_log *log,
                       enum access *access, struct reader *r, struct error *err)
{
    struct stream *text = NULL;

    if (stream_of_range(&text, &t->file, 0, t->stamp.size, err) == FAILED ||
        unpack(&text, &layout->format, log, access, err) == FAILED) {
        stream_close(text);
        return FAILED;
    }
    if (log && *access == ACCESS_PLAIN) { /* only a bare file is read in stretches */
        stream_close(text);
        TRY(stream_of_range(&text, &t->file, 0, t->stamp.size, err));
    }
    reader_open_at(r, layout, text, &(struct piece){.file = t->path, .line = 1});

    r->modified = (int64_t)t->stamp.modified[0];

    const enum status status = layout_enter(layout, text, &r->preamble, err);
    if (status != OK)
        r->stream = NULL;
    r->next.line += r->preamble.lines;
    r->next.offset = r->preamble.size;
    reader_follow(r, layout);
    return status == FAILED ? FAILED : OK;
}

enum status view_learn(struct view *v, struct table *t, const struct format *format, struct layout *layout,
                       struct error *err)
{
    struct reader reader = {0};

    *v = (struct view){t, layout, .block_size = DEFAULT_BLOCK_SIZE};
    TRY(layout_init(layout, format, err));

    const enum status status = view_enter(t, layout, NULL, &v->access, &reader, err);
    reader_close(&reader);
    return status;
}

static enum status open_packed(const struct view *v, uint64_t start, struct stream **s, struct error *err)
{
    const enum compression kind = v->access == ACCESS_GZIP ? COMPRESSION_GZIP : COMPRESSION_ZSTD;
    struct table *t = v->table;
    struct seek_point point = {0};
    struct buf window = {0};
    enum access access;
    enum status status =
        v->landmarks ? v->landmarks->seek_point(v->landmarks, start, &point, &window, err) : END;

    if (status != FAILED)
        status = stream_of_range(s, &t->file, point.packed, t->stamp.size, err);
    if (status == OK)
        status = point.plain || v->access == ACCESS_GZIP ? decompress_stream(s, kind, &point, NULL, err)
                                                         : unpack(s, &v->layout->format, NULL, &access, err);
    buf_free(&window);
    t->unpacked_bytes += start - point.plain;
    TRY(status);
    TRY(v->access == ACCESS_FORWARD ? joiner_push(s, v->layout, NULL, err) : OK);
    return stream_discard(*s, start - point.plain, err);
}

static enum status unpack_all(const struct view *v, struct error *err)
{
    struct stream *s = NULL;
    enum status status = open_packed(v, 0, &s, err);

    if (status == OK)
        status = table_copy_stream(v->table, s, &v->table->unpacked, &(uint64_t){0}, err);
    stream_close(s);
    return status;
}

static enum status open_at_seam(const struct view *v, uint64_t start, struct stream **s, struct error *err)
{
    const struct seams seams = seams_around(v->seams, start);

    TRY(stream_of_range(s, &v->table->file, *seams.offsets, v->table->stamp.size, err));
    TRY(joiner_push_at_seam(s, v->layout, seams, err));
    return stream_discard(*s, start - *seams.offsets, err);
}

enum status view_stream(const struct view *v, uint64_t start, uint64_t end, struct stream **s,
                        struct error *err)
{
    const struct table *t = v->table;

    *s = NULL;
    if (v->seams.count && start < t->stamp.size)
        return open_at_seam(v, start, s, err);
    if (v->access == ACCESS_PLAIN)
        return stream_of_range(s, &t->file, start, MIN(end, t->stamp.size), err);
    if (!t->unpacked.name && t->unpacked_bytes > MAX(v->size, 16 * MIB))
        TRY(unpack_all(v, err));
    return t->unpacked.name ? stream_of_range(s, &t->unpacked, start, INT64_MAX, err)
                            : open_packed(v, start, s, err);
}

enum status view_heed_parts(struct view *v, uint64_t start, struct error *err)
{
    struct stream *s = NULL;
    enum status status = END;

    if (v->access != ACCESS_FORWARD && layout_has_parts(v->layout) &&
        (status = view_stream(v, start, UINT64_MAX, &s, err)) == OK)
        status = joiner_is_needed(&s, v->layout, err);
    stream_close(s);
    v->access = status == OK ? ACCESS_FORWARD : v->access;
    return status == FAILED && err->code ? FAILED : OK;
}

enum status view_reader(const struct view *v, struct position start, uint64_t end, struct reader *r,
                        struct error *err)
{
    const struct table *t = v->table;
    struct stream *s;

    *r = (struct reader){0};
    if (view_stream(v, start.offset, end, &s, err) == FAILED) {
        stream_close(s);
        return FAILED;
    }
    reader_open_at(r, v->layout, s,
                   &(struct piece){.file = t->path, .line = start.line, .offset = start.offset});
    r->modified = (int64_t)t->stamp.modified[0];
    r->size_known = v->access == ACCESS_PLAIN;
    r->size = MIN(end, t->stamp.size) - MIN(start.offset, t->stamp.size);
    r->may_be_unfinished = end == UINT64_MAX;
    return OK;
}

/* Plain text is not offered for unpacking again, which would wait for more of it to look at. */
enum status view_pipe_reader(const struct view *v, struct reader *r, struct error *err)
{
    const struct position top = view_top(v);
    const bool is_plain = v->access == ACCESS_PLAIN;
    struct stream *s;
    enum access access;

    *r = (struct reader){0};
    if (pipe_stream(v->table, is_plain ? top.offset : 0, &s, err) == FAILED ||
        (!is_plain && (unpack(&s, &v->layout->format, NULL, &access, err) == FAILED ||
                       stream_discard(s, top.offset, err) == FAILED)) ||
        joiner_push(&s, v->layout, is_plain ? pipe_is_idle : NULL, err) == FAILED) {
        stream_close(s);
        return FAILED;
    }
    reader_open_at(r, v->layout, s,
                   &(struct piece){.file = v->table->path, .line = top.line, .offset = top.offset});
    r->is_eager = true;
    r->is_idle = is_plain && v->layout->log ? pipe_is_idle : NULL;
    return OK;
}

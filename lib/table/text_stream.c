#include "table/text_stream.h"

#include "schema/preamble.h"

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

enum status text_stream_push(struct stream **top, const struct format *format, struct seek_log *log,
                             const struct input **input, struct error *err)
{
    struct input_options options = format_input_options(format);
    struct text_stream *t = stream_push(top, sizeof *t);

    if (!t)
        return fail_memory(err);

    struct stream *bytes = t->stream.below;
    t->stream.below = NULL;
    t->stream.produce = produce_text;
    t->stream.release = release_text;
    options.seek_log = log;
    TRY(input_open_stream(&t->input, bytes, options, err));
    if (t->input.archive)
        TRY(layout_init(&t->layout, format, err));
    *input = &t->input;
    TRY(t->input.archive ? enter_member(t, err) : input_next(&t->input, err));
    return OK;
}

#include "values.h"

#define BURST 64    /* values that came without a pause, so that their writer does not wait for each answer */
#define PATIENCE 20 /* milliseconds, for such a writer's next */

struct asking {
    struct printer *printer;
    bool is_coprocess;
    bool has_read; /* since the last line */
};

/* Whoever writes the values may be waiting for the answers so far. */
static enum status before_reading(struct asking *a, const struct stream *s, struct error *err)
{
    const struct file *file = stream_file(s);
    const size_t waiting = statement_waiting(a->printer->statement);
    const bool pauses = waiting && file && !file_is_readable_within(file, waiting < BURST ? 0 : PATIENCE);
    const enum status status = pauses ? statement_flush(a->printer->statement, err) : OK;

    a->has_read = true;
    return status == OK && a->is_coprocess ? printer_flush(a->printer, true, err) : status;
}

/* Takes a line off the stream, without its end. It lasts until the next call. */
static enum status next_line(struct asking *a, struct stream *s, struct slice *line, struct error *err)
{
    const uint8_t terminator = a->printer->query->format.nul_terminated ? '\0' : '\n';

    a->has_read = false;
    for (size_t seen = 0;; seen = line->size) {
        const enum status status = stream_unread_size(s) > seen ? OK : before_reading(a, s, err);
        if (status != OK)
            return status;
        TRY(stream_peek(s, seen + 1, line, err));
        const uint8_t *end = memchr(line->data + seen, terminator, line->size - seen);
        if (!end && line->size > DEFAULT_MAX_RECORD)
            return fail(err, "%s: a value is longer than any record", s->name);
        if (!end && line->size > seen)
            continue;
        if (!line->size)
            return END;
        line->size = end ? (size_t)(end - line->data) : line->size;
        stream_skip(s, line->size + (end != NULL));
        line->size -= terminator == '\n' && line->size && line->data[line->size - 1] == '\r';
        return OK;
    }
}

static enum status count_value(struct printer *p, struct slice value, struct error *err)
{
    const enum status status = statement_step(p->statement, (struct question){value, value}, err);

    return status == FAILED || printer_counts(p, err) == FAILED ? FAILED : status;
}

static enum status require_plain(struct slice first_line, const char *name, struct error *err)
{
    const bool is_wide = slice_starts_with(first_line, slice_of("\xff\xfe")) ||
                         slice_starts_with(first_line, slice_of("\xfe\xff"));

    return is_wide || compression_of_content(first_line) != COMPRESSION_NONE
               ? fail(err, "%s: the values are %s, which -f - does not read; give -f /dev/stdin", name,
                      is_wide ? "UTF-16" : "compressed")
               : OK;
}

static enum status ask_lines(struct asking *a, struct stream *s, struct error *err)
{
    const struct slice mark = slice_of(BYTE_ORDER_MARK);
    struct printer *p = a->printer;
    enum status status = OK;
    struct slice line = {0};

    for (bool is_first = true; status == OK && (status = next_line(a, s, &line, err)) == OK;
         is_first = false) {
        if (a->is_coprocess && a->has_read)
            TRY(statement_refresh(p->statement, err));
        if (is_first && a->is_coprocess)
            TRY(require_plain(line, s->name, err));
        line = slice_from(line, is_first && slice_starts_with(line, mark) ? mark.size : 0);
        status = a->is_coprocess && p->only_counts ? count_value(p, line, err)
                                                   : statement_add(p->statement, line, err);
    }
    return status == FAILED ? FAILED : OK;
}

/*
 * Standard input is not unpacked or decoded: to see whether it needs that, we would have to wait for more
 * lines. A fault in a file does not count if the values before it reach the limit.
 */
static enum status ask_file(struct asking *a, const char *path, struct error *err)
{
    const struct input_options options = {.keep_compressed = a->is_coprocess,
                                          .detect_wide =
                                              !a->is_coprocess && !a->printer->query->format.nul_terminated};
    struct input in;
    enum status status = input_open(&in, path, options, err);

    while (status == OK && !statement_is_at_limit(a->printer->statement) &&
           (status = input_next(&in, err)) == OK)
        status = ask_lines(a, in.current, err);
    input_close(&in);
    return status != FAILED                                                    ? OK
           : statement_flush(a->printer->statement, &(struct error){0}) == END ? END
                                                                               : FAILED;
}

enum status values_answer(struct printer *p, const struct asked *asked, size_t count, struct error *err)
{
    struct asking a = {p};
    enum status status = OK;

    for (size_t i = 0; status == OK && i < count; i++) {
        a.is_coprocess = asked_is_coprocess(asked[i]);
        if (a.is_coprocess)
            status = statement_flush(p->statement, err);
        if (status == OK)
            status = asked[i].is_file ? ask_file(&a, asked[i].text, err)
                                      : statement_add(p->statement, slice_of(asked[i].text), err);
    }
    if (status == OK)
        status = statement_flush(p->statement, err);
    return status;
}

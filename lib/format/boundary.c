#include "format/boundary.h"

#include "format/starter.h"

#define STEP (256 * KIB)

struct search {
    const struct layout *layout;
    const struct file *file;
    uint64_t size;
    struct buf bytes;
};

static enum status read_step(struct search *s, uint64_t at, uint64_t end, struct error *err)
{
    s->bytes.size = 0;
    return file_read_into(s->file, at, (size_t)MIN(end - at, STEP), &s->bytes, err);
}

/* Moves `*at` past the next terminator that `d` and `state` let count. */
static enum status pass_record_end(struct search *s, struct delimiters d, struct scan_state state,
                                   uint64_t *at, struct error *err)
{
    for (; *at < s->size; *at += s->bytes.size) {
        TRY(read_step(s, *at, s->size, err));

        const size_t end = scan_first_record(buf_slice(&s->bytes), d, &state);
        if (end) {
            *at += end;
            break;
        }
    }
    return OK;
}

/*
 * After a line end we are either at a record or within quotes. Both guesses are followed from `from` to `to`.
 * They agree from the first quote that one of them finds in the middle of a field; and the second is refuted
 * once it would make a record too long. Returns END if neither has happened.
 */
static enum status follow_both(struct search *s, uint64_t from, uint64_t to, bool certain,
                               struct scan_state *state, struct error *err)
{
    const struct layout *layout = s->layout;
    struct scan_state other = {.inside = true};
    uint64_t other_record = from;

    for (*state = (struct scan_state){0}; from < to; from += s->bytes.size) {
        TRY(read_step(s, from, to, err));
        layout->scanner->count(buf_slice(&s->bytes), layout->delimiters, state);
        if (certain)
            continue;
        if (layout->scanner->count(buf_slice(&s->bytes), layout->delimiters, &other).records)
            other_record = from + s->bytes.size;
        certain = (other.inside == state->inside && other.mid_field == state->mid_field &&
                   other.closed == state->closed && other.in_comment == state->in_comment &&
                   other.matched == state->matched) ||
                  from + s->bytes.size - other_record > layout->format.max_record + 2;
    }
    return certain ? OK : END;
}

static enum status quote_state_at(struct search *s, uint64_t first, uint64_t at, struct scan_state *state,
                                  struct error *err)
{
    const struct delimiters lines = {.terminator = s->layout->delimiters.terminator};
    enum status status = END;

    /* After an escaped line end, neither guess need be right. */
    for (uint64_t back = s->layout->delimiters.escape ? at : 16 * KIB; status == END; back *= 8) {
        uint64_t from = at - MIN(back, at - first);
        if (from > first)
            TRY(pass_record_end(s, lines, (struct scan_state){0}, &from, err));
        status = follow_both(s, from, at, from == first, state, err);
    }
    return status;
}

/* From the start of a line on to that of a record. Where the line above has a say, the first is only that. */
static enum status pass_continuations(struct search *s, uint64_t *at, struct error *err)
{
    const bool looks_up = !s->layout->record_start && s->layout->log->continues;
    struct starter starter = {0};
    struct stream *stream = NULL;
    enum status status = stream_of_range(&stream, s->file, *at, s->size, err);

    for (size_t wanted = 1, above = 0; status == OK && *at < s->size;) {
        struct slice seen;
        if ((status = stream_peek(stream, above + wanted, &seen, err)) == FAILED)
            break;
        const struct slice rest = slice_from(seen, above);
        const uint8_t *end = memchr(rest.data, s->layout->delimiters.terminator, rest.size);
        if (!end && rest.size >= wanted) {
            wanted = 2 * rest.size;
            continue;
        }
        const size_t size = end ? (size_t)(end - rest.data) + 1 : rest.size;
        status = looks_up && !above ? END
                                    : starter_judge(&starter, s->layout, seen.data,
                                                    (struct slice){rest.data, size + !end}, err);
        if (status != END)
            break;
        stream_skip(stream, above);
        above = size;
        *at = size ? *at + size : s->size;
        wanted = 1;
        status = OK;
    }
    stream_close(stream);
    starter_close(&starter);
    return status;
}

enum status boundary_find(const struct layout *layout, const struct file *file, uint64_t first, uint64_t size,
                          uint64_t *offset, struct error *err)
{
    struct search s = {layout, file, size, {0}};
    struct scan_state state = {0};
    enum status status = OK;

    if (*offset <= first || *offset >= size) {
        *offset = *offset <= first ? first : size;
        return OK;
    }
    --*offset;
    if (layout->delimiters.quoted)
        status = quote_state_at(&s, first, *offset, &state, err);
    if (status == OK)
        status = pass_record_end(&s, layout->delimiters, state, offset, err);
    if (status == OK && layout_has_starts(layout))
        status = pass_continuations(&s, offset, err);
    buf_free(&s.bytes);
    return status;
}

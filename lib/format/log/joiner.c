#include "format/log/joiner.h"

#include "base/clock.h"
#include "format/log/log_format.h"

#define STEP (64 * KIB)
#define FARTHEST (4 * MIB)                   /* from one part to the end of the next */
#define PATIENCE (2 * (uint64_t)NANOSECONDS) /* with a writer who may never finish a line */

struct joiner {
    struct stream stream;
    const struct log_format *log;
    bool (*is_idle)(struct stream *s);
    struct buf part; /* the last one, while the next is awaited */
    struct buf held;
    size_t passing; /* bytes below that are in their place */
    uint8_t terminator;
    bool is_within_line;
};

/* Shows whole lines. There is none at the end, if the next is too long, or if a part is awaited in vain. */
static enum status peek_lines(struct joiner *j, struct slice *lines, struct error *err)
{
    struct stream *below = j->stream.below;
    const uint8_t *last = NULL;
    struct slice seen = {0};

    for (size_t known = 0; !last && known < FARTHEST; known = seen.size) {
        if (j->part.size && j->is_idle && j->is_idle(below))
            break;
        TRY(stream_peek(below, known + 1, &seen, err));
        if (seen.size == known)
            break;
        last = platform_memrchr(seen.data + known, j->terminator, seen.size - known);
    }
    *lines = (struct slice){seen.data, last ? (size_t)(last + 1 - seen.data) : 0};
    return OK;
}

/* Passes lines up to a part, and that too. */
static void pass_lines(struct joiner *j, struct slice lines)
{
    struct slice rest = lines;

    while (rest.size && !j->part.size) {
        const struct slice line = log_take_line(&rest, j->terminator);
        if (!j->is_within_line && j->log->is_part(line))
            buf_set(&j->part, line);
        j->is_within_line = false;
    }
    j->passing = lines.size - rest.size;
}

/* Holds lines back up to the next part, which it passes. */
static void seek_next_part(struct joiner *j, struct slice lines)
{
    for (struct slice rest = lines; rest.size && !j->passing; lines = rest) {
        const struct slice line = log_take_line(&rest, j->terminator);
        const struct slice whole = {lines.data, lines.size - rest.size};
        if (j->log->continues(buf_slice(&j->part), line)) {
            j->passing = whole.size;
            buf_set(&j->part, j->log->is_part(line) ? line : (struct slice){0});
        } else {
            buf_add_slice(&j->held, whole);
            stream_skip(j->stream.below, whole.size);
        }
    }
}

/* A last part without a line end needs one, since the held lines will follow it. */
static bool ends_last_line(struct joiner *j)
{
    struct stream *below = j->stream.below;
    const bool does = j->held.size && below->ended && stream_unread_size(below);

    buf_add(&below->ahead, &j->terminator, does);
    return does && !below->ahead.failed;
}

/* Sets how much passes next, unless lines have only been held back. Returns END at the end. */
static enum status step(struct joiner *j, struct error *err)
{
    struct stream *below = j->stream.below;
    struct slice lines;

    if (!j->part.size && j->held.size) {
        TRY(stream_unread(below, buf_slice(&j->held), err));
        j->held.size = 0;
    }
    TRY(peek_lines(j, &lines, err));
    if (lines.size)
        (j->part.size ? seek_next_part : pass_lines)(j, lines);
    else if (j->part.size)
        j->part.size *= ends_last_line(j);
    else if (!(j->is_within_line = (j->passing = stream_unread_size(below))))
        return END;
    TRY(buf_check(&j->part, err));
    return buf_check(&j->held, err);
}

static enum status produce(struct stream *s, uint8_t *data, size_t capacity, size_t *got, struct error *err)
{
    struct joiner *j = (struct joiner *)s;
    const uint64_t start = j->is_idle ? clock_read(CLOCK_MONOTONIC) : 0;
    enum status status = OK;

    while (!j->passing && (status = step(j, err)) == OK)
        if (!j->passing &&
            (j->held.size > FARTHEST || (j->is_idle && clock_read(CLOCK_MONOTONIC) - start > PATIENCE)))
            j->part.size = 0;
    if (status != OK)
        return status == END ? OK : FAILED;
    TRY(stream_read(s->below, data, MIN(capacity, j->passing), got, err));
    j->passing -= *got;
    return OK;
}

static void release(struct stream *s)
{
    buf_free(&((struct joiner *)s)->part);
    buf_free(&((struct joiner *)s)->held);
}

enum status joiner_push(struct stream **top, const struct layout *layout, bool (*is_idle)(struct stream *s),
                        struct error *err)
{
    if (!layout_has_parts(layout))
        return OK;

    struct joiner *j = stream_push(top, sizeof *j);
    if (!j)
        return fail_memory(err);
    j->stream.produce = produce;
    j->stream.release = release;
    j->stream.below->peek_step = STEP;
    j->log = layout->log;
    j->is_idle = is_idle;
    j->terminator = layout->delimiters.terminator;
    return OK;
}

enum status joiner_is_needed(struct stream **top, const struct layout *layout, struct error *err)
{
    enum status status = layout_has_parts(layout) ? joiner_push(top, layout, NULL, err) : END;
    struct joiner *j = (struct joiner *)*top;

    while (status == OK && (status = step(j, err)) == OK && !j->held.size) {
        stream_skip(j->stream.below, j->passing);
        j->passing = 0;
    }
    return status;
}

#include "format/log/joiner.h"

#include "format/log/log_format.h"

#define STEP (64 * KIB)
#define FARTHEST (4 * MIB) /* from one part to the end of the next */
#define SEAM_SPACING MIB

struct joiner {
    struct stream stream;
    const struct log_format *log;
    bool (*is_idle)(struct stream *s);
    struct buf part; /* the last one, while the next is awaited */
    struct buf held;
    size_t passing;     /* bytes below that are in their place */
    uint64_t offset;    /* of those */
    struct seams seams; /* that are still to come */
    uint8_t terminator;
    bool is_within_line;
    bool has_run_out; /* the text ended while a part was awaited */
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

static bool may_look_further(struct joiner *j)
{
    while (j->seams.count && *j->seams.offsets < j->offset)
        j->seams = (struct seams){j->seams.offsets + 1, j->seams.count - 1};
    return j->held.size <= FARTHEST && (!j->seams.count || j->offset + j->held.size < *j->seams.offsets);
}

/* Holds lines back up to the next part, which it passes. */
static void seek_next_part(struct joiner *j, struct slice lines)
{
    for (struct slice rest = lines; rest.size && j->part.size && !j->passing; lines = rest) {
        const struct slice line = log_take_line(&rest, j->terminator);
        const struct slice whole = {lines.data, lines.size - rest.size};
        if (!may_look_further(j)) {
            j->part.size = 0;
        } else if (j->log->continues(buf_slice(&j->part), line)) {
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
    j->has_run_out |= !lines.size && j->part.size && below->ended;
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
        if (!j->passing && j->is_idle && clock_read(CLOCK_MONOTONIC) - start > JOINER_PATIENCE)
            j->part.size = 0;
    if (status != OK)
        return status == END ? OK : FAILED;
    TRY(stream_read(s->below, data, MIN(capacity, j->passing), got, err));
    j->passing -= *got;
    j->offset += *got;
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

enum status joiner_push_at_seam(struct stream **top, const struct layout *layout, struct seams seams,
                                struct error *err)
{
    TRY(joiner_push(top, layout, NULL, err));
    ((struct joiner *)*top)->seams = seams;
    ((struct joiner *)*top)->offset = *seams.offsets;
    return OK;
}

static void skip_passing(struct joiner *j)
{
    stream_skip(j->stream.below, j->passing);
    j->offset += j->passing;
    j->passing = 0;
}

enum status joiner_is_needed(struct stream **top, const struct layout *layout, struct error *err)
{
    enum status status = layout_has_parts(layout) ? joiner_push(top, layout, NULL, err) : END;
    struct joiner *j = (struct joiner *)*top;

    while (status == OK && (status = step(j, err)) == OK && !j->held.size)
        skip_passing(j);
    return status;
}

enum status joiner_find_seams(struct stream **top, const struct layout *layout, struct buf *seams,
                              struct error *err)
{
    uint64_t added = BUF_ITEMS(seams, uint64_t)[BUF_COUNT(seams, uint64_t) - 1];
    uint64_t seam = added;
    uint64_t farthest = added; /* of the lines that were held back */
    enum status status = joiner_push(top, layout, NULL, err);
    struct joiner *j = (struct joiner *)*top;

    TRY(status);
    for (j->offset = added; (status = step(j, err)) == OK && !j->has_run_out;) {
        skip_passing(j);
        farthest = MAX(farthest, j->offset + j->held.size);
        seam = !j->part.size && j->offset == farthest ? j->offset : seam;
        if (seam >= added + SEAM_SPACING) {
            buf_add(seams, &seam, sizeof seam);
            added = seam;
        }
    }
    TRY(status);
    buf_add(seams, &seam, seam > added ? sizeof seam : 0);
    return buf_check(seams, err);
}

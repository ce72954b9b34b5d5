#include "stream/gzip.h"

#include "stream/bgzf.h"
#include "stream/inflater.h"

#define HEADER_SIZE 10
#define SUBFIELD_HEADER 4
#define METHOD_DEFLATE 8

enum { HAS_HEADER_CRC = 2, HAS_EXTRA = 4, HAS_NAME = 8, HAS_COMMENT = 16, UNKNOWN_FLAGS = 0xe0 };

struct gzip_stream {
    struct stream stream;
    struct inflater inflater;
    bool in_member;
    bool is_bgzf;    /* this member is a block of BGZF */
    bool is_stretch; /* its end is not that of the file */
    uint32_t header_crc;
    struct seek_log *log;
};

/* Takes bytes of a header, which last until the next call. */
static enum status take(struct gzip_stream *g, size_t size, struct slice *bytes, struct error *err)
{
    TRY(inflater_take(&g->inflater, size, bytes, err));
    g->header_crc = inflater_crc32(g->header_crc, *bytes);
    return OK;
}

static enum status skip_string(struct gzip_stream *g, struct error *err)
{
    struct slice byte;

    do
        TRY(take(g, 1, &byte, err));
    while (byte.data[0]);
    return OK;
}

/* BGZF, the gzip of bgzip and samtools, has a subfield "BC" in each member's header. */
static enum status read_extra_field(struct gzip_stream *g, struct error *err)
{
    struct slice field;

    TRY(take(g, 2, &field, err));
    TRY(take(g, load_le16(field.data), &field, err));
    for (size_t at = 0; at + SUBFIELD_HEADER <= field.size;
         at += SUBFIELD_HEADER + (size_t)load_le16(field.data + at + 2))
        g->is_bgzf |= !memcmp(field.data + at, "BC\2\0", SUBFIELD_HEADER);
    return OK;
}

static enum status read_header(struct gzip_stream *g, struct error *err)
{
    struct slice bytes;

    g->is_bgzf = false;
    g->header_crc = 0;
    TRY(take(g, HEADER_SIZE, &bytes, err));

    const uint8_t flags = bytes.data[3];
    if (bytes.data[2] != METHOD_DEFLATE)
        return inflater_fail(&g->inflater, "unknown compression method", err);
    if (flags & UNKNOWN_FLAGS)
        return inflater_fail(&g->inflater, "unknown header flags set", err);
    if (flags & HAS_EXTRA)
        TRY(read_extra_field(g, err));
    if (flags & HAS_NAME)
        TRY(skip_string(g, err));
    if (flags & HAS_COMMENT)
        TRY(skip_string(g, err));
    if (!(flags & HAS_HEADER_CRC))
        return OK;

    const uint16_t crc = (uint16_t)g->header_crc;
    TRY(take(g, 2, &bytes, err));
    return load_le16(bytes.data) == crc ? OK : inflater_fail(&g->inflater, "header crc mismatch", err);
}

/* Tape drives and some tools pad a file with NULs, which gzip itself accepts. */
static enum status skip_padding(struct stream *s, struct error *err)
{
    for (struct slice rest;; stream_skip(s->below, rest.size)) {
        TRY(stream_peek(s->below, 1, &rest, err));
        if (!rest.size)
            return END;
        if (rest.data[0] || memcmp(rest.data, rest.data + 1, rest.size - 1) != 0)
            return fail(err, "%s: garbage follows the gzip data", s->name);
    }
}

/* BGZF ends with an empty block, so that a cut between two blocks shows. */
static enum status check_end(struct gzip_stream *g, struct error *err)
{
    TRY(skip_padding(&g->stream, err));
    if (g->is_bgzf && g->inflater.size && !g->is_stretch)
        return fail(
            err,
            "%s: the file is cut short: BGZF data must end with an empty block; zcat reads what is there",
            g->stream.name);
    return END;
}

static enum status next_member(struct gzip_stream *g, struct error *err)
{
    struct slice rest;

    TRY(stream_peek(g->stream.below, 2, &rest, err));
    if (!slice_starts_with(rest, slice_of("\x1f\x8b")))
        return g->inflater.at.packed ? check_end(g, err)
                                     : inflater_fail(&g->inflater, "incorrect header check", err);
    if (g->log)
        TRY(g->log->add(g->log, &g->inflater.at, err));
    TRY(read_header(g, err));
    g->in_member = true;
    return inflater_start(&g->inflater, g->is_bgzf ? NULL : g->log, err);
}

static enum status inflate_some(struct gzip_stream *g, uint8_t *data, size_t capacity, size_t *got,
                                struct error *err)
{
    const enum status status = inflater_read(&g->inflater, data, capacity, got, err);

    g->in_member = status != END;
    return status == FAILED ? FAILED : OK;
}

static enum status gzip_produce(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                struct error *err)
{
    struct gzip_stream *g = (struct gzip_stream *)s;
    enum status status = OK;

    for (*got = 0; status == OK && !*got;)
        status = g->in_member ? inflate_some(g, data, capacity, got, err) : next_member(g, err);
    return status == FAILED ? FAILED : OK;
}

static enum status unpack_stretch(struct stream **top, struct error *err)
{
    TRY(gzip_stream(top, NULL, NULL, err));
    ((struct gzip_stream *)*top)->is_stretch = true;
    return OK;
}

/* Only BGZF tells where its members end without being inflated. The current one is finished first. */
static enum status gzip_set_aside(struct stream *s, size_t least, size_t most, struct stretch *stretch,
                                  struct error *err)
{
    struct gzip_stream *g = (struct gzip_stream *)s;
    uint64_t last_size = 0;

    if (!g->is_bgzf || g->log || most < 2 * LARGEST_BGZF_BLOCK)
        return END;
    for (size_t got; g->in_member && g->inflater.size <= LARGEST_BGZF_BLOCK; most -= got) {
        if (!buf_reserve(&s->ahead, LARGEST_BGZF_BLOCK + 1))
            return fail_memory(err);
        TRY(inflate_some(g, s->ahead.data + s->ahead.size, LARGEST_BGZF_BLOCK + 1 - g->inflater.size, &got,
                         err));
        s->ahead.size += got;
    }

    const enum status status = g->in_member ? END : stream_locate_rest(s->below, stretch, err);
    if (status != OK)
        return status;
    TRY(bgzf_narrow(stretch, most, &last_size, err));
    if (stretch->size < least)
        return END;
    stretch->unpack = unpack_stretch;
    g->inflater.size = last_size;
    return stream_move_to(s->below, stretch->end, err);
}

static void gzip_release(struct stream *s)
{
    inflater_free(&((struct gzip_stream *)s)->inflater);
}

enum status gzip_stream(struct stream **top, const struct seek_point *start, struct seek_log *log,
                        struct error *err)
{
    TRY(inflater_load(err));

    struct gzip_stream *g = stream_push(top, sizeof *g);
    if (!g)
        return fail_memory(err);
    g->stream.produce = gzip_produce;
    g->stream.release = gzip_release;
    g->stream.set_aside = gzip_set_aside;
    g->inflater.input = g->stream.below;
    g->log = log;
    if (!start || !start->window.size)
        return OK;
    g->in_member = true;
    return inflater_resume(&g->inflater, start, err);
}

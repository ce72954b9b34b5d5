#include "stream/gzip.h"

#include "stream/bgzf.h"
#include "stream/inflater.h"

struct gzip_stream {
    struct stream stream;
    struct inflater inflater;
    bool in_member;
    bool is_stretch; /* its end is not that of the file */
    struct seek_log *log;
};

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
    if (g->inflater.is_bgzf && g->inflater.size && !g->is_stretch)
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
    g->in_member = true;
    return inflater_start(&g->inflater, g->log, err);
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

    if (!g->inflater.is_bgzf || g->log || most < 2 * LARGEST_BGZF_BLOCK)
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
    inflater_close(&((struct gzip_stream *)s)->inflater);
}

enum status gzip_stream(struct stream **top, const struct seek_point *start, struct seek_log *log,
                        struct error *err)
{
    struct gzip_stream *g = stream_push(top, sizeof *g);
    if (!g)
        return fail_memory(err);
    g->stream.produce = gzip_produce;
    g->stream.release = gzip_release;
    g->stream.set_aside = gzip_set_aside;
    g->log = log;
    TRY(inflater_open(&g->inflater, g->stream.below, err));
    if (!start || !start->window.size)
        return OK;
    g->in_member = true;
    return inflater_resume(&g->inflater, start, err);
}

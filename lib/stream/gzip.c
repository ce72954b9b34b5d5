#include "stream/gzip.h"

#include <libdeflate.h>

#include "stream/inflater.h"

/* Of BGZF. */
#define LARGEST_BGZF_BLOCK (64 * KIB) /* packed or not */
#define HEADER_SIZE 18
#define TRAILER_SIZE 8
#define BLOCK_TEXT 0xff00 /* as in bgzip: it fits a block even if it does not compress */
#define MAGIC_AND_FLAGS 4
#define EXTRA_AT 10

/* The block's size less one follows. */
static const uint8_t header[HEADER_SIZE - 2] = {0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff, 6, 0, 'B', 'C', 2, 0};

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

/* The size of the block that starts so, or 0 if it is none, or has more in its header than ours. */
static size_t block_size(struct slice start)
{
    const bool is_usual = start.size >= HEADER_SIZE && !memcmp(start.data, header, MAGIC_AND_FLAGS) &&
                          !memcmp(start.data + EXTRA_AT, header + EXTRA_AT, sizeof header - EXTRA_AT);

    return is_usual ? (size_t)load_le16(start.data + sizeof header) + 1 : 0;
}

/*
 * Narrows the rest of a file to the blocks at its start that yield at most `most` bytes, by their headers and
 * trailers alone. Sets how many the last of them yields.
 */
static enum status bgzf_narrow(struct stretch *rest, size_t most, uint64_t *last_size, struct error *err)
{
    uint8_t joint[4 + HEADER_SIZE]; /* the end of one block, and the start of the next */
    const uint64_t end = rest->end;
    size_t got;

    rest->end = rest->start;
    TRY(file_read_at(rest->file, rest->end, joint + 4, HEADER_SIZE, &got, err));
    for (size_t size; (size = block_size((struct slice){joint + 4, got})) >= HEADER_SIZE + TRAILER_SIZE;
         got -= 4) {
        TRY(file_read_at(rest->file, rest->end + size - 4, joint, sizeof joint, &got, err));
        if (got < 4 || rest->end + size > end || load_le32(joint) > most - rest->size)
            break;
        rest->end += size;
        rest->size += *last_size = load_le32(joint);
    }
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

static bool add_block(struct libdeflate_compressor *compressor, struct slice text, struct buf *packed)
{
    if (!buf_reserve(packed, LARGEST_BGZF_BLOCK))
        return false;

    uint8_t *block = packed->data + packed->size;
    size_t size = 2;
    if (text.size)
        size = libdeflate_deflate_compress(compressor, text.data, text.size, block + HEADER_SIZE,
                                           LARGEST_BGZF_BLOCK - HEADER_SIZE - TRAILER_SIZE);
    else
        store_le16(block + HEADER_SIZE, 3); /* other programs know the end block by its exact bytes */
    memcpy(block, header, sizeof header);
    store_le16(block + sizeof header, (uint16_t)(HEADER_SIZE + size + TRAILER_SIZE - 1));
    store_le32(block + HEADER_SIZE + size, libdeflate_crc32(0, text.data, text.size));
    store_le32(block + HEADER_SIZE + size + 4, (uint32_t)text.size);
    packed->size += HEADER_SIZE + size + TRAILER_SIZE;
    return size > 0;
}

enum status bgzf_compress(struct slice plain, uint32_t level, struct buf *packed, struct error *err)
{
    struct libdeflate_compressor *compressor = libdeflate_alloc_compressor((int)level);
    bool fine;

    if (!compressor)
        return fail_memory(err);
    do {
        const struct slice text = {plain.data, MIN(plain.size, BLOCK_TEXT)};
        fine = add_block(compressor, text, packed);
        plain = slice_from(plain, text.size);
    } while (fine && plain.size);
    libdeflate_free_compressor(compressor);
    return fine ? OK : fail_memory(err);
}

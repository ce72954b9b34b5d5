#include "stream/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

#define GZIP_WINDOW_BITS (MAX_WBITS + 16)
#define MEMORY_LEVEL 8
#define INPUT_STEP (64 * KIB)
#define WINDOW_SIZE (32 * KIB)
#define TRAILER_SIZE 8
#define HEADER_SIZE 12 /* up to the contents of the extra field */
#define HAS_EXTRA 4
#define SUBFIELD_HEADER 4

/* In z_stream.data_type. */
enum { SPARE_BITS = 7, IN_LAST_BLOCK = 64, AT_BLOCK_END = 128 };

struct gzip_stream {
    struct stream stream;
    z_stream z;
    bool at_header;
    bool between_members;
    bool is_bgzf; /* this member is a block of BGZF */
    bool resumed; /* within this member, so zlib knows nothing of its header and trailer */
    struct seek_log *log;
    struct seek_point at;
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

/* BGZF, the gzip of bgzip and samtools, has a subfield "BC" in each member's header. */
static enum status look_at_header(struct gzip_stream *g, struct error *err)
{
    struct slice header;

    g->at_header = g->is_bgzf = false;
    TRY(stream_peek(g->stream.below, HEADER_SIZE, &header, err));
    if (header.size < HEADER_SIZE || !(header.data[3] & HAS_EXTRA))
        return OK;

    const size_t end = HEADER_SIZE + (size_t)load_le16(header.data + HEADER_SIZE - 2);
    TRY(stream_peek(g->stream.below, end, &header, err));
    for (size_t at = HEADER_SIZE; at + SUBFIELD_HEADER <= MIN(end, header.size);
         at += SUBFIELD_HEADER + (size_t)load_le16(header.data + at + 2))
        g->is_bgzf |= !memcmp(header.data + at, "BC\2\0", SUBFIELD_HEADER);
    return OK;
}

/* BGZF ends with an empty block, so that a cut between two blocks shows. */
static enum status check_end(struct gzip_stream *g, struct error *err)
{
    TRY(skip_padding(&g->stream, err));
    if (g->is_bgzf && g->z.total_out)
        return fail(
            err,
            "%s: the file is cut short: BGZF data must end with an empty block; zcat reads what is there",
            g->stream.name);
    return END;
}

static enum status next_member(struct gzip_stream *g, struct error *err)
{
    struct slice rest;

    if (g->resumed)
        TRY(stream_discard(g->stream.below, TRAILER_SIZE, err));
    g->resumed = false;
    TRY(stream_peek(g->stream.below, 2, &rest, err));
    if (!slice_starts_with(rest, slice_of("\x1f\x8b")))
        return check_end(g, err);
    g->between_members = false;
    g->at_header = true;
    inflateReset2(&g->z, GZIP_WINDOW_BITS);
    return g->log ? g->log->add(g->log, &g->at, err) : OK;
}

static enum status log_block_end(struct gzip_stream *g, struct error *err)
{
    uint8_t window[WINDOW_SIZE];
    struct seek_point point = g->at;
    uInt size = 0;

    if (inflateGetDictionary(&g->z, window, &size) != Z_OK || !size)
        return OK;
    point.bits = (uint8_t)(g->z.data_type & SPARE_BITS);
    point.packed -= point.bits > 0;
    point.window = (struct slice){window, size};
    return g->log->add(g->log, &point, err);
}

static enum status inflate_some(struct gzip_stream *g, struct error *err)
{
    struct stream *s = &g->stream;
    struct slice input;

    if (g->at_header)
        TRY(look_at_header(g, err));
    TRY(stream_peek(s->below, 1, &input, err));
    const uInt offered = (uInt)MIN(input.size, INPUT_STEP);
    g->z.next_in = input.data;
    g->z.avail_in = offered;
    const uInt room = g->z.avail_out;
    const bool wants_point = g->log && g->at.packed >= g->log->next_window;
    const int result = inflate(&g->z, wants_point ? Z_BLOCK : Z_NO_FLUSH);
    g->at.plain += room - g->z.avail_out;
    g->at.packed += offered - g->z.avail_in;
    stream_skip(s->below, offered - g->z.avail_in);
    if (result == Z_BUF_ERROR && !offered)
        return fail(err, "%s: the gzip data is cut short", s->name);
    if (result == Z_MEM_ERROR)
        return fail_memory(err);
    if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR)
        return fail(err, "%s: damaged gzip data (%s)", s->name, g->z.msg ? g->z.msg : "unknown cause");
    g->between_members = result == Z_STREAM_END;
    return wants_point && (g->z.data_type & (AT_BLOCK_END | IN_LAST_BLOCK)) == AT_BLOCK_END
               ? log_block_end(g, err)
               : OK;
}

static enum status gzip_produce(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                struct error *err)
{
    struct gzip_stream *g = (struct gzip_stream *)s;
    enum status status = OK;

    g->z.next_out = data;
    g->z.avail_out = (uInt)MIN(capacity, GIB);
    while (status == OK && g->z.next_out == data)
        status = g->between_members ? next_member(g, err) : inflate_some(g, err);
    *got = (size_t)(g->z.next_out - data);
    return status == FAILED ? FAILED : OK;
}

static void gzip_release(struct stream *s)
{
    inflateEnd(&((struct gzip_stream *)s)->z);
}

static enum status resume(struct gzip_stream *g, const struct seek_point *start, struct error *err)
{
    struct slice rest;

    g->resumed = true;
    inflateReset2(&g->z, -MAX_WBITS);
    TRY(stream_peek(g->stream.below, 1, &rest, err));
    if (start->bits && rest.size) {
        inflatePrime(&g->z, start->bits, rest.data[0] >> (8 - start->bits));
        stream_skip(g->stream.below, 1);
    }
    return inflateSetDictionary(&g->z, start->window.data, (uInt)start->window.size) == Z_OK
               ? OK
               : fail_memory(err);
}

enum status gzip_stream(struct stream **top, const struct seek_point *start, struct seek_log *log,
                        struct error *err)
{
    struct gzip_stream *g = stream_push(top, sizeof *g);

    if (!g || inflateInit2(&g->z, GZIP_WINDOW_BITS) != Z_OK)
        return fail_memory(err);
    g->stream.produce = gzip_produce;
    g->stream.release = gzip_release;
    g->log = log;
    g->at_header = !start || !start->window.size;
    return g->at_header ? OK : resume(g, start, err);
}

enum status gzip_compress(struct slice plain, struct buf *packed, struct error *err)
{
    z_stream z = {.next_in = plain.data, .avail_in = (uInt)plain.size};
    int result = Z_MEM_ERROR;

    if (deflateInit2(&z, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_WINDOW_BITS, MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK)
        return fail_memory(err);
    z.avail_out = (uInt)deflateBound(&z, plain.size);
    if (buf_reserve(packed, z.avail_out)) {
        z.next_out = packed->data + packed->size;
        result = deflate(&z, Z_FINISH);
        packed->size += z.total_out;
    }
    deflateEnd(&z);
    return result == Z_STREAM_END ? OK : fail_memory(err);
}

#include "stream/zstandard.h"

#include <zstd.h>
#include <zstd_errors.h>

#define FRAME_SIZE MIB

struct zstandard_stream {
    struct stream stream;
    ZSTD_DCtx *context;
    bool between_frames;
    struct seek_log *log;
    struct seek_point at;
};

static enum status fail_decoding(const struct zstandard_stream *z, size_t result, struct error *err)
{
    const ZSTD_ErrorCode code = ZSTD_getErrorCode(result);

    if (code == ZSTD_error_memory_allocation)
        return fail_memory(err);
    if (code == ZSTD_error_prefix_unknown)
        return fail(err, "%s: garbage follows the zstd data", z->stream.name);
    return fail(err, "%s: damaged zstd data (%s)", z->stream.name, ZSTD_getErrorName(result));
}

static enum status zstandard_produce(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                     struct error *err)
{
    struct zstandard_stream *z = (struct zstandard_stream *)s;
    ZSTD_outBuffer output = {.size = capacity};
    struct slice rest;

    output.dst = data;
    while (!output.pos) {
        TRY(stream_peek(s->below, 1, &rest, err));
        if (!rest.size && z->between_frames)
            break;
        if (z->between_frames && z->log)
            TRY(z->log->add(z->log, &z->at, err));
        ZSTD_inBuffer input = {rest.data, rest.size, 0};
        const size_t result = ZSTD_decompressStream(z->context, &output, &input);
        if (ZSTD_isError(result))
            return fail_decoding(z, result, err);
        if (!rest.size && !output.pos && result)
            return fail(err, "%s: the zstd data is cut short", s->name);
        stream_skip(s->below, input.pos);
        z->at.packed += input.pos;
        z->at.plain += output.pos;
        z->between_frames = !result;
    }
    *got = output.pos;
    return OK;
}

static void zstandard_release(struct stream *s)
{
    ZSTD_freeDCtx(((struct zstandard_stream *)s)->context);
}

enum status zstandard_stream(struct stream **top, const struct seek_point *start, struct seek_log *log,
                             struct error *err)
{
    struct zstandard_stream *z = stream_push(top, sizeof *z);

    if (!z || !(z->context = ZSTD_createDCtx()))
        return fail_memory(err);
    z->stream.produce = zstandard_produce;
    z->stream.release = zstandard_release;
    z->log = log;
    if (start)
        z->at = (struct seek_point){start->plain, start->packed};
    z->between_frames = z->at.packed > 0;
    /* Files made with `zstd --long` need more than the default window. */
    ZSTD_DCtx_setParameter(z->context, ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    return OK;
}

static bool add_frame(ZSTD_CCtx *context, struct slice plain, struct buf *packed)
{
    const size_t bound = ZSTD_compressBound(plain.size);

    if (!buf_reserve(packed, bound))
        return false;
    const size_t size = ZSTD_compress2(context, packed->data + packed->size, bound, plain.data, plain.size);
    if (ZSTD_isError(size))
        return false;
    packed->size += size;
    return true;
}

enum status zstandard_compress(struct slice plain, enum zstandard_level level, struct buf *packed,
                               struct error *err)
{
    ZSTD_CCtx *context = ZSTD_createCCtx();
    bool fine;

    if (!context)
        return fail_memory(err);
    ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, (int)level);
    ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    do {
        const struct slice frame = {plain.data, MIN(plain.size, FRAME_SIZE)};
        fine = add_frame(context, frame, packed);
        plain = slice_from(plain, frame.size);
    } while (fine && plain.size);
    ZSTD_freeCCtx(context);
    return fine ? OK : fail_memory(err);
}

enum status zstandard_expand(struct slice packed, size_t size, struct buf *plain, struct error *err)
{
    if (!buf_reserve(plain, size))
        return fail_memory(err);
    const size_t result = ZSTD_decompress(plain->data + plain->size, size, packed.data, packed.size);
    if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
        return fail_memory(err);
    if (result != size)
        return fail(err, "damaged zstd data");
    plain->size += size;
    return OK;
}

#include "stream/zstandard.h"

#include <zstd.h>
#include <zstd_errors.h>

#define FRAME_SIZE MIB
#define OPENING_SIZE (129 * KIB)    /* a header and the largest block */
#define TRIAL_DICTIONARY (32 * MIB) /* the largest that the zstd command takes */
#define NEEDS_DICTIONARY "%s: the zstd data needs a dictionary; unpack it with `zstd -d -D DICTIONARY`"

struct zstandard_stream {
    struct stream stream;
    ZSTD_DCtx *context;
    bool between_frames;
    struct seek_log *log;
    struct seek_point at;
    struct buf opening; /* of the first frame, until that yields a byte: to explain a failure by */
};

/* Whether the frame's first block decodes after `size` bytes of `prefix`. */
static bool opening_decodes(const struct zstandard_stream *z, const void *prefix, size_t size)
{
    ZSTD_inBuffer input = {z->opening.data, z->opening.size, 0};
    uint8_t first;
    ZSTD_outBuffer output = {&first, 1, 0};

    return !ZSTD_isError(ZSTD_DCtx_reset(z->context, ZSTD_reset_session_only)) &&
           !ZSTD_isError(ZSTD_DCtx_refPrefix(z->context, prefix, size)) &&
           !ZSTD_isError(ZSTD_decompressStream(z->context, &output, &input)) && output.pos;
}

/* A frame need not name its dictionary, so zeros stand in for one. Never written, they take no memory. */
static bool needs_unnamed_dictionary(const struct zstandard_stream *z)
{
    if (!z->opening.size || opening_decodes(z, NULL, 0))
        return false;

    void *zeros = calloc(1, TRIAL_DICTIONARY);
    const bool decodes = zeros && opening_decodes(z, zeros, TRIAL_DICTIONARY);
    free(zeros);
    return decodes;
}

static enum status fail_decoding(const struct zstandard_stream *z, size_t result, struct error *err)
{
    const ZSTD_ErrorCode code = ZSTD_getErrorCode(result);

    if (code == ZSTD_error_memory_allocation)
        return fail_memory(err);
    if (code == ZSTD_error_prefix_unknown)
        return fail(err, "%s: garbage follows the zstd data", z->stream.name);
    if (code == ZSTD_error_dictionary_wrong)
        return fail(err, NEEDS_DICTIONARY, z->stream.name);
    if (code == ZSTD_error_dictionary_corrupted ||
        (code == ZSTD_error_corruption_detected && needs_unnamed_dictionary(z)))
        return fail(err, NEEDS_DICTIONARY ", which fails if it is corrupt instead", z->stream.name);
    return fail(err, "%s: damaged zstd data (%s)", z->stream.name, ZSTD_getErrorName(result));
}

static enum status keep_opening(struct zstandard_stream *z, struct slice bytes, bool is_over,
                                struct error *err)
{
    if (is_over || z->at.plain)
        buf_free(&z->opening);
    else
        buf_add(&z->opening, bytes.data, MIN(bytes.size, OPENING_SIZE - z->opening.size));
    return buf_check(&z->opening, err);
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
        TRY(keep_opening(z, (struct slice){rest.data, ZSTD_isError(result) ? rest.size : input.pos},
                         !result || output.pos, err));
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
    struct zstandard_stream *z = (struct zstandard_stream *)s;

    ZSTD_freeDCtx(z->context);
    buf_free(&z->opening);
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

enum status zstandard_compress(struct slice plain, uint32_t level, struct buf *packed, struct error *err)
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

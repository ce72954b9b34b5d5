#include "stream/lz4.h"

#include <lz4.h>
#include <lz4frame.h>

#define FRAME_MAGIC "\x04\x22\x4d\x18"
#define LEGACY_MAGIC "\x02\x21\x4c\x18"
#define WORD_SIZE 4
#define LEGACY_BLOCK ((int)(8 * MIB))

/* A legacy frame has no end mark: it is blocks, each led by its size, until another frame begins. */
enum place { BETWEEN_FRAMES, IN_FRAME, IN_LEGACY_FRAME };

struct lz4_stream {
    struct stream stream;
    LZ4F_dctx *context;
    enum place place;
    struct buf block; /* of a legacy frame, and from `taken` on still to be produced */
    size_t taken;
};

bool is_lz4(struct slice start)
{
    return slice_starts_with(start, slice_of(FRAME_MAGIC)) ||
           slice_starts_with(start, slice_of(LEGACY_MAGIC));
}

bool is_skippable_frame(struct slice start)
{
    return start.size >= WORD_SIZE && load_le32(start.data) >> 4 == 0x184d2a5;
}

static enum status fail_cut(const struct lz4_stream *z, struct error *err)
{
    return fail(err, "%s: the lz4 data is cut short", z->stream.name);
}

/* The shared library tells its errors apart only by name. */
static enum status fail_decoding(const struct lz4_stream *z, size_t result, struct error *err)
{
    const char *reason = LZ4F_getErrorName(result);

    if (!strcmp(reason, "ERROR_allocation_failed"))
        return fail_memory(err);
    return fail(err, "%s: damaged lz4 data (%s)", z->stream.name, reason);
}

static enum status read_frame(struct lz4_stream *z, uint8_t *data, size_t capacity, size_t *got,
                              struct error *err)
{
    struct slice rest;

    TRY(stream_peek(z->stream.below, 1, &rest, err));
    size_t used = rest.size;
    *got = capacity;
    const size_t result = LZ4F_decompress(z->context, data, got, rest.data, &used, NULL);
    if (LZ4F_isError(result))
        return fail_decoding(z, result, err);
    if (!rest.size && !*got && result)
        return fail_cut(z, err);
    stream_skip(z->stream.below, used);
    z->place = result ? IN_FRAME : BETWEEN_FRAMES;
    return OK;
}

static enum status read_legacy_block(struct lz4_stream *z, size_t size, struct error *err)
{
    struct slice rest;

    TRY(stream_peek(z->stream.below, WORD_SIZE + size, &rest, err));
    if (rest.size < WORD_SIZE + size)
        return fail_cut(z, err);
    z->block.size = z->taken = 0;
    if (!buf_reserve(&z->block, LEGACY_BLOCK))
        return fail_memory(err);

    const int count = LZ4_decompress_safe((const char *)rest.data + WORD_SIZE, (char *)z->block.data,
                                          (int)size, LEGACY_BLOCK);
    if (count < 0)
        return fail(err, "%s: damaged lz4 data (a legacy block does not decode)", z->stream.name);
    z->block.size = (size_t)count;
    stream_skip(z->stream.below, WORD_SIZE + size);
    return OK;
}

/* Goes on to the next frame or legacy block. No block is so large that its size could be a frame's mark. */
static enum status advance(struct lz4_stream *z, struct error *err)
{
    struct slice rest;

    TRY(stream_peek(z->stream.below, WORD_SIZE, &rest, err));
    if (!rest.size)
        return END;
    if (slice_starts_with(rest, slice_of(LEGACY_MAGIC))) {
        stream_skip(z->stream.below, WORD_SIZE);
        z->place = IN_LEGACY_FRAME;
        return OK;
    }
    if (is_lz4(rest) || is_skippable_frame(rest)) {
        z->place = IN_FRAME;
        return OK;
    }
    if (z->place == IN_LEGACY_FRAME && rest.size < WORD_SIZE)
        return fail_cut(z, err);
    if (z->place == IN_LEGACY_FRAME && load_le32(rest.data) <= (uint32_t)LZ4_compressBound(LEGACY_BLOCK))
        return read_legacy_block(z, load_le32(rest.data), err);
    return fail(err, "%s: garbage follows the lz4 data", z->stream.name);
}

static enum status lz4_produce(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                               struct error *err)
{
    struct lz4_stream *z = (struct lz4_stream *)s;
    enum status status = OK;

    for (*got = 0; status == OK && !*got;) {
        if (z->taken < z->block.size) {
            *got = MIN(capacity, z->block.size - z->taken);
            memcpy(data, z->block.data + z->taken, *got);
            z->taken += *got;
        } else {
            status = z->place == IN_FRAME ? read_frame(z, data, capacity, got, err) : advance(z, err);
        }
    }
    return status == FAILED ? FAILED : OK;
}

static void lz4_release(struct stream *s)
{
    struct lz4_stream *z = (struct lz4_stream *)s;

    LZ4F_freeDecompressionContext(z->context);
    buf_free(&z->block);
}

enum status lz4_stream(struct stream **top, struct error *err)
{
    struct lz4_stream *z = stream_push(top, sizeof *z);

    if (!z || LZ4F_isError(LZ4F_createDecompressionContext(&z->context, LZ4F_VERSION)))
        return fail_memory(err);
    z->stream.produce = lz4_produce;
    z->stream.release = lz4_release;
    return OK;
}

enum status lz4_compress(struct slice plain, struct buf *packed, struct error *err)
{
    const LZ4F_preferences_t preferences = {
        .frameInfo = {.blockSizeID = LZ4F_max256KB,
                      .blockMode = LZ4F_blockIndependent,
                      .contentChecksumFlag = LZ4F_contentChecksumEnabled}};
    const size_t bound = LZ4F_compressFrameBound(plain.size, &preferences);

    if (!buf_reserve(packed, bound))
        return fail_memory(err);
    const size_t size =
        LZ4F_compressFrame(packed->data + packed->size, bound, plain.data, plain.size, &preferences);
    if (LZ4F_isError(size))
        return fail(err, "cannot compress with lz4 (%s)", LZ4F_getErrorName(size));
    packed->size += size;
    return OK;
}

#include "stream/lz4.h"

#include <lz4.h>
#include <lz4frame.h>

#define FRAME_MAGIC "\x04\x22\x4d\x18"
#define LEGACY_MAGIC "\x02\x21\x4c\x18"
#define WORD_SIZE 4
#define WINDOW_SIZE (64 * KIB)
#define MIN_MATCH 4
#define LEGACY_BLOCK ((int)(8 * MIB))

/* In the byte after a frame's mark. */
enum { HAS_DICTIONARY_ID = 1, HAS_CONTENT_SIZE = 8 };

/* A legacy frame has no end mark: it is blocks, each led by its size, until another frame begins. */
enum place { BETWEEN_FRAMES, IN_FRAME, IN_LEGACY_FRAME };

struct lz4_stream {
    struct stream stream;
    LZ4F_dctx *context;
    enum place place;
    struct buf opening; /* the first bytes of the frame, to explain a failure by */
    struct buf block;   /* of a legacy frame, and from `taken` on still to be produced */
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

/* A length of 15 goes on in the following bytes, up to one that is not 255. */
static size_t take_length(struct slice block, size_t *at, size_t length)
{
    for (bool goes_on = length == 15; goes_on && *at < block.size; ++*at) {
        length += block.data[*at];
        goes_on = block.data[*at] == UINT8_MAX;
    }
    return length;
}

/* Whether a match reaches back past the start of the block. */
static bool refers_outside(struct slice block)
{
    for (size_t at = 0, produced = 0; at < block.size;) {
        const uint8_t token = block.data[at++];
        const size_t literals = take_length(block, &at, token >> 4);
        produced += literals;
        at += literals + 2;
        if (at > block.size)
            break;
        if (load_le16(block.data + at - 2) > produced)
            return true;
        produced += MIN_MATCH + take_length(block, &at, token & 15);
    }
    return false;
}

/* The lz4 command does not name its dictionary in the header, so the first block has to show it. */
static bool needs_dictionary(struct slice frame)
{
    const uint8_t flags = frame.size > WORD_SIZE ? frame.data[WORD_SIZE] : 0;
    const size_t header = LZ4F_HEADER_SIZE_MIN + (flags & HAS_CONTENT_SIZE ? sizeof(uint64_t) : 0);

    if (flags & HAS_DICTIONARY_ID || frame.size < header + WORD_SIZE)
        return flags & HAS_DICTIONARY_ID;

    const uint32_t size =
        load_le32(frame.data + header); /* its top bit marks a block that is not compressed */
    const struct slice block = slice_from(frame, header + WORD_SIZE);
    return size <= INT32_MAX && refers_outside((struct slice){block.data, MIN(block.size, size)});
}

/* The shared library tells its errors apart only by name. */
static enum status fail_decoding(const struct lz4_stream *z, size_t result, struct error *err)
{
    const char *reason = LZ4F_getErrorName(result);

    if (!strcmp(reason, "ERROR_allocation_failed"))
        return fail_memory(err);
    if ((!strcmp(reason, "ERROR_decompressionFailed") || !strcmp(reason, "ERROR_GENERIC")) &&
        needs_dictionary(buf_slice(&z->opening)))
        return fail(err,
                    "%s: the lz4 data needs a dictionary; unpack it with `lz4 -d -D DICTIONARY`, which fails "
                    "if it is corrupt instead",
                    z->stream.name);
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
    buf_add(&z->opening, rest.data,
            MIN(LZ4F_isError(result) ? rest.size : used, WINDOW_SIZE - z->opening.size));
    TRY(buf_check(&z->opening, err));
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
        z->opening.size = 0;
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
    buf_free(&z->opening);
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

enum status lz4_compress(struct slice plain, uint32_t level, struct buf *packed, struct error *err)
{
    const LZ4F_preferences_t preferences = {.frameInfo = {.blockSizeID = LZ4F_max256KB,
                                                          .blockMode = LZ4F_blockIndependent,
                                                          .contentChecksumFlag = LZ4F_contentChecksumEnabled},
                                            .compressionLevel = (int)level};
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

enum status lz4_compress_block(struct slice plain, struct buf *packed, struct error *err)
{
    const int bound = LZ4_compressBound((int)plain.size);

    if (!buf_reserve(packed, (size_t)bound))
        return fail_memory(err);
    packed->size += (size_t)LZ4_compress_default((const char *)plain.data,
                                                 (char *)packed->data + packed->size, (int)plain.size, bound);
    return OK;
}

enum status lz4_expand_block(struct slice packed, size_t size, struct buf *plain, struct error *err)
{
    if (size > LZ4_MAX_INPUT_SIZE || packed.size > LZ4_MAX_INPUT_SIZE)
        return END;
    if (!buf_reserve(plain, size))
        return fail_memory(err);
    if (LZ4_decompress_safe((const char *)packed.data, (char *)plain->data + plain->size, (int)packed.size,
                            (int)size) != (int)size)
        return END;
    plain->size += size;
    return OK;
}

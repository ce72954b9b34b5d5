#include "stream/inflater.h"

#include <isa-l/crc.h>
#include <pthread.h>

#include "base/library.h"

#define LIBRARY PLATFORM_LIBRARY("isal", "2")
#define INPUT_STEP (128 * KIB) /* each call of ISA-L copies the window, so small steps are slow */

#define ISAL_FUNCTIONS(X) X(isal_inflate) X(isal_inflate_init) X(isal_inflate_set_dict) X(crc32_gzip_refl)

static struct {
#define DECLARE(name) __typeof__(name) *name; /* NOLINT(bugprone-macro-parentheses) */
    ISAL_FUNCTIONS(DECLARE)
} isal;

static bool is_loaded;

static void load_once(void)
{
    void *library = library_open(LIBRARY);

#define FIND(name) &&library_find(library, #name, &isal.name)
    is_loaded = library ISAL_FUNCTIONS(FIND);
}

enum status inflater_load(struct error *err)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, load_once);
    return is_loaded ? OK : fail(err, "cannot load " LIBRARY ", which gzip data needs");
}

uint32_t inflater_crc32(uint32_t crc, struct slice bytes)
{
    return isal.crc32_gzip_refl(crc, bytes.data, bytes.size);
}

void inflater_start(struct inflater *f, struct stream *input)
{
    isal.isal_inflate_init(&f->state);
    f->state.crc_flag = ISAL_GZIP_NO_HDR_VER;
    f->input = input;
    f->taken = 0;
    f->is_resumed = false;
    input->peek_step = INPUT_STEP;
}

/*
 * ISA-L can only start at a whole byte, and the data cannot be shifted, since stored blocks are aligned. So
 * the bits before the point are replaced by empty blocks that end exactly there. One with fixed codes takes
 * 10 bits. For an odd number there is one of 95, which defines two codes of one bit in each table (RFC 1951).
 */
static enum status pad_to_whole_bytes(struct stream *input, uint8_t bits, struct error *err)
{
    static const uint8_t odd_block[] = {0x0c, 0xe1, 0x81, 0x00, 0x00, 0x00,
                                        0x00, 0x00, 0x10, 0xfc, 0x5f, 0x03};
    uint8_t bytes[16] = {0};
    size_t length = bits % 2 ? 95 : 0;
    struct slice rest;

    TRY(stream_peek(input, 1, &rest, err));
    if (!rest.size)
        return OK;
    if (length)
        memcpy(bytes, odd_block, sizeof odd_block);
    for (; (length + bits) % 8; length += 10)
        bytes[(length + 1) / 8] |= (uint8_t)(1U << (length + 1) % 8);
    bytes[length / 8] |= (uint8_t)(rest.data[0] >> (8 - bits) << (8 - bits));
    stream_skip(input, 1);
    return stream_unread(input, (struct slice){bytes, length / 8 + 1}, err);
}

enum status inflater_resume(struct inflater *f, struct stream *input, const struct seek_point *point,
                            struct error *err)
{
    inflater_start(f, input);
    f->is_resumed = true;
    /* ISA-L only reads the window, but its prototype lacks const. */
    isal.isal_inflate_set_dict(&f->state, (uint8_t *)(uintptr_t)point->window.data, /* NOLINT */
                               (uint32_t)point->window.size);
    return point->bits ? pad_to_whole_bytes(input, point->bits, err) : OK;
}

static const char *cause_of(int result)
{
    if (result == ISAL_INCORRECT_CHECKSUM)
        return "wrong checksum or length";
    if (result == ISAL_INVALID_LOOKBACK)
        return "invalid distance too far back";
    return result == ISAL_INVALID_SYMBOL ? "invalid code" : "invalid block";
}

enum status inflater_read(struct inflater *f, uint8_t *data, size_t capacity, size_t *got, struct error *err)
{
    struct stream *input = f->input;
    struct slice rest;

    TRY(stream_peek(input, 1, &rest, err));
    const uint32_t offered = (uint32_t)MIN(rest.size, INPUT_STEP);
    f->state.next_in = input->ahead.data + input->taken;
    f->state.avail_in = offered;
    f->state.next_out = data;
    f->state.avail_out = (uint32_t)MIN(capacity, GIB);

    const int result = isal.isal_inflate(&f->state);
    const bool has_ended_unchecked = f->is_resumed && result == ISAL_INCORRECT_CHECKSUM;
    if (result < 0 && !has_ended_unchecked)
        return fail(err, "%s: damaged gzip data (%s)", input->name, cause_of(result));
    *got = (size_t)(f->state.next_out - data);
    f->taken += offered - f->state.avail_in;
    stream_skip(input, offered - f->state.avail_in);
    if (has_ended_unchecked || f->state.block_state == ISAL_BLOCK_FINISH)
        return END;
    return offered || *got ? OK : fail(err, "%s: the gzip data is cut short", input->name);
}

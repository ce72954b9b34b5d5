#include "stream/inflater.h"

#include <isa-l/crc.h>
#include <pthread.h>

#include "base/library.h"

#define LIBRARY PLATFORM_LIBRARY("isal", "2")
#define INPUT_STEP (128 * KIB)      /* each call of ISA-L copies the window, so small steps are slow */
#define GZIP_WBITS (16 + MAX_WBITS) /* has zlib expect a header */
#define SUBFIELD_HEADER 4
#define TRAILER_SIZE 8
#define WRONG_TRAILER "wrong checksum or length"

enum { UNUSED_BITS = 7, IN_LAST_BLOCK = 64, AFTER_BLOCK = 128 }; /* in zlib's data_type */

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

enum status inflater_open(struct inflater *f, struct stream *input, struct error *err)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, load_once);
    if (!is_loaded)
        return fail(err, "cannot load " LIBRARY ", which gzip data needs");
    f->input = input;
    return inflateInit(&f->zlib) == Z_OK ? OK : fail_memory(err);
}

void inflater_close(struct inflater *f)
{
    inflateEnd(&f->zlib);
}

enum status inflater_fail(const struct inflater *f, const char *cause, struct error *err)
{
    return fail(err, "%s: damaged gzip data (%s)", f->input->name, cause);
}

static enum status fail_cut(const struct inflater *f, struct error *err)
{
    return fail(err, "%s: the gzip data is cut short", f->input->name);
}

static void start_data(struct inflater *f, struct seek_log *log)
{
    f->input->peek_step = INPUT_STEP;
    f->log = log;
    f->size = f->crc = 0;
    f->is_resumed = false;
    isal.isal_inflate_init(&f->state);
    f->state.crc_flag = ISAL_GZIP_NO_HDR_VER;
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

enum status inflater_resume(struct inflater *f, const struct seek_point *point, struct error *err)
{
    start_data(f, NULL);
    f->is_resumed = true;
    /* ISA-L only reads the window, but its prototype lacks const. */
    isal.isal_inflate_set_dict(&f->state, (uint8_t *)(uintptr_t)point->window.data, /* NOLINT */
                               (uint32_t)point->window.size);
    return point->bits ? pad_to_whole_bytes(f->input, point->bits, err) : OK;
}

static const char *cause_of(int result)
{
    if (result == ISAL_INCORRECT_CHECKSUM)
        return WRONG_TRAILER;
    if (result == ISAL_INVALID_LOOKBACK)
        return "invalid distance too far back";
    return result == ISAL_INVALID_SYMBOL ? "invalid code" : "invalid block";
}

/* One call of a decoder, which sets the last two. */
struct step {
    uint8_t *input;
    uint32_t offered;
    uint8_t *output;
    uint32_t room;
    size_t used;
    size_t got;
};

typedef enum status step_fn(struct inflater *f, struct step *s, struct error *err);

static enum status step_by_isal(struct inflater *f, struct step *s, struct error *err)
{
    f->state.next_in = s->input;
    f->state.avail_in = s->offered;
    f->state.next_out = s->output;
    f->state.avail_out = s->room;

    const int result = isal.isal_inflate(&f->state);
    s->used = s->offered - f->state.avail_in;
    s->got = (size_t)(f->state.next_out - s->output);
    if (f->is_resumed && result == ISAL_INCORRECT_CHECKSUM)
        return END;
    if (result < 0)
        return inflater_fail(f, cause_of(result), err);
    return f->state.block_state == ISAL_BLOCK_FINISH ? END : OK;
}

static enum status step_by_zlib(struct inflater *f, struct step *s, struct error *err)
{
    f->zlib.next_in = s->input;
    f->zlib.avail_in = s->offered;
    f->zlib.next_out = s->output;
    f->zlib.avail_out = s->room;

    const int result = inflate(&f->zlib, Z_BLOCK);
    if (result == Z_MEM_ERROR)
        return fail_memory(err);
    if (result == Z_DATA_ERROR)
        return inflater_fail(f, f->zlib.msg, err);
    s->used = s->offered - f->zlib.avail_in;
    s->got = s->room - f->zlib.avail_out;
    f->crc = isal.crc32_gzip_refl(f->crc, s->output, s->got);
    return result == Z_STREAM_END ? END : OK;
}

static enum status log_any_point(struct inflater *f, struct error *err)
{
    const uint8_t bits = f->zlib.data_type & UNUSED_BITS;
    uint8_t window[1U << MAX_WBITS];
    uInt size = 0;

    if ((f->zlib.data_type & (AFTER_BLOCK | IN_LAST_BLOCK)) != AFTER_BLOCK ||
        f->at.packed <= f->log->next_window)
        return OK;
    inflateGetDictionary(&f->zlib, window, &size);

    const struct seek_point point = {f->at.plain, f->at.packed - (bits > 0), bits, {window, size}};
    return size ? f->log->add(f->log, &point, err) : OK;
}

static enum status check_trailer(struct inflater *f, struct error *err)
{
    struct slice trailer;

    TRY(stream_peek(f->input, TRAILER_SIZE, &trailer, err));
    if (trailer.size < TRAILER_SIZE)
        return fail_cut(f, err);
    stream_skip(f->input, TRAILER_SIZE);
    f->at.packed += TRAILER_SIZE;
    if (load_le32(trailer.data) != f->crc || load_le32(trailer.data + 4) != (uint32_t)f->size)
        return inflater_fail(f, WRONG_TRAILER, err);
    return END;
}

/* Makes one call of a decoder. */
static enum status advance(struct inflater *f, step_fn *decode, uint8_t *data, size_t capacity, size_t *got,
                           struct error *err)
{
    struct slice rest;

    TRY(stream_peek(f->input, 1, &rest, err));

    struct step s = {f->input->ahead.data + f->input->taken, (uint32_t)MIN(rest.size, INPUT_STEP),
                     .room = (uint32_t)MIN(capacity, GIB)};
    s.output = data;

    const enum status status = decode(f, &s, err);
    TRY(status);
    stream_skip(f->input, s.used);
    f->at.packed += s.used;
    f->at.plain += s.got;
    f->size += s.got;
    *got = s.got;
    return status == OK && !s.offered && !s.got ? fail_cut(f, err) : status;
}

/* BGZF, the gzip of bgzip and samtools, has a subfield "BC" in each member's header. */
static bool has_bgzf_subfield(const uint8_t *extra, size_t size)
{
    for (size_t at = 0; at + SUBFIELD_HEADER <= size;
         at += SUBFIELD_HEADER + (size_t)load_le16(extra + at + 2))
        if (!memcmp(extra + at, "BC\2\0", SUBFIELD_HEADER))
            return true;
    return false;
}

enum status inflater_start(struct inflater *f, struct seek_log *log, struct error *err)
{
    uint8_t extra[UINT16_MAX];
    gz_header header = {.extra = extra, .extra_max = sizeof extra};
    enum status status = log ? log->add(log, &f->at, err) : OK;
    size_t got;

    inflateReset2(&f->zlib, GZIP_WBITS);
    inflateGetHeader(&f->zlib, &header);
    while (status == OK && !header.done)
        status = advance(f, step_by_zlib, extra, 0, &got, err);
    inflateReset2(&f->zlib, -MAX_WBITS); /* the checksum is left to ISA-L, which is faster at that too */
    TRY(status);
    f->is_bgzf = has_bgzf_subfield(extra, header.extra_len);
    start_data(f, f->is_bgzf ? NULL : log);
    return OK;
}

enum status inflater_read(struct inflater *f, uint8_t *data, size_t capacity, size_t *got, struct error *err)
{
    if (!f->log)
        return advance(f, step_by_isal, data, capacity, got, err);

    const enum status status = advance(f, step_by_zlib, data, capacity, got, err);
    TRY(status);
    return status == END ? check_trailer(f, err) : log_any_point(f, err);
}

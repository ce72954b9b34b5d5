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

enum status inflater_start(struct inflater *f, struct stream *input, uint8_t bits, struct slice window,
                           struct error *err)
{
    struct slice rest;

    isal.isal_inflate_init(&f->state);
    f->input = input;
    f->taken = 0;
    f->pauses = false;
    input->peek_step = INPUT_STEP;
    TRY(stream_peek(input, 1, &rest, err));
    if (bits && rest.size) {
        f->state.read_in = rest.data[0] >> (8 - bits);
        f->state.read_in_length = bits;
        stream_skip(input, f->taken = 1);
    }
    if (window.size) /* ISA-L only reads it, but its prototype lacks const */
        isal.isal_inflate_set_dict(&f->state, (uint8_t *)(uintptr_t)window.data, /* NOLINT */
                                   (uint32_t)window.size);
    return OK;
}

void inflater_pause(struct inflater *f)
{
    if (!f->state.bfinal &&
        (f->state.block_state == ISAL_BLOCK_CODED || f->state.block_state == ISAL_BLOCK_TYPE0))
        f->state.bfinal = f->pauses = true;
}

/* ISA-L takes its input a word at a time. After a pause, a byte that is partly read goes back too. */
static enum status put_back_spare_input(struct inflater *f, struct error *err)
{
    const uint32_t bits = inflater_paused_bits(f);
    uint8_t bytes[9] = {(uint8_t)(f->state.read_in << (8 - bits))};
    const size_t partial = f->pauses && bits;
    const struct slice spare = {bytes + 1 - partial, (size_t)f->state.read_in_length / 8 + partial};

    store_le64(bytes + 1, f->state.read_in >> bits);
    f->taken -= spare.size;
    return stream_unread(f->input, spare, err);
}

static const char *cause_of(int result)
{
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
    if (result < 0)
        return fail(err, "%s: damaged gzip data (%s)", input->name, cause_of(result));
    *got = (size_t)(f->state.next_out - data);
    f->taken += offered - f->state.avail_in;
    stream_skip(input, offered - f->state.avail_in);
    if (f->state.block_state == ISAL_BLOCK_FINISH)
        return put_back_spare_input(f, err) == OK ? END : FAILED;
    return offered || *got ? OK : fail(err, "%s: the gzip data is cut short", input->name);
}

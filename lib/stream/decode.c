#include "stream/decode.h"

#include <errno.h>
#include <iconv.h>
#include <inttypes.h>

#define LONGEST_CHARACTER 16
#define DECODED_STEP (64 * KIB)
#define SNIFFED_UNITS 32

struct decode_stream {
    struct stream stream;
    const char *encoding;
    iconv_t converter;
    uint64_t line;
    size_t size;
    size_t taken;
    uint8_t decoded[DECODED_STEP];
};

/* Without a mark, the first units must all be Latin: a character on one side and a NUL on the other. */
static bool looks_like_utf16(struct slice start, size_t nul_side)
{
    const size_t units = MIN(start.size / 2, SNIFFED_UNITS);

    for (size_t i = 0; i < units; i++)
        if (start.data[2 * i + nul_side] || !start.data[2 * i + 1 - nul_side])
            return false;
    return units >= 4;
}

const char *wide_encoding_of(struct slice start)
{
    const uint32_t mark = start.size >= 4 ? load_le32(start.data) : 0;

    if (mark == 0xfeff || mark == 0xfffe0000)
        return "UTF-32";
    if (slice_starts_with(start, slice_of("\xff\xfe")) || slice_starts_with(start, slice_of("\xfe\xff")))
        return "UTF-16";
    if (looks_like_utf16(start, 1))
        return "UTF-16LE";
    return looks_like_utf16(start, 0) ? "UTF-16BE" : NULL;
}

static enum status decode_some(struct decode_stream *d, struct error *err)
{
    struct stream *s = &d->stream;
    struct slice input;

    TRY(stream_peek(s->below, LONGEST_CHARACTER, &input, err));
    char *from = (char *)s->below->ahead.data + s->below->taken; /* iconv wants it without const */
    char *to = (char *)d->decoded;
    size_t from_left = input.size;
    size_t to_left = sizeof d->decoded;
    const size_t result = iconv(d->converter, input.size ? &from : NULL, &from_left, &to, &to_left);

    stream_skip(s->below, input.size - from_left);
    d->size = sizeof d->decoded - to_left;
    d->taken = 0;
    for (size_t i = 0; i < d->size; i++)
        d->line += d->decoded[i] == '\n';
    if (result == SIZE_MAX && from_left == input.size && !d->size)
        return fail(err, "%s:%" PRIu64 ": not valid %s; --encoding names the file's encoding", s->name,
                    d->line, d->encoding);
    return input.size || d->size ? OK : END;
}

static enum status decode_produce(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                  struct error *err)
{
    struct decode_stream *d = (struct decode_stream *)s;
    enum status status = OK;

    while (status == OK && d->taken == d->size)
        status = decode_some(d, err);
    TRY(status);
    *got = MIN(capacity, d->size - d->taken);
    memcpy(data, d->decoded + d->taken, *got);
    d->taken += *got;
    return OK;
}

static void decode_release(struct stream *s)
{
    iconv_close(((struct decode_stream *)s)->converter);
}

enum status decode_stream(struct stream **top, const char *encoding, struct error *err)
{
    struct decode_stream *d = stream_push(top, sizeof *d);

    if (!d)
        return fail_memory(err);
    d->converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)d->converter == -1)
        return errno == EINVAL ? fail(err, "unknown encoding '%s'; `iconv -l` lists the names", encoding)
                               : fail_errno(err, errno, "cannot decode %s", encoding);
    d->stream.produce = decode_produce;
    d->stream.release = decode_release;
    d->encoding = encoding;
    d->line = 1;
    return OK;
}

/* Returns the bytes that its last character lacks, or -1 if it is no UTF-8. */
static int32_t check_utf8(struct slice text)
{
    int32_t owed = 0;

    for (size_t i = 0; i < text.size; i++) {
        const uint8_t c = text.data[i];
        if ((owed > 0) != (c >> 6 == 2) || c == 0xc0 || c == 0xc1 || c > 0xf4)
            return -1;
        owed = owed ? owed - 1 : (c >= 0xc0) + (c >= 0xe0) + (c >= 0xf0);
    }
    return owed;
}

bool is_utf8(struct slice text)
{
    return !check_utf8(text);
}

bool is_start_of_utf8(struct slice text)
{
    return check_utf8(text) >= 0;
}

/* The size of its start that is ASCII. It need not be padded. */
static size_t leading_ascii(struct slice text)
{
    size_t at = find_beyond_ascii((struct slice){text.data, text.size / SLACK * SLACK});

    while (at < text.size && text.data[at] < 0x80)
        at++;
    return at;
}

enum charset charset_of(struct slice text)
{
    const struct slice rest = slice_from(text, leading_ascii(text));

    return !rest.size ? CHARSET_ASCII : is_utf8(rest) ? CHARSET_UTF8 : CHARSET_OTHER;
}

enum charset charset_of_most(struct slice text)
{
    size_t votes[CHARSET_OTHER + 1] = {0};

    while ((text = slice_from(text, leading_ascii(text))).size) {
        const size_t size =
            MIN(text.size, 1U + (text.data[0] >= 0xc0) + (text.data[0] >= 0xe0) + (text.data[0] >= 0xf0));
        const bool is_valid = is_utf8((struct slice){text.data, size});
        votes[is_valid ? CHARSET_UTF8 : CHARSET_OTHER]++;
        text = slice_from(text, is_valid ? size : 1);
    }
    return votes[CHARSET_OTHER] > 2 * votes[CHARSET_UTF8] ? CHARSET_OTHER
           : votes[CHARSET_UTF8]                          ? CHARSET_UTF8
                                                          : CHARSET_ASCII;
}

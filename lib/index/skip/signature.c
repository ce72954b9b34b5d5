#include "index/skip/signature.h"

#include "base/hash.h"
#include "format/escapes.h"
#include "format/find.h"
#include "types/fold.h"

#define VALUE_BITS 5 /* a value is asked for alone, and a text by many runs */
#define ANY_CASE 0x2020202020202020

enum status signer_open(struct signer *s, uint32_t bits, uint8_t escape, struct error *err)
{
    *s = (struct signer){bits, calloc(bits, 1), escape && escape != '\\' && escape != '"'};
    for (size_t c = 0; c < sizeof s->is_kept; c++)
        s->is_kept[c] = c < ' ' || (c != '"' && c != '\\' && to_lower((uint8_t)c) != to_lower(escape));
    return s->marks ? OK : fail_memory(err);
}

void signer_close(struct signer *s)
{
    free(s->marks);
    buf_free(&s->reduced);
    for (size_t i = 0; i < MOST_ESCAPED; i++)
        buf_free(s->decoded + i);
}

/* It may lie where it is put. */
static void keep_ascii(const struct signer *s, struct slice text, struct buf *out)
{
    uint8_t *to = out->data + out->size;

    for (size_t i = 0; i < text.size; i++) {
        const uint8_t c = *to = text.data[i];
        to += c >= 0x80 || s->is_kept[c];
    }
    out->size = (size_t)(to - out->data);
}

/* The case of ASCII is left to the hash. */
static struct slice reduce(struct signer *s, struct slice text)
{
    struct buf *out = &s->reduced;

    for (out->size = 0; text.size && buf_reserve(out, text.size);) {
        const size_t plain = find_beyond_ascii(text);
        keep_ascii(s, (struct slice){text.data, plain}, out);

        const size_t start = out->size;
        for (text = slice_from(text, plain); text.size && text.data[0] >= 0x80;)
            fold_to_letters(&text, out);

        const struct slice letters = slice_from(buf_slice(out), start);
        out->size = start;
        keep_ascii(s, letters, out);
    }
    return buf_slice(out);
}

/* The same, but quicker for ASCII. Sets whether it may have a backslash. */
static struct slice reduce_record(struct signer *s, struct slice text, bool *has_backslash)
{
    const struct finder *finder = finder_best();
    struct buf *out = &s->reduced;
    size_t copied = 0;

    *has_backslash = s->has_own_escape || find_beyond_ascii(text) < text.size;
    out->size = 0;
    if (*has_backslash || !buf_reserve(out, text.size))
        return reduce(s, text);
    for (size_t at = 0; at < text.size; at += FINDER_BLOCK) {
        for (uint64_t marks = finder->mark_strings(text.data + at); marks; marks &= marks - 1) {
            const size_t place = at + (size_t)__builtin_ctzll(marks);
            if (place >= text.size)
                break;
            copy_padded(out->data + out->size, text.data + copied, place - copied);
            out->size += place - copied;
            copied = place + 1;
            *has_backslash |= text.data[place] == '\\';
        }
    }
    if (copied)
        buf_add_padded(out, slice_from(text, copied));
    return copied ? buf_slice(out) : text;
}

static void mark_grams(const struct signer *s, struct slice text)
{
    uint8_t *restrict marks = s->marks;
    const uint64_t bits = s->bits;

#pragma GCC unroll 4
    for (size_t i = GRAM; i <= text.size; i++) {
        const uint64_t hash =
            (load_le64(text.data + i - GRAM) | ANY_CASE) * (0x9e3779b97f4a7c15 << 8 * (8 - GRAM));
        marks[(size_t)(__extension__(unsigned __int128) hash * bits >> 64)] = 1;
    }
}

/* Addresses have few different runs. So what lies around three points with only digits between them is signed
 * as a whole. */
static void mark_addresses(struct signer *s, struct slice text)
{
    const uint8_t *end = text.data + text.size;

    for (const uint8_t *point = text.data;
         end - point > 1 && (point = memchr(point + 1, '.', (size_t)(end - point) - 1));) {
        struct slice rest = slice_between(point, end);
        size_t points = 0;
        for (size_t digits; is_digit(point[-1]) && points < 3 && rest.size && rest.data[0] == '.' &&
                            (digits = leading_digits(slice_from(rest, 1)));)
            rest = slice_from(rest, 1 + (++points < 3 ? digits : 1));
        if (points == 3)
            sign_value(s, 0, slice_between(point - 1, rest.data));
    }
}

static void mark_text(struct signer *s, struct slice text)
{
    mark_grams(s, text);
    mark_addresses(s, text);
}

static bool has_escape(struct slice text, enum escapes escapes)
{
    return platform_memmem(text.data, text.size, (const uint8_t[]){'\\', (uint8_t)escapes}, 2);
}

static void sign_decodings(struct signer *s, struct slice text, size_t depth)
{
    static const enum escapes kinds[] = {ESCAPES_OF_JSON, ESCAPES_OF_C};
    bool has_backslash;

    mark_text(s, reduce_record(s, text, &has_backslash));
    for (size_t i = 0; has_backslash && depth < MOST_ESCAPED && i < COUNT_OF(kinds); i++) {
        if (has_escape(text, kinds[i])) {
            escapes_decode(text, kinds[i], s->decoded + depth);
            sign_decodings(s, buf_slice(s->decoded + depth), depth + 1);
        }
    }
}

void sign_record(struct signer *s, struct slice record)
{
    sign_decodings(s, record, 0);
}

void sign_needle(struct signer *s, struct slice needle)
{
    const struct slice text = reduce(s, needle);

    for (size_t start = 0, at = 0; at <= text.size; at++) {
        if (at == text.size || text.data[at] < ' ') {
            mark_text(s, (struct slice){text.data + start, at - start});
            start = at + 1;
        }
    }
}

void sign_value(struct signer *s, size_t key, struct slice encoded)
{
    const uint64_t hash = hash_bytes(encoded, key);

    for (uint32_t i = 0; i < VALUE_BITS; i++)
        s->marks[(uint64_t)((uint32_t)hash + i * (uint32_t)(hash >> 32)) * s->bits >> 32] = 1;
}

enum status signer_take(struct signer *s, struct buf *out, struct error *err)
{
    for (size_t i = 0; i < MOST_ESCAPED; i++)
        TRY(buf_check(s->decoded + i, err));
    if (s->reduced.failed || !buf_reserve(out, s->bits / 8))
        return fail_memory(err);
    for (size_t i = 0; i < s->bits; i += 8) /* the product gathers a bit from each byte */
        out->data[out->size++] = (uint8_t)(load_le64(s->marks + i) * 0x0102040810204080 >> 56);
    memset(s->marks, 0, s->bits);
    return OK;
}

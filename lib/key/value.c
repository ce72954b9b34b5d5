#include "key/value.h"

#include "base/hash.h"
#include "schema/guess.h"
#include "types/address.h"
#include "types/duration.h"
#include "types/fold.h"
#include "types/gap.h"
#include "types/level.h"
#include "types/numbers/extended.h"
#include "types/numbers/number.h"
#include "types/text.h"

#define TEXT_FILTERS (MOD_DICTIONARY | MOD_PRINTABLE | MOD_FOLD | MOD_UNICODE)

void value_scratch_free(struct value_scratch *scratch)
{
    buf_free(&scratch->filtered);
    buf_free(&scratch->parsed);
    buf_free(&scratch->folded);
}

/* Applies -d, -i and -f. With both -d and -i, -d counts. */
static struct slice filter(const struct collation *c, uint32_t modifiers, struct slice text, struct buf *kept)
{
    const bool *keeps = modifiers & MOD_DICTIONARY  ? c->in_dictionary
                        : modifiers & MOD_PRINTABLE ? c->printable
                                                    : NULL;
    size_t size = 0;

    kept->size = 0;
    if (!buf_reserve(kept, text.size))
        return text;
    for (size_t i = 0; i < text.size; i++) {
        kept->data[size] = modifiers & MOD_FOLD ? c->upper[text.data[i]] : text.data[i];
        size += !keeps || keeps[text.data[i]];
    }
    return (struct slice){kept->data, size};
}

NEVER_INLINE struct slice prepare_text(const struct keyset *set, const struct key *key, struct slice text,
                                       struct value_scratch *scratch)
{
    if (key->modifiers & MOD_UNICODE) {
        fold_text(text, &scratch->folded);
        scratch->filtered.failed |= scratch->folded.failed;
        text = buf_slice(&scratch->folded);
    }
    return key->modifiers & ~(uint32_t)MOD_UNICODE & TEXT_FILTERS
               ? filter(&set->collation, key->modifiers, text, &scratch->filtered)
               : text;
}

/* An inferred type takes no code for a number, and no amount in another unit. */
static enum parse_result encode_number(const struct keyset *set, const struct key *key, struct slice text,
                                       struct buf *out, struct value_scratch *scratch)
{
    struct slice unit = {0};
    enum parse_result result = number_encode(text, key->notation, out, &scratch->parsed, &unit);

    if (UNLIKELY(unit.size) && *key->unit && !slice_equal(unit, slice_of(key->unit)))
        scratch->traits = TRAIT_OTHER_UNIT;
    if (key->modifiers & MOD_INFERRED && UNLIKELY(scratch->traits || number_is_code(text))) {
        scratch->traits = 0;
        result = PARSED_INVALID;
    }
    if (LIKELY(result != PARSED_INVALID || !key->is_lenient))
        return result;
    number_encode_prefix(set->collation.marks, text, out, &scratch->parsed);
    return PARSED_PLAIN;
}

/* Nor a bare number for a time. */
NEVER_INLINE enum parse_result encode_time(const struct keyset *set, const struct key *key, struct slice text,
                                           struct buf *out, struct value_scratch *scratch)
{
    const bool is_written = !(key->modifiers & MOD_INFERRED);
    const struct time_syntax syntax = {
        key->time_format, key->notation,  is_written && layout_has_open_fields(set->layout),
        key->calendar,    &scratch->time, is_written && set->layout->log};
    const enum parse_result result = timestamp_encode(text, syntax, out, &scratch->parsed);

    scratch->traits = scratch->time.traits;
    return !is_written && scratch->traits & TIME_IS_NUMBER ? PARSED_INVALID : result;
}

/* Or for seconds, unless it is 0. */
NEVER_INLINE enum parse_result encode_duration(const struct key *key, struct slice text, struct buf *out,
                                               struct value_scratch *scratch)
{
    struct slice unit = {0};

    if (duration_encode(text, key->notation, out) == PARSED_PLAIN)
        return PARSED_PLAIN;
    if (key->modifiers & MOD_INFERRED && !slice_equal(text, slice_of("0")))
        return PARSED_INVALID;
    return number_encode(text, NOTATION_FIRST, out, &scratch->parsed, &unit) == PARSED_PLAIN && !unit.size
               ? PARSED_PLAIN
               : PARSED_INVALID;
}

/* One byte, which orders levels by severity. */
static enum parse_result encode_level(struct slice text, struct buf *out)
{
    const enum level level = level_of(text);

    if (level)
        buf_add_byte(out, (uint8_t)level);
    return level ? PARSED_PLAIN : PARSED_INVALID;
}

static enum parse_result parse_typed(const struct keyset *set, const struct key *key, struct slice text,
                                     struct buf *out, struct value_scratch *scratch)
{
    if (key->modifiers & MOD_NUMERIC)
        return encode_number(set, key, text, out, scratch);
    if (key->modifiers & MOD_TIME)
        return encode_time(set, key, text, out, scratch);
    if (key->modifiers & MOD_DURATION)
        return encode_duration(key, text, out, scratch);
    if (key->modifiers & MOD_IP)
        return key->modifiers & MOD_INFERRED && address_has_more(text) ? PARSED_INVALID
                                                                       : address_encode(text, out);
    if (key->modifiers & MOD_LEVEL)
        return encode_level(text, out);

    const struct number_marks marks = key->notation ? number_marks_of(key->notation) : set->collation.marks;
    const bool is_whole = key->modifiers & MOD_GENERAL
                              ? !is_gap_word(text) && extended_encode(text, set->collation.radix, out)
                              : number_encode_human(marks, text, true, out, &scratch->parsed);
    return is_whole ? PARSED_PLAIN : PARSED_INVALID;
}

/* Under an inferred type, a value that does not fit is just its text, blanks and all. */
static enum parse_result encode_typed(const struct keyset *set, const struct key *key, struct slice text,
                                      struct buf *out, struct value_scratch *scratch)
{
    const struct slice bare = slice_trim(text);
    const size_t start = out->size;

    scratch->traits = 0;

    const enum parse_result result = bare.size ? parse_typed(set, key, bare, out, scratch) : PARSED_INVALID;
    if (LIKELY(result != PARSED_INVALID)) {
        scratch->traits |= result ? TRAIT_NOTATION : 0;
        return result;
    }
    out->size = start;
    if (!bare.size || is_gap_word(bare)) {
        if (key->is_lenient)
            number_encode_prefix(set->collation.marks, bare, out, &scratch->parsed);
        else
            buf_add_byte(out, KEY_EMPTY_BYTE);
        scratch->traits = TRAIT_GAP;
        return PARSED_EMPTY;
    }
    buf_add_byte(out, KEY_INVALID_BYTE);
    if (set->settings.distinct_invalid || set->grouped || key->modifiers & MOD_INFERRED)
        text_encode(key->modifiers & MOD_INFERRED ? text : bare, out);
    scratch->traits = TRAIT_MISFIT | (scratch->traits & TIME_UNKNOWN_ZONE);
    return PARSED_INVALID;
}

static void encode_text(const struct collation *c, struct slice text, struct buf *out, struct buf *scratch)
{
    if (c->is_bytewise)
        text_encode(text, out);
    else
        text_encode_collated(c, text, out, scratch);
}

/* A hash of the text's encoding leads it, so equal keys stay together and different ones stay apart. */
static void encode_random(const struct keyset *set, struct slice text, struct buf *out, struct buf *scratch)
{
    const uint8_t room[8] = {0};

    buf_add(out, room, sizeof room);
    const size_t start = out->size;
    encode_text(&set->collation, text, out, scratch);
    if (!out->failed)
        store_be64(out->data + start - sizeof room,
                   hash_bytes(slice_from(buf_slice(out), start), set->settings.random_seed));
}

static void encode_untyped(const struct keyset *set, uint32_t modifiers, struct slice text, struct buf *out,
                           struct buf *scratch)
{
    const struct collation *c = &set->collation;

    if (modifiers & MOD_NUMERIC)
        number_encode_prefix(c->marks, text, out, scratch);
    else if (modifiers & MOD_GENERAL)
        extended_encode(text, c->radix, out);
    else if (modifiers & MOD_HUMAN)
        number_encode_human(c->marks, text, false, out, scratch);
    else if (modifiers & MOD_MONTH)
        buf_add_byte(out, (uint8_t)(1 + collation_month(c, text)));
    else if (modifiers & MOD_RANDOM)
        encode_random(set, text, out, scratch);
    else if (modifiers & MOD_VERSION)
        text_encode_version(text, out);
    else
        encode_text(c, text, out, scratch);
}

enum parse_result value_encode(const struct keyset *set, const struct key *key, struct slice text,
                               struct buf *out, struct value_scratch *scratch)
{
    enum parse_result result = PARSED_PLAIN;

    if (key->modifiers & TEXT_FILTERS)
        text = prepare_text(set, key, text, scratch);
    if (key_is_typed(key))
        result = encode_typed(set, key, text, out, scratch);
    else if (UNLIKELY(key->is_column && !text.size && !(key->modifiers & MOD_RANDOM)))
        buf_add_byte(out, KEY_EMPTY_BYTE);
    else
        encode_untyped(set, key->modifiers, text, out, &scratch->parsed);
    out->failed |= scratch->filtered.failed | scratch->parsed.failed;
    return result;
}

void value_rank(enum gaps gaps, enum parse_result result, bool flip, struct buf *out, size_t start)
{
    if (!buf_reserve(out, 1))
        return;
    memmove(out->data + start + 1, out->data + start, out->size++ - start);
    out->data[start] = (parsed_has_value(result) == (gaps == GAPS_FIRST)) != flip ? 0xff : 0;
}

struct slice value_without_rank(enum gaps gaps, const struct key *key, struct slice encoded)
{
    const bool is_gap =
        encoded.size && (encoded.data[0] == KEY_EMPTY_BYTE || encoded.data[0] == KEY_INVALID_BYTE);

    return slice_from(encoded,
                      encoded.size && value_needs_rank(gaps, key, is_gap ? PARSED_EMPTY : PARSED_PLAIN));
}

const char *key_type_name(const struct key *key)
{
    static const struct {
        uint32_t modifiers;
        const char *name;
    } names[] = {{MOD_HUMAN, "a size"},
                 {MOD_TIME, "a time"},
                 {MOD_DURATION, "a duration"},
                 {MOD_IP, "an IP address"},
                 {MOD_LEVEL, "a level"}};

    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (key->modifiers & names[i].modifiers)
            return names[i].name;
    return key_is_typed(key) ? "a number" : "text";
}

/* An inferred type has most often been a date. */
static size_t decode_time(const struct key *key, struct slice encoded, struct buf *text)
{
    const struct slice midnight = slice_of("T00:00:00Z");
    const size_t size = timestamp_decode(encoded, NULL, text);

    if (key->modifiers & MOD_INFERRED && text->size > midnight.size &&
        slice_equal(slice_from(buf_slice(text), text->size - midnight.size), midnight))
        text->size -= midnight.size;
    return size;
}

size_t value_decode(const struct key *key, struct slice encoded, struct buf *text)
{
    if (key_is_textual(key) ||
        (key->is_column && encoded.data[0] == KEY_EMPTY_BYTE && !(key->modifiers & MOD_RANDOM)))
        return text_decode(encoded, text);
    if (key_is_typed(key) && encoded.data[0] == KEY_INVALID_BYTE)
        return 1 + text_decode(slice_from(encoded, 1), text);
    if (!key_is_typed(key) || key->modifiers & (MOD_GENERAL | MOD_HUMAN)) {
        for (size_t i = 0; i < encoded.size; i++)
            buf_printf(text, "%s%02x", i ? "" : "0x", encoded.data[i]);
        return encoded.size;
    }
    if (key->modifiers & MOD_LEVEL) {
        buf_add_slice(text, level_name(encoded.data[0] < LEVEL_COUNT ? encoded.data[0] : LEVEL_NONE));
        return 1;
    }
    if (key->modifiers & (MOD_NUMERIC | MOD_DURATION))
        return number_decode(encoded, text);
    return key->modifiers & MOD_TIME ? decode_time(key, encoded, text) : address_decode(encoded, text);
}

bool value_tells_spelling(const struct key *key, struct slice text, struct slice encoded, struct buf *scratch)
{
    const bool is_iso_date = text.size == strlen("2000-01-01") && leading_digits(text) == 4 &&
                             text.data[4] == '-' && text.data[7] == '-' && is_digit(text.data[9]);

    if (encoded.data[0] == KEY_EMPTY_BYTE ||
        (key->modifiers & MOD_NUMERIC && text.size < INTEGER_DIGITS && is_plain_integer(text)) ||
        (is_iso_date && !key->calendar.zone && !key->time_format))
        return true;
    scratch->size = 0;
    value_decode(key, encoded, scratch);
    return slice_equal(buf_slice(scratch), text);
}

struct slice value_describe(const struct keyset *set, struct slice encoded, struct buf *text)
{
    struct buf ascending = {0};

    for (size_t i = 0; i < keyset_count(set) && encoded.size; i++) {
        if (i)
            buf_add_byte(text, ',');
        encoded = value_without_rank(set->settings.gaps, keyset_key(set, i), encoded);
        buf_set(&ascending, encoded);
        if (keyset_key(set, i)->modifiers & MOD_REVERSE)
            value_reverse(&ascending, 0);
        if (ascending.size)
            encoded = slice_from(encoded, value_decode(keyset_key(set, i), buf_slice(&ascending), text));
    }
    text->failed |= ascending.failed;
    buf_free(&ascending);
    return encoded;
}

#include "key/value.h"

#include "base/hash.h"
#include "stream/decode.h"
#include "types/address.h"
#include "types/fold.h"
#include "types/level.h"
#include "types/number.h"
#include "types/text.h"
#include "types/time/timestamp.h"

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
        if (!fold_text(text, &scratch->folded))
            scratch->sign = SIGN_UNFOLDED;
        scratch->filtered.failed |= scratch->folded.failed;
        text = buf_slice(&scratch->folded);
    } else if (key->modifiers & MOD_FOLD && key->is_column && charset_of(text) != CHARSET_ASCII &&
               has_cased_letter(text)) {
        scratch->sign = SIGN_UNFOLDED;
    }
    return key->modifiers & ~(uint32_t)MOD_UNICODE & TEXT_FILTERS
               ? filter(&set->collation, key->modifiers, text, &scratch->filtered)
               : text;
}

static enum parse_result encode_number(const struct keyset *set, const struct key *key, struct slice text,
                                       struct buf *out, struct value_scratch *scratch)
{
    scratch->unit.size = 0;

    const enum parse_result result =
        number_encode(text, key->notation, out, &scratch->parsed, &scratch->unit);
    if (UNLIKELY(scratch->unit.size))
        scratch->sign = SIGN_UNIT;
    if (LIKELY(result != PARSED_INVALID || !key->is_lenient))
        return result;
    number_encode_prefix(set->collation.marks, text, out, &scratch->parsed);
    return PARSED_PLAIN;
}

NEVER_INLINE enum parse_result encode_time(const struct keyset *set, const struct key *key, struct slice text,
                                           struct buf *out, struct value_scratch *scratch)
{
    const struct time_syntax syntax = {key->time_format, key->notation,  layout_has_open_fields(set->layout),
                                       key->calendar,    &scratch->time, set->layout->log};
    const enum parse_result result = timestamp_encode(text, syntax, out, &scratch->parsed);

    if (key->calendar.has_order)
        scratch->time.signs &= ~(uint32_t)TIME_SHORT_YEAR;
    if (scratch->time.signs & ~(uint32_t)(TIME_IS_VALID | TIME_NO_DATE | TIME_NO_ZONE))
        scratch->sign = SIGN_TIME;
    return result;
}

/* One byte, which orders levels by severity. */
static enum parse_result encode_level(struct slice text, struct buf *out)
{
    const enum level level = level_of(text);

    if (level)
        buf_add_byte(out, (uint8_t)level);
    return level ? PARSED_PLAIN : PARSED_INVALID;
}

static enum parse_result encode_typed(const struct keyset *set, const struct key *key, struct slice text,
                                      struct buf *out, struct value_scratch *scratch)
{
    enum parse_result result;

    text = slice_trim(text);
    if (!text.size && key->is_lenient) {
        number_encode_prefix(set->collation.marks, text, out, &scratch->parsed);
        return PARSED_EMPTY;
    }
    if (!text.size) {
        buf_add_byte(out, KEY_EMPTY_BYTE);
        return PARSED_EMPTY;
    }
    if (key->modifiers & MOD_NUMERIC) {
        result = encode_number(set, key, text, out, scratch);
    } else if (key->modifiers & (MOD_GENERAL | MOD_HUMAN)) {
        const size_t start = out->size;
        const struct number_marks marks =
            key->notation ? number_marks_of(key->notation) : set->collation.marks;
        const bool is_whole = key->modifiers & MOD_GENERAL
                                  ? number_encode_general(&set->collation, text, out)
                                  : number_encode_human(marks, text, true, out, &scratch->parsed);
        out->size = is_whole ? out->size : start;
        result = is_whole ? PARSED_PLAIN : PARSED_INVALID;
    } else if (key->modifiers & MOD_TIME) {
        result = encode_time(set, key, text, out, scratch);
    } else {
        result = key->modifiers & MOD_IP ? address_encode(text, out) : encode_level(text, out);
    }
    if (result == PARSED_INVALID) {
        buf_add_byte(out, KEY_INVALID_BYTE);
        if (set->settings.distinct_invalid)
            text_encode(text, out);
    }
    return result;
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
        number_encode_general(c, text, out);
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

const char *key_type_name(const struct key *key)
{
    if (key->modifiers & (MOD_NUMERIC | MOD_GENERAL))
        return "a number";
    if (key->modifiers & MOD_LEVEL)
        return "a level";
    return key->modifiers & MOD_HUMAN ? "a size" : key->modifiers & MOD_TIME ? "a time" : "an IP address";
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
    if (key->modifiers & MOD_NUMERIC)
        return number_decode(encoded, text);
    return key->modifiers & MOD_TIME ? timestamp_decode(encoded, text) : address_decode(encoded, text);
}

/* Appends one key's part of `*encoded` in readable form, and takes it off. */
static void take_part(const struct key *key, struct slice *encoded, struct buf *ascending, struct buf *text)
{
    buf_set(ascending, *encoded);
    text->failed |= ascending->failed;
    if (ascending->failed) {
        encoded->size = 0;
        return;
    }
    if (key->modifiers & MOD_REVERSE)
        value_reverse(ascending, 0);
    *encoded = slice_from(*encoded, value_decode(key, buf_slice(ascending), text));
}

void value_describe(const struct keyset *set, struct slice encoded, struct buf *text)
{
    const size_t rank = set->settings.gaps != GAPS_BY_DIRECTION;
    struct buf ascending = {0};

    for (size_t i = 0; i < keyset_count(set) && encoded.size > rank; i++) {
        if (i)
            buf_add_byte(text, ',');
        encoded = slice_from(encoded, rank);
        take_part(keyset_key(set, i), &encoded, &ascending, text);
    }
    buf_free(&ascending);
}

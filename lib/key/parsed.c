#include "key/parsed.h"

#include "types/numbers/extended.h"
#include "types/numbers/number.h"
#include "types/scan.h"

#define LONGEST_TIME 128

struct trial {
    struct buf encoded;
    struct value_scratch scratch;
};

/* Digits, thousands separators and a fraction, after any minus. */
static size_t decimal_size(struct number_marks marks, struct slice text)
{
    size_t at = text.size && text.data[0] == '-';
    size_t end = 0;

    for (; at < text.size && (is_digit(text.data[at]) || text.data[at] == marks.thousands_separator); at++)
        end = is_digit(text.data[at]) ? at + 1 : end;
    if (at == text.size || text.data[at] != marks.decimal_point)
        return end;

    const size_t fraction = leading_digits(slice_from(text, at + 1));
    return end || fraction ? at + 1 + fraction : 0;
}

/* The unit counts, but not the "B" of bytes. */
static size_t human_size(struct number_marks marks, struct slice text, struct trial *t)
{
    const size_t size = decimal_size(marks, text);

    return size + (size && size < text.size && text.data[size] != 'B' &&
                   number_encode_human(marks, (struct slice){text.data, size + 1}, false, &t->encoded,
                                       &t->scratch.parsed));
}

static size_t month_size(const struct collation *c, struct slice text)
{
    const uint8_t month = collation_month(c, text);

    return month ? strlen(c->months[month - 1]) : 0;
}

static bool parses(const struct keyset *set, const struct key *key, struct slice text, struct trial *t)
{
    const enum parse_result result = value_encode(set, key, text, &t->encoded, &t->scratch);

    return result != PARSED_INVALID && result != PARSED_EMPTY;
}

/* Between blanks, other fields may follow a time: it is the most of them that parse as a field of their own.
 */
static size_t time_size(const struct keyset *set, const struct key *key, struct slice text, struct trial *t)
{
    struct layout separated = *set->layout;
    struct keyset strict = *set;

    separated.delimiters.separator = ',';
    strict.layout = &separated;
    for (size_t size = MIN(text.size, LONGEST_TIME); size; size--)
        if ((size == text.size || is_blank(text.data[size])) && !is_blank(text.data[size - 1]) &&
            parses(&strict, key, (struct slice){text.data, size}, t))
            return size;
    return text.size;
}

static size_t parsed_size(const struct keyset *set, const struct key *key, struct slice text, struct trial *t)
{
    const struct collation *c = &set->collation;

    if (key_is_typed(key) && !parses(set, key, text, t))
        return 0;
    if (key_is_typed(key))
        return key->modifiers & MOD_TIME ? time_size(set, key, slice_trim(text), t) : slice_trim(text).size;
    if (key->modifiers & MOD_NUMERIC)
        return decimal_size(c->marks, text);
    if (key->modifiers & MOD_GENERAL)
        return extended_parse(text, c->radix, &(struct extended){0});
    return key->modifiers & MOD_HUMAN ? human_size(c->marks, text, t) : month_size(c, text);
}

enum status key_narrow_to_parsed(const struct keyset *set, const struct key *key, struct slice *text,
                                 struct error *err)
{
    struct trial t = {0};

    if (!text->size ||
        !(key_is_typed(key) || key->modifiers & (MOD_NUMERIC | MOD_GENERAL | MOD_HUMAN | MOD_MONTH)))
        return OK;
    *text = skip_blanks(*text);
    text->size = parsed_size(set, key, *text, &t);

    const bool failed = t.encoded.failed || t.scratch.parsed.failed;
    buf_free(&t.encoded);
    value_scratch_free(&t.scratch);
    return failed ? fail_memory(err) : OK;
}

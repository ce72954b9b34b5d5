#include "types/number.h"

#include "types/amount.h"
#include "types/digits.h"

#define TOP_BIT ((uint64_t)1 << 63)
#define MAX_EXPONENT_DIGITS 18

static inline size_t word_leading_digits(uint64_t word)
{
    return ((size_t)__builtin_ctzll(word_non_digits(word) >> 7 | TOP_BIT) + 1) / 8;
}

static inline size_t window_leading_digits(struct window w, size_t limit)
{
    const size_t low = word_leading_digits(w.low);
    const size_t count = low + (word_leading_digits(w.high) & -(low >> 3));

    return MIN(count, limit);
}

/* Eight digit values into four bytes of two digits each. */
static inline uint64_t word_pairs(uint64_t values)
{
    uint64_t pairs = (values * 10 + (values >> 8)) & 0x00ff00ff00ff00ff;

    pairs = (pairs | pairs >> 8) & 0x0000ffff0000ffff;
    return (pairs | pairs >> 16) & 0xffffffff;
}

/* Encodes the first `count` digits of the window, `whole` of them before the point, in up to nine bytes. */
ALWAYS_INLINE size_t store_short(struct window w, size_t count, size_t whole, bool negative, uint8_t *to)
{
    const struct window mask = window_mask(count);
    const uint64_t pairs =
        word_pairs(w.low & mask.low & 0x0f * ONES) | word_pairs(w.high & mask.high & 0x0f * ONES) << 32;
    const size_t last = (63 - (size_t)__builtin_clzll(pairs)) / 8;
    const uint64_t flip = -(uint64_t)negative;

    to[0] = (uint8_t)((EXPONENT_BIAS + whole) ^ flip);
    store_le64(to + 1, (pairs * 2 + ONES - ((uint64_t)1 << 8 * last)) ^ flip);
    return last + 2;
}

/* Up to 16 digits at the start of a text, less one point among them. */
struct digit_run {
    struct window digits;
    size_t count;
    size_t whole; /* of them, before the point */
    size_t size;  /* in the text */
};

ALWAYS_INLINE struct digit_run digit_run_of(struct slice text, uint8_t point)
{
    struct window w = window_at(text.data);
    const size_t whole = window_leading_digits(w, text.size);

    if (whole == text.size || text.data[whole] != point)
        return (struct digit_run){w, whole, whole, whole};

    const struct window before = window_mask(whole);
    const struct window after = window_at(text.data + 1);
    w.low = (w.low & before.low) | (after.low & ~before.low);
    w.high = (w.high & before.high) | (after.high & ~before.high);

    const size_t count = window_leading_digits(w, text.size - 1);
    return (struct digit_run){w, count, whole, count + 1};
}

/*
 * The common case: a minus, up to 15 digits that do not start with 0, and one `point` among them. Writes the
 * encoding behind the contents of `out` without adding it, and returns its size; 0 if this is not that case.
 */
ALWAYS_INLINE size_t encode_short(struct slice text, uint8_t point, struct buf *out, size_t *consumed,
                                  size_t *fraction)
{
    const size_t negative = text.data[0] == '-';
    const struct digit_run d = digit_run_of(slice_from(text, negative), point);

    *consumed = negative + d.size;
    if (UNLIKELY(!d.whole || d.count == 16 || text.data[negative] == '0' || !buf_reserve(out, 9)))
        return 0;
    *fraction = d.count - d.whole;
    return store_short(d.digits, d.count, d.whole, negative, out->data + out->size);
}

size_t integer_encode(struct slice text, bool reversed, uint8_t *key)
{
    const size_t negative = text.data[0] == '-';
    const size_t count = text.size - negative;
    const struct window w = window_at(text.data + negative);

    if (count - 1 >= INTEGER_DIGITS || (uint8_t)w.low == '0')
        return 0;

    const struct window mask = window_mask(count);
    if (count <= 8)
        return word_non_digits(w.low) & mask.low
                   ? 0
                   : store_short((struct window){w.low, 0}, count, count, negative ^ reversed, key);
    if ((word_non_digits(w.low) & mask.low) | (word_non_digits(w.high) & mask.high))
        return 0;
    return store_short(w, count, count, negative ^ reversed, key);
}

static struct slice skip_blanks(struct slice text)
{
    while (text.size && is_blank(text.data[0]))
        text = slice_from(text, 1);
    return text;
}

static size_t take_digits(struct slice text, size_t at, struct buf *digits)
{
    while (at < text.size && is_digit(text.data[at]))
        buf_add_byte(digits, text.data[at++]);
    return at;
}

void number_encode_prefix(struct number_marks marks, struct slice text, struct buf *out, struct buf *scratch)
{
    size_t at;
    size_t fraction;

    text = skip_blanks(text);
    const size_t size = text.size ? encode_short(text, marks.decimal_point, out, &at, &fraction) : 0;
    if (LIKELY(size && (at == text.size || text.data[at] != marks.thousands_separator))) {
        out->size += size;
        return;
    }

    struct decimal d = {.negative = text.size && text.data[0] == '-', .digits = scratch};
    scratch->size = 0;
    at = take_digits(text, d.negative, scratch);
    while (at < text.size && text.data[at] == marks.thousands_separator)
        at = take_digits(text, at + 1, scratch);
    d.exponent = (int64_t)scratch->size;
    if (at < text.size && text.data[at] == marks.decimal_point)
        take_digits(text, at + 1, scratch);
    decimal_encode(d, out);
}

/* The unit decides first, whatever the digits: 2K is less than 1M, and so is 2000K. */
bool number_encode_human(struct number_marks marks, struct slice text, bool may_space, struct buf *out,
                         struct buf *scratch)
{
    static const char units[] = "KMGTPEZYRQ";

    text = skip_blanks(text);
    const bool negative = text.size && text.data[0] == '-';
    scratch->size = 0;
    size_t at = take_digits(text, negative, scratch);
    while (scratch->size && at + 1 < text.size && text.data[at] == marks.thousands_separator &&
           text.data[at] < 0x80 && is_digit(text.data[at + 1]))
        at = take_digits(text, at + 1, scratch);
    if (at < text.size && text.data[at] == marks.decimal_point)
        at = take_digits(text, at + 1, scratch);

    const bool has_digits = scratch->size > 0;
    const bool nonzero = strspn(buf_string(scratch), "0") < scratch->size;
    at += may_space && at < text.size && text.data[at] == ' ';
    const char *unit =
        at < text.size ? memchr(units, text.data[at] == 'k' ? 'K' : text.data[at], sizeof units - 1) : NULL;
    const ptrdiff_t order = unit && nonzero ? unit - units + 1 : 0;
    buf_add_byte(out, (uint8_t)(NUMBER_ZERO + (negative ? -order : order)));
    number_encode_prefix(marks, text, out, scratch);

    at += unit != NULL;
    at += unit && at < text.size && text.data[at] == 'i';
    at += at < text.size && text.data[at] == 'B';
    return has_digits && at == text.size;
}

/* The size of the thousands separator that `text` starts with, or 0. */
static size_t group_mark_size(struct slice text, uint8_t point)
{
    static const char *const marks[] = {
        "'", " ", "\xa0", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x89", "\xe2\x80\x99"};

    if (text.size && text.data[0] == (point == '.' ? ',' : '.'))
        return 1;
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (slice_starts_with(text, slice_of(marks[i])))
            return strlen(marks[i]);
    return 0;
}

/* Groups have three digits, or in India two before the last. Returns the end, or SIZE_MAX if they are amiss.
 */
static size_t take_grouped_digits(struct slice text, uint8_t point, struct buf *digits)
{
    size_t at = take_digits(text, 0, digits);
    const bool may_group = at >= 1 && at <= 3 && text.data[0] != '0';
    size_t group = 3;

    for (size_t mark; may_group && (mark = group_mark_size(slice_from(text, at), point));) {
        const size_t start = at + mark;
        at = take_digits(text, start, digits);
        group = at - start;
        if (group != 3 && (group != 2 || text.data[start - 1] != ','))
            return SIZE_MAX;
    }
    return group == 3 ? at : SIZE_MAX;
}

static bool take_sign(struct slice *text)
{
    const struct slice minus = slice_of(text->size && text->data[0] == '-' ? "-" : "\xe2\x88\x92");
    const bool negative = slice_starts_with(*text, minus);

    *text = slice_from(*text, negative ? minus.size : text->size && text->data[0] == '+');
    return negative;
}

static bool add_exponent(struct slice text, int64_t *exponent)
{
    const bool negative = take_sign(&text);
    int64_t value = 0;

    while (text.size > 1 && text.data[0] == '0')
        text = slice_from(text, 1);
    if (!text.size || text.size > MAX_EXPONENT_DIGITS)
        return false;
    for (size_t i = 0; i < text.size; i++) {
        if (!is_digit(text.data[i]))
            return false;
        value = value * 10 + (text.data[i] - '0');
    }
    *exponent += negative ? -value : value;
    return true;
}

static bool decimal_parse(struct slice text, uint8_t point, struct decimal *d)
{
    d->digits->size = 0;
    size_t at = take_grouped_digits(text, point, d->digits);
    if (at == SIZE_MAX)
        return false;
    d->exponent = (int64_t)d->digits->size;
    if (at < text.size && text.data[at] == point)
        at = take_digits(text, at + 1, d->digits);
    if (!d->digits->size)
        return false;
    return at == text.size ||
           (to_lower(text.data[at]) == 'e' && add_exponent(slice_from(text, at + 1), &d->exponent));
}

/* `text` has no sign. */
static enum parse_result encode_unsigned(struct slice text, bool negative, enum notation notation,
                                         struct buf *out, struct buf *scratch)
{
    const bool has_comma = memchr(text.data, ',', text.size) != NULL;
    const bool has_mark = has_comma || memchr(text.data, '.', text.size);
    struct decimal d = {negative, .digits = scratch};

    const bool first = notation != NOTATION_SECOND && decimal_parse(text, '.', &d);
    if (first)
        decimal_encode(d, out);
    if (first && (!has_mark || notation == NOTATION_FIRST))
        return PARSED_PLAIN;
    if (notation == NOTATION_FIRST || !decimal_parse(text, ',', &d))
        return first ? PARSED_ONLY_FIRST : PARSED_INVALID;
    if (first)
        return has_comma ? PARSED_AMBIGUOUS : PARSED_LIKELY_FIRST;
    decimal_encode(d, out);
    return notation == NOTATION_OPEN ? PARSED_ONLY_SECOND : PARSED_PLAIN;
}

/* Prices seldom have three decimals, so $1,200 is hardly in doubt, whereas 1.200 € is. */
NEVER_INLINE enum parse_result encode_in_full(struct slice text, enum notation notation, struct buf *out,
                                              struct buf *scratch, struct slice *unit)
{
    struct slice magnitude = text;
    const bool negative = take_sign(&magnitude);
    enum parse_result result = encode_unsigned(magnitude, negative, notation, out, scratch);
    struct amount a;

    if (result != PARSED_INVALID || !amount_parse(text, &a))
        return result;
    result = encode_unsigned(a.digits, a.negative, notation, out, scratch);
    if (result != PARSED_INVALID)
        *unit = a.unit;
    if (result < PARSED_AMBIGUOUS || !unit_is_money(a.unit))
        return result;
    return unit_has_decimal_point(a.unit) ? PARSED_LIKELY_FIRST : PARSED_AMBIGUOUS;
}

enum parse_result number_encode(struct slice text, enum notation notation, struct buf *out,
                                struct buf *scratch, struct slice *unit)
{
    size_t consumed;
    size_t fraction;
    const size_t size =
        encode_short(text, notation == NOTATION_SECOND ? ',' : '.', out, &consumed, &fraction);

    if (UNLIKELY(!size || consumed != text.size))
        return encode_in_full(text, notation, out, scratch, unit);
    out->size += size;
    if (LIKELY(notation != NOTATION_OPEN || is_digit(text.data[text.size - 1 - fraction])))
        return PARSED_PLAIN;
    return fraction == 3 && text.size - (text.data[0] == '-') <= 7 ? PARSED_LIKELY_FIRST : PARSED_ONLY_FIRST;
}

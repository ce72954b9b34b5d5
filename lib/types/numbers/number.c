#include "types/numbers/number.h"

#include "types/numbers/amount.h"
#include "types/numbers/digits.h"
#include "types/scan.h"

#define TOP_BIT ((uint64_t)1 << 63)
#define LARGEST_EXPONENT 999999999999999999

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

/* Appends them, and returns how many. */
static size_t take_digits(struct scan *s, struct buf *digits)
{
    const struct slice run = take_while(s, is_digit);

    buf_add_slice(digits, run);
    return run.size;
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

    struct scan s = scan_of(text);
    const bool negative = take(&s, '-');
    scratch->size = 0;
    do
        take_digits(&s, scratch);
    while (take(&s, marks.thousands_separator));

    const int64_t exponent = (int64_t)scratch->size;
    if (take(&s, marks.decimal_point))
        take_digits(&s, scratch);
    number_encode_digits(buf_slice(scratch), exponent, negative, out);
}

/* The unit decides first, whatever the digits: 2K is less than 1M, and so is 2000K. */
bool number_encode_human(struct number_marks marks, struct slice text, bool may_space, struct buf *out,
                         struct buf *scratch)
{
    static const char units[] = "KMGTPEZYRQ";
    const size_t start = out->size;
    struct scan s = scan_of(skip_blanks(text));
    const bool negative = take(&s, '-');
    size_t digits = take_while(&s, is_digit).size;

    while (digits && marks.thousands_separator < 0x80 && is_digit(peek_at(&s, 1)) &&
           take(&s, marks.thousands_separator))
        take_while(&s, is_digit);
    if (take(&s, marks.decimal_point))
        digits += take_while(&s, is_digit).size;
    if (may_space)
        take(&s, ' ');
    buf_add_byte(out, NUMBER_ZERO);
    number_encode_prefix(marks, text, out, scratch);

    const char *unit = memchr(units, peek_at(&s, 0) == 'k' ? 'K' : peek_at(&s, 0), sizeof units - 1);
    if (unit) {
        const ptrdiff_t rank = unit - units + 1;
        if (!out->failed && out->data[start + 1] != NUMBER_ZERO)
            out->data[start] = (uint8_t)(NUMBER_ZERO + (negative ? -rank : rank));
        s.at++;
        take(&s, 'i');
    }
    take(&s, 'B');
    return digits && s.at == s.end;
}

static bool take_group_mark(struct scan *s, uint8_t point)
{
    static const char *const marks[] = {
        "'", " ", "\xa0", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x89", "\xe2\x80\x99"};

    if (take(s, point == '.' ? ',' : '.'))
        return true;
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (take_text(s, marks[i]))
            return true;
    return false;
}

/* Groups have three digits, or in India two before the last. False if they are amiss. */
static bool take_grouped_digits(struct scan *s, uint8_t point, struct buf *digits)
{
    const bool starts_with_zero = peek_at(s, 0) == '0';
    const size_t first = take_digits(s, digits);
    size_t group = 3;

    while (first >= 1 && first <= 3 && !starts_with_zero && take_group_mark(s, point)) {
        const bool is_comma = s->at[-1] == ',';
        group = take_digits(s, digits);
        if (group != 3 && (group != 2 || !is_comma))
            return false;
    }
    return group == 3;
}

/* True for a minus. */
static bool take_sign(struct scan *s)
{
    return !take(s, '+') && (take(s, '-') || take_text(s, "\xe2\x88\x92"));
}

/* Sets the text's value as 0.DIGITS * 10^exponent. */
static bool decimal_parse(struct slice text, uint8_t point, struct buf *digits, int64_t *exponent)
{
    struct scan s = scan_of(text);

    digits->size = 0;
    if (!take_grouped_digits(&s, point, digits))
        return false;
    *exponent = (int64_t)digits->size;
    if (take(&s, point))
        take_digits(&s, digits);
    if (take_any_case(&s, "e")) {
        const bool negative = take_sign(&s);
        uint64_t power;
        if (!take_up_to(&s, LARGEST_EXPONENT, &power))
            return false;
        *exponent += negative ? -(int64_t)power : (int64_t)power;
    }
    return digits->size && s.at == s.end;
}

/* `text` has no sign. */
static enum parse_result encode_unsigned(struct slice text, bool negative, enum notation notation,
                                         struct buf *out, struct buf *scratch)
{
    const bool has_comma = memchr(text.data, ',', text.size) != NULL;
    const bool has_mark = has_comma || memchr(text.data, '.', text.size);
    int64_t exponent;

    const bool first = notation != NOTATION_SECOND && decimal_parse(text, '.', scratch, &exponent);
    if (first)
        number_encode_digits(buf_slice(scratch), exponent, negative, out);
    if (first && (!has_mark || notation == NOTATION_FIRST))
        return PARSED_PLAIN;
    if (notation == NOTATION_FIRST || !decimal_parse(text, ',', scratch, &exponent))
        return first ? PARSED_ONLY_FIRST : PARSED_INVALID;
    if (first)
        return has_comma ? PARSED_AMBIGUOUS : PARSED_LIKELY_FIRST;
    number_encode_digits(buf_slice(scratch), exponent, negative, out);
    return notation == NOTATION_OPEN ? PARSED_ONLY_SECOND : PARSED_PLAIN;
}

/* Prices seldom have three decimals, so $1,200 is hardly in doubt, whereas 1.200 € is. */
NEVER_INLINE enum parse_result encode_in_full(struct slice text, enum notation notation, struct buf *out,
                                              struct buf *scratch, struct slice *unit)
{
    struct scan s = scan_of(text);
    const bool negative = take_sign(&s);
    enum parse_result result = encode_unsigned(slice_between(s.at, s.end), negative, notation, out, scratch);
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

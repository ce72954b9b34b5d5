#include "exec/summary/sum.h"

#include "types/decimal.h"

#define SCALE_AT 8
#define UNITS_AT 9
#define SHORT_SIZE 17
#define LONG_SCALE 255

struct sum {
    uint64_t count;
    uint8_t scale;
    int64_t units;
    struct slice text; /* instead, under LONG_SCALE */
};

/* Its digits, as numbers from 0 to 9 and the lowest first, times ten to the exponent. */
struct decimal {
    bool is_negative;
    int64_t exponent;
    struct buf digits;
};

void sum_store(uint64_t count, uint8_t scale, int64_t units, struct buf *out)
{
    if (!buf_reserve(out, SHORT_SIZE))
        return;

    uint8_t *to = out->data + out->size;
    store_le64(to, count);
    to[SCALE_AT] = scale;
    store_le64(to + UNITS_AT, (uint64_t)units);
    out->size += SHORT_SIZE;
}

static inline struct sum take(struct wire *w)
{
    const struct slice head = wire_bytes(w, SHORT_SIZE);

    if (!head.size)
        return (struct sum){0};

    struct sum s = {load_le64(head.data), head.data[SCALE_AT], (int64_t)load_le64(head.data + UNITS_AT)};
    if (UNLIKELY(s.scale == LONG_SCALE))
        s.text = wire_string(w);
    return s;
}

static uint8_t digit_at(const struct decimal *d, int64_t power)
{
    const uint64_t i = (uint64_t)(power - d->exponent);

    return i < d->digits.size ? d->digits.data[i] : 0;
}

/* Its highest digit that is not 0 has a power just below this. */
static int64_t end_of(const struct decimal *d)
{
    size_t size = d->digits.size;

    while (size && !d->digits.data[size - 1])
        size--;
    return size ? d->exponent + (int64_t)size : 0;
}

/* A text as number_decode or `print` writes it. */
static struct decimal parse(struct slice text)
{
    struct decimal d = {text.size && text.data[0] == '-'};
    const uint8_t *mark = text.size ? memchr(text.data, 'e', text.size) : NULL;

    for (const uint8_t *at = mark ? mark + 1 + (mark[1] == '-') : NULL; at && at < text.data + text.size;
         at++)
        d.exponent = d.exponent * 10 + (mark[1] == '-' ? '0' - *at : *at - '0');
    for (size_t i = mark ? (size_t)(mark - text.data) : text.size; i-- > d.is_negative;) {
        if (text.data[i] == '.')
            d.exponent -= (int64_t)d.digits.size;
        else
            buf_add_byte(&d.digits, (uint8_t)(text.data[i] - '0'));
    }
    return d;
}

static struct decimal decimal_of(struct sum s)
{
    struct decimal d = {s.units < 0, -(int64_t)s.scale};

    if (s.scale == LONG_SCALE)
        return parse(s.text);
    for (uint64_t rest = s.units < 0 ? -(uint64_t)s.units : (uint64_t)s.units; rest; rest /= 10)
        buf_add_byte(&d.digits, (uint8_t)(rest % 10));
    return d;
}

/* Appends it without needless zeros, and frees it. */
static void print(struct decimal *d, struct buf *text)
{
    size_t zeros = 0;

    while (zeros < d->digits.size && !d->digits.data[zeros])
        zeros++;

    const bool is_zero = zeros == d->digits.size;
    const int64_t lowest = is_zero ? 0 : MIN(d->exponent + (int64_t)zeros, 0);
    buf_add(text, "-", d->is_negative && !is_zero);
    for (int64_t power = MAX(end_of(d), 1); power-- > lowest;) {
        buf_add(text, ".", power == -1);
        buf_add_byte(text, (uint8_t)('0' + digit_at(d, power)));
    }
    text->failed |= d->digits.failed;
    buf_free(&d->digits);
}

static bool is_smaller(const struct decimal *a, const struct decimal *b)
{
    for (int64_t power = MAX(end_of(a), end_of(b)); power-- > MIN(a->exponent, b->exponent);)
        if (digit_at(a, power) != digit_at(b, power))
            return digit_at(a, power) < digit_at(b, power);
    return false;
}

/* Frees both. */
static struct decimal add(struct decimal *a, struct decimal *b)
{
    const struct decimal *large = is_smaller(a, b) ? b : a;
    const struct decimal *small = large == a ? b : a;
    const int32_t sign = a->is_negative == b->is_negative ? 1 : -1;
    const int64_t highest = MAX(end_of(a), end_of(b));
    struct decimal total = {large->is_negative, MIN(a->exponent, b->exponent)};
    int32_t carry = 0;

    for (int64_t power = total.exponent; power <= highest; power++) {
        const int32_t value = digit_at(large, power) + sign * digit_at(small, power) + carry;
        carry = value < 0 ? -1 : value / 10;
        buf_add_byte(&total.digits, (uint8_t)(value - 10 * carry));
    }
    total.digits.failed |= a->digits.failed || b->digits.failed;
    buf_free(&a->digits);
    buf_free(&b->digits);
    return total;
}

/* Frees `d`. */
static struct decimal divide(struct decimal *d, uint64_t count)
{
    struct decimal mean = {d->is_negative, end_of(d)};
    uint64_t quotient = 0;
    uint64_t rest = 0;

    for (size_t found = 0; found <= MEAN_DIGITS && (found || rest || mean.exponent > d->exponent);
         found += quotient > 0) {
        rest = rest * 10 + digit_at(d, --mean.exponent);

        const uint64_t digit = rest / count;
        quotient = quotient * 10 + digit;
        rest -= digit * count;
    }
    for (int64_t power = d->exponent; power < mean.exponent; power++)
        rest |= digit_at(d, power);

    const uint64_t last = quotient % 10;
    quotient /= 10;
    mean.exponent++;
    for (quotient += last > 5 || (last == 5 && (rest || quotient % 2)); quotient; quotient /= 10)
        buf_add_byte(&mean.digits, (uint8_t)(quotient % 10));
    mean.digits.failed |= d->digits.failed;
    buf_free(&d->digits);
    return mean;
}

/* Frees `d`. */
static void store_long(uint64_t count, struct decimal *d, struct buf *out)
{
    struct buf text = {0};

    print(d, &text);
    sum_store(count, LONG_SCALE, 0, out);
    wire_add_string(out, buf_slice(&text));
    out->failed |= text.failed;
    buf_free(&text);
}

static struct decimal decimal_of_encoded(struct slice number)
{
    struct buf text = {0};

    number_decode(number, &text);
    text.size *= !text.failed;

    struct decimal d = parse(buf_slice(&text));
    d.digits.failed |= text.failed;
    buf_free(&text);
    return d;
}

bool sum_takes(struct slice number)
{
    if (number_units(number, &(int64_t){0}, &(uint8_t){0}))
        return true;

    struct decimal d = decimal_of_encoded(number);
    const int64_t end = end_of(&d);
    buf_free(&d.digits);
    return end <= SUM_WIDEST_EXPONENT && end >= -SUM_WIDEST_EXPONENT;
}

void sum_start(struct slice number, struct buf *out)
{
    struct decimal d = decimal_of_encoded(number);

    store_long(1, &d, out);
}

NEVER_INLINE void merge_long(struct wire *a, struct wire *b, struct buf *out)
{
    const struct sum first = take(a);
    const struct sum second = take(b);
    struct decimal terms[] = {decimal_of(first), decimal_of(second)};
    struct decimal total = add(terms, terms + 1);

    store_long(first.count + second.count, &total, out);
}

/* The usual case is done on the stored bytes. */
void sum_merge(struct wire *a, struct wire *b, struct buf *out)
{
    if (!wire_has_more(a)) {
        const uint8_t *start = b->at;
        take(b);
        buf_add_slice(out, slice_between(start, b->at));
        return;
    }
    if (a->end - a->at >= SHORT_SIZE && b->end - b->at >= SHORT_SIZE) {
        const uint8_t scale = MAX(a->at[SCALE_AT], b->at[SCALE_AT]);
        int64_t first = (int64_t)load_le64(a->at + UNITS_AT);
        int64_t second = (int64_t)load_le64(b->at + UNITS_AT);
        if (LIKELY(scale != LONG_SCALE && decimal_rescale(&first, a->at[SCALE_AT], scale) &&
                   decimal_rescale(&second, b->at[SCALE_AT], scale) &&
                   !__builtin_add_overflow(first, second, &first))) {
            sum_store(load_le64(a->at) + load_le64(b->at), scale, first, out);
            a->at += SHORT_SIZE;
            b->at += SHORT_SIZE;
            return;
        }
    }
    merge_long(a, b, out);
}

static void print_short(struct sum s, struct buf *text)
{
    uint8_t digits[24];
    uint8_t *at = digits + sizeof digits;
    uint64_t rest = s.units < 0 ? -(uint64_t)s.units : (uint64_t)s.units;

    for (; s.scale && rest % 10 == 0; s.scale--)
        rest /= 10;
    for (int32_t power = -s.scale; rest || power <= 0; power++, rest /= 10) {
        if (!power && s.scale)
            *--at = '.';
        *--at = (uint8_t)('0' + rest % 10);
    }
    if (s.units < 0)
        *--at = '-';
    buf_add_slice(text, slice_between(at, digits + sizeof digits));
}

void sum_print(struct wire *sum, bool as_mean, struct buf *text)
{
    const struct sum s = take(sum);

    if (s.count && as_mean) {
        struct decimal total = decimal_of(s);
        struct decimal mean = divide(&total, s.count);
        print(&mean, text);
    } else if (s.scale == LONG_SCALE) {
        buf_add_slice(text, s.text);
    } else if (s.count) {
        print_short(s, text);
    }
}

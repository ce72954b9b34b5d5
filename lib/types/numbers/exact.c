#include "types/numbers/exact.h"

#include "types/numbers/number.h"

#define LIMB_DIGITS 9
#define BASE ((uint64_t)1000000000)

static size_t limb_count(const struct exact *a)
{
    return BUF_COUNT(&a->limbs, uint32_t);
}

static uint32_t *limbs_of(const struct exact *a)
{
    return BUF_ITEMS(&a->limbs, uint32_t);
}

/* 0 beyond either end. */
static uint64_t limb_at(const struct exact *a, size_t i)
{
    return i < limb_count(a) ? limbs_of(a)[i] : 0;
}

static void add_limb(struct exact *a, uint64_t limb)
{
    buf_add(&a->limbs, &(uint32_t){(uint32_t)limb}, sizeof(uint32_t));
}

static void trim(struct exact *a)
{
    while (a->limbs.size && !limb_at(a, limb_count(a) - 1))
        a->limbs.size -= sizeof(uint32_t);
    a->is_negative &= !exact_is_zero(a);
}

/* Frees the two that it was made of. */
static struct exact made_of(struct exact result, struct exact a, struct exact b)
{
    result.limbs.failed |= a.limbs.failed || b.limbs.failed;
    exact_free(a);
    exact_free(b);
    trim(&result);
    return result;
}

static int64_t digit_count(const struct exact *a)
{
    int64_t count = exact_is_zero(a) ? 0 : LIMB_DIGITS * ((int64_t)limb_count(a) - 1);

    for (uint64_t top = limb_at(a, limb_count(a) - 1); top; top /= 10)
        count++;
    return count;
}

static uint8_t digit_at(const struct exact *a, int64_t power)
{
    const uint64_t i = (uint64_t)(power - a->exponent);

    return (uint8_t)((uint32_t)limb_at(a, (size_t)(i / LIMB_DIGITS)) /
                     (uint32_t)power_of_ten(i % LIMB_DIGITS) % 10);
}

struct exact exact_of_units(wide_int units, int64_t scale)
{
    struct exact a = {units < 0, -scale};

    for (wide_unsigned rest = units < 0 ? -(wide_unsigned)units : (wide_unsigned)units; rest; rest /= BASE)
        add_limb(&a, (uint64_t)(rest % BASE));
    return a;
}

/* number_decode may also write an exponent. */
struct exact exact_of_text(struct slice text)
{
    struct exact a = {text.size && text.data[0] == '-'};
    const uint8_t *mark = text.size ? memchr(text.data, 'e', text.size) : NULL;
    uint64_t limb = 0;
    size_t digits = 0;

    for (const uint8_t *at = mark ? mark + 1 + (mark[1] == '-') : NULL; at && at < text.data + text.size;
         at++)
        a.exponent = a.exponent * 10 + (mark[1] == '-' ? '0' - *at : *at - '0');
    for (size_t i = mark ? (size_t)(mark - text.data) : text.size; i-- > a.is_negative;) {
        if (text.data[i] == '.') {
            a.exponent -= (int64_t)digits;
            continue;
        }
        limb += (uint64_t)((text.data[i] - '0') * power_of_ten(digits % LIMB_DIGITS));
        if (++digits % LIMB_DIGITS == 0) {
            add_limb(&a, limb);
            limb = 0;
        }
    }
    add_limb(&a, limb);
    trim(&a);
    return a;
}

struct exact exact_of_encoded(struct slice number)
{
    struct buf text = {0};

    number_decode(number, &text);
    text.size *= !text.failed;

    struct exact a = exact_of_text(buf_slice(&text));
    a.limbs.failed |= text.failed;
    buf_free(&text);
    return a;
}

struct exact exact_copy(const struct exact *a)
{
    struct exact copy = {a->is_negative, a->exponent, {.failed = a->limbs.failed}};

    buf_add_slice(&copy.limbs, buf_slice(&a->limbs));
    return copy;
}

void exact_free(struct exact a)
{
    buf_free(&a.limbs);
}

bool exact_is_tame(const struct exact *a)
{
    const int64_t end = a->exponent + digit_count(a);

    return exact_is_zero(a) || (end <= WIDEST_EXPONENT && end >= -WIDEST_EXPONENT &&
                                a->exponent >= (int64_t)-2 * WIDEST_EXPONENT);
}

/* The same number with so many more zeros at its end. */
static struct exact lengthen(struct exact a, int64_t zeros)
{
    struct exact longer = {a.is_negative, a.exponent - zeros};
    uint64_t carry = 0;

    if (zeros <= 0)
        return a;
    for (int64_t i = 0; i < zeros / LIMB_DIGITS; i++)
        add_limb(&longer, 0);
    for (size_t i = 0; i <= limb_count(&a); i++, carry /= BASE) {
        carry += limb_at(&a, i) * (uint64_t)power_of_ten((size_t)zeros % LIMB_DIGITS);
        add_limb(&longer, carry % BASE);
    }
    return made_of(longer, a, (struct exact){0});
}

/* These two go by the limbs alone, with those of `b` moved up by `shift`. */
static bool is_smaller(const struct exact *a, const struct exact *b, size_t shift)
{
    for (size_t i = MAX(limb_count(a), limb_count(b) + shift); i-- > shift;)
        if (limb_at(a, i) != limb_at(b, i - shift))
            return limb_at(a, i) < limb_at(b, i - shift);
    return false;
}

/* `a` must have limbs for the result, which must not be negative. */
static void add_multiple(struct exact *a, const struct exact *b, size_t shift, int64_t factor)
{
    int64_t carry = 0;

    for (size_t i = shift; i < limb_count(a) && (carry || i - shift < limb_count(b)); i++) {
        const int64_t value = limbs_of(a)[i] + factor * (int64_t)limb_at(b, i - shift) + carry;
        carry = value / (int64_t)BASE - (value % (int64_t)BASE < 0);
        limbs_of(a)[i] = (uint32_t)(value - carry * (int64_t)BASE);
    }
}

struct exact exact_add(struct exact a, struct exact b)
{
    a = lengthen(a, a.exponent - b.exponent);
    b = lengthen(b, b.exponent - a.exponent);

    const bool swaps = is_smaller(&a, &b, 0);
    struct exact sum = swaps ? b : a;
    const struct exact other = swaps ? a : b;
    add_limb(&sum, 0);
    add_multiple(&sum, &other, 0, sum.is_negative == other.is_negative ? 1 : -1);
    return made_of(sum, other, (struct exact){0});
}

struct exact exact_subtract(struct exact a, struct exact b)
{
    b.is_negative = !b.is_negative;
    return exact_add(a, b);
}

struct exact exact_multiply(struct exact a, struct exact b)
{
    struct exact product = {a.is_negative != b.is_negative, a.exponent + b.exponent};

    for (size_t i = 0; i < limb_count(&a) + limb_count(&b); i++)
        add_limb(&product, 0);
    for (size_t i = 0; i < limb_count(&a); i++)
        add_multiple(&product, &b, i, (int64_t)limb_at(&a, i));
    return made_of(product, a, b);
}

struct quotient {
    wide_unsigned units;
    int64_t scale;
    bool has_more;
};

/* Long division to so many digits or up to two more, at an even scale. Each guess is at most a little too
 * small. */
static struct quotient divide(struct exact *a, struct exact *b, int64_t digits)
{
    int64_t zeros = digits + digit_count(b) - digit_count(a);

    zeros += (zeros + b->exponent - a->exponent) & 1;
    *a = lengthen(*a, zeros);
    *b = lengthen(*b, -zeros);

    const size_t size = limb_count(b);
    const uint64_t top = limb_at(b, size - 1) * BASE + limb_at(b, size - 2) + 1;
    struct quotient q = {0, b->exponent - a->exponent};
    for (size_t shift = limb_count(a); size && !a->limbs.failed && !b->limbs.failed && shift--;) {
        const size_t at = shift + size;
        uint64_t limb = (uint64_t)(((wide_unsigned)(limb_at(a, at) * BASE + limb_at(a, at - 1)) * BASE +
                                    limb_at(a, at - 2)) /
                                   top);
        for (add_multiple(a, b, shift, -(int64_t)limb); !is_smaller(a, b, shift); limb++)
            add_multiple(a, b, shift, -1);
        q.units = q.units * BASE + limb;
        trim(a);
    }
    q.has_more = !exact_is_zero(a);
    return q;
}

static struct exact exact_of_quotient(struct quotient q, bool is_negative)
{
    const struct rounded r = decimal_round(q.units, q.scale, q.has_more);

    return exact_of_units(is_negative ? -r.units : r.units, r.scale);
}

struct exact exact_divide(struct exact a, struct exact b)
{
    const bool is_negative = a.is_negative != b.is_negative;
    const struct quotient q = divide(&a, &b, QUOTIENT_DIGITS + 1);

    return made_of(exact_of_quotient(q, is_negative), a, b);
}

/* Newton's method, from above. */
struct exact exact_divide_and_root(struct exact a, struct exact b)
{
    const bool is_negative = a.is_negative != b.is_negative;
    const struct quotient q = divide(&a, &b, 2 * QUOTIENT_DIGITS + 2);
    wide_unsigned root = q.units ? (wide_unsigned)power_of_ten(QUOTIENT_DIGITS + 2) : 0;

    while (root * root > q.units)
        root = (root + q.units / root) / 2;
    return made_of(
        exact_of_quotient((struct quotient){root, q.scale / 2, q.has_more || root * root != q.units},
                          is_negative),
        a, b);
}

struct exact exact_round(struct exact a, int64_t places, enum rounding how)
{
    const int64_t end = a.exponent + digit_count(&a);
    struct exact kept = {a.is_negative, -places};
    bool has_more = false;

    if (a.exponent >= -places)
        return a;
    for (int64_t power = a.exponent; power < MIN(-places, end); power++)
        has_more |= digit_at(&a, power) != 0;
    for (int64_t power = -places; power < end; power += LIMB_DIGITS) {
        uint64_t limb = 0;
        for (int64_t i = LIMB_DIGITS; i--;)
            limb = limb * 10 + digit_at(&a, power + i);
        add_limb(&kept, limb);
    }

    const bool grows = how == ROUND_NEAREST ? digit_at(&a, -places - 1) >= 5
                                            : has_more && a.is_negative == (how == ROUND_DOWN);
    const struct exact step = exact_of_units(!grows ? 0 : a.is_negative ? -1 : 1, places);
    return exact_add(made_of(kept, a, (struct exact){0}), step);
}

void exact_spell(struct exact a, struct buf *text)
{
    int64_t lowest = exact_is_zero(&a) ? 0 : MIN(a.exponent, 0);

    while (lowest < 0 && !digit_at(&a, lowest))
        lowest++;
    buf_add(text, "-", a.is_negative);
    for (int64_t power = exact_is_zero(&a) ? 1 : MAX(a.exponent + digit_count(&a), 1); power-- > lowest;) {
        buf_add(text, ".", power == -1);
        buf_add_byte(text, (uint8_t)('0' + digit_at(&a, power)));
    }
    text->failed |= a.limbs.failed;
    exact_free(a);
}

void exact_encode(struct exact a, struct buf *out)
{
    struct buf text = {0};
    struct buf scratch = {0};

    exact_spell(a, &text);
    if (!text.failed)
        number_encode(buf_slice(&text), NOTATION_FIRST, out, &scratch, &(struct slice){0});
    out->failed |= text.failed || scratch.failed;
    buf_free(&text);
    buf_free(&scratch);
}

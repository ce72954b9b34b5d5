#include "types/numbers/decimal.h"

#include "base/cpu.h"

#ifdef CPU_X86
#include <immintrin.h>
#endif

/* Appends the digits that the text starts with to `*value`, and takes them off. Returns how many. */
ALWAYS_INLINE size_t take_digits(struct slice *text, uint64_t *value)
{
    size_t count = 0;

    for (size_t step = 8; step == 8 && text->size; count += step) {
        const uint64_t word = load_le64(text->data);
        const uint64_t others = word_non_digits(word);
        step = MIN(others ? (size_t)__builtin_ctzll(others) / 8 : 8, text->size);
        if (step)
            *value = *value * (uint64_t)power_of_ten(step) + value_of_first(word, step);
        *text = slice_from(*text, step);
    }
    return count;
}

static inline bool parse_one(const struct decimal_column *c, size_t i)
{
    struct slice text = c->texts[i];
    uint64_t value = 0;
    size_t fraction = 0;

    if (text.size - 1 > DECIMAL_DIGITS + 1)
        return false;

    const size_t negative = text.data[0] == '-';
    const uint8_t first = text.data[negative];
    text = slice_from(text, negative);

    const size_t whole = take_digits(&text, &value);
    if (text.size > 1 && text.data[0] == c->point) {
        text = slice_from(text, 1);
        fraction = take_digits(&text, &value);
    }
    c->units[i] = (int64_t)((value ^ -(uint64_t)negative) + negative);
    c->scales[i] = (uint8_t)fraction;
    return !text.size && whole && whole + fraction <= DECIMAL_DIGITS && (whole == 1 || first != '0');
}

size_t decimals_parse_portable(struct decimal_column c, size_t i)
{
    while (i < c.count && parse_one(&c, i))
        i++;
    return i;
}

#ifdef CPU_X86
/* Moves the digits to the end of sixteen bytes, without the point, and adds them up in pairs, fours and
 * eights. */
TARGET_VECTORS static inline uint64_t value_of(__m128i digits, uint32_t count, uint32_t whole)
{
    const __m128i from_end =
        _mm_setr_epi8(-16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1);
    const __m128i places = _mm_add_epi8(from_end, _mm_set1_epi8((char)count)); /* a negative one gives 0 */
    const __m128i is_fraction = _mm_cmpgt_epi8(places, _mm_set1_epi8((char)(whole - 1)));
    const __m128i pairs = _mm_maddubs_epi16(_mm_shuffle_epi8(digits, _mm_sub_epi8(places, is_fraction)),
                                            _mm_set1_epi16(1 << 8 | 10));
    const __m128i fours = _mm_madd_epi16(pairs, _mm_set1_epi32(1 << 16 | 100));
    const uint64_t eights = (uint64_t)_mm_cvtsi128_si64(
        _mm_madd_epi16(_mm_packus_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10000)));

    return (eights & UINT32_MAX) * EIGHT_DIGITS + (eights >> 32);
}

/* One text that has no sign and fits in a vector; else false. */
TARGET_VECTORS static inline bool parse_short(const uint8_t *text, size_t size, int32_t point, int64_t *units,
                                              uint8_t *scale)
{
    const __m128i digits = _mm_sub_epi8(_mm_loadu_si128((const void *)text), _mm_set1_epi8('0'));
    const uint32_t others =
        _bzhi_u32((uint32_t)_mm_movemask_epi8(_mm_adds_epu8(digits, _mm_set1_epi8(0x76))), (uint32_t)size);
    uint32_t whole = (uint32_t)size;

    if (others) {
        whole = (uint32_t)__builtin_ctz(others);
        if (UNLIKELY(others & (others - 1) || text[whole] != point || whole - 1 >= size - 2 || size < 3))
            return false;
    }

    const uint32_t count = (uint32_t)size - (others != 0);
    *units = (int64_t)value_of(digits, count, whole);
    *scale = (uint8_t)(count - whole);
    return (text[0] != '0') | (whole == 1);
}

TARGET_VECTORS static size_t parse_with_vectors(struct decimal_column c, size_t i)
{
    for (; i < c.count; i++) {
        const struct slice text = c.texts[i];
        if (LIKELY(text.size - 1 < 16 &&
                   parse_short(text.data, text.size, c.point, c.units + i, c.scales + i)))
            continue;
        if (text.size - 2 < 16 && text.data[0] == '-' &&
            parse_short(text.data + 1, text.size - 1, c.point, c.units + i, c.scales + i))
            c.units[i] = -c.units[i];
        else if (decimals_parse_portable((struct decimal_column){c.texts, c.units, c.scales, i + 1, c.point},
                                         i) == i)
            break;
    }
    return i;
}
#endif

size_t decimals_parse(struct decimal_column c, size_t i)
{
#ifdef CPU_X86
    if (cpu_has_vectors())
        return parse_with_vectors(c, i);
#endif
    return decimals_parse_portable(c, i);
}

static uint64_t magnitude_of(int64_t units)
{
    return units < 0 ? -(uint64_t)units : (uint64_t)units;
}

void decimal_spell(int64_t units, uint8_t scale, struct buf *text)
{
    uint8_t digits[24];
    uint8_t *at = digits + sizeof digits;
    uint64_t rest = magnitude_of(units);

    for (; scale && rest % 10 == 0; scale--)
        rest /= 10;
    for (int32_t power = -scale; rest || power <= 0; power++, rest /= 10) {
        if (!power && scale)
            *--at = '.';
        *--at = (uint8_t)('0' + rest % 10);
    }
    if (units < 0)
        *--at = '-';
    buf_add_slice(text, slice_between(at, digits + sizeof digits));
}

struct rounded decimal_round(wide_unsigned units, int64_t scale, bool has_more)
{
    for (; units >> 64; units /= 10, scale--)
        has_more |= units % 10 != 0;

    uint64_t kept = (uint64_t)units;
    uint64_t last = 0;
    for (; kept >= (uint64_t)power_of_ten(QUOTIENT_DIGITS); kept /= 10, scale--) {
        has_more |= last != 0;
        last = kept % 10;
    }
    kept += last > 5 || (last == 5 && (has_more || kept % 2));
    for (; kept && kept % 10 == 0 && scale > 0; kept /= 10)
        scale--;
    return (struct rounded){(int64_t)kept, kept ? scale : 0};
}

struct rounded decimal_divide(int64_t dividend, int64_t divisor, int64_t scale)
{
    const uint64_t by = magnitude_of(divisor);
    const int64_t needed =
        QUOTIENT_DIGITS + 1 + (int64_t)decimal_digits(by) - (int64_t)decimal_digits(magnitude_of(dividend));
    const size_t shift = (size_t)MAX(needed, 0);
    const wide_unsigned scaled = (wide_unsigned)magnitude_of(dividend) * (uint64_t)power_of_ten(shift / 2) *
                                 (uint64_t)power_of_ten(shift - shift / 2);
    const wide_unsigned quotient = scaled / by;
    struct rounded r = decimal_round(quotient, scale + (int64_t)shift, quotient * by != scaled);

    r.units *= (dividend < 0) == (divisor < 0) ? 1 : -1;
    return r;
}

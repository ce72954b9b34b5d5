/* Floating-point numbers are read as strtold reads them on x86. Elsewhere, that has at least the same syntax.
 */
#include "types/numbers/extended.h"

#include <float.h>
#include <math.h>

#include "check.h"

static char text[20000];

static void compare(void)
{
    struct extended got;
    char *end;
    const long double wanted = strtold(text, &end);

    CHECK(extended_parse(slice_of(text), ".", &got) == (size_t)(end - text));
#if LDBL_MANT_DIG == 64
    int exponent = 0;
    const long double fraction = frexpl(fabsl(wanted), &exponent);
    uint64_t bits;
    memcpy(&bits, &wanted, sizeof bits);
    CHECK(got.kind == (isnan(wanted)   ? EXTENDED_NAN
                       : isinf(wanted) ? EXTENDED_INFINITE
                       : fraction > 0  ? EXTENDED_FINITE
                                       : EXTENDED_ZERO));
    CHECK(end == text || got.is_negative == (signbit(wanted) != 0));
    CHECK(got.kind != EXTENDED_NAN || got.mantissa == bits);
    CHECK(got.kind != EXTENDED_FINITE ||
          (got.exponent == exponent && got.mantissa == (uint64_t)ldexpl(fraction, 64)));
#else
    (void)wanted;
#endif
}

static void add(const char *part)
{
    snprintf(text + strlen(text), sizeof text - strlen(text), "%s", part);
}

static void add_digits(uint32_t count, const char *digits)
{
    char *at = text + strlen(text);

    while (count--)
        *at++ = digits[random_below((uint32_t)strlen(digits))];
    *at = '\0';
}

static void make_number(void)
{
    static const char *const digits[] = {"0123456789", "0123456789", "0000000001", "9", "05"};
    static const int32_t powers[] = {0, 0, -30, 300, 4900, -4970, -16470, 16350};
    const bool is_hexadecimal = !random_below(4);
    const uint32_t longest = random_below(300) ? 2 + random_below(24) : 9000;
    char exponent[16];

    add(is_hexadecimal ? "0x" : random_below(2) ? "-" : "");
    add_digits(random_below(longest), is_hexadecimal ? "0008fF" : digits[random_below(5)]);
    add(".");
    add_digits(random_below(longest), is_hexadecimal ? "0008fF" : digits[random_below(5)]);
    snprintf(exponent, sizeof exponent, "%c%d", is_hexadecimal ? 'p' : 'e',
             powers[random_below(8)] + (int32_t)random_below(60) - 10);
    add(exponent);
}

static void make_rubbish(void)
{
    static const char *const parts[] = {
        " ", "\v", "-",   "+",     "0",   "0x",   "X", "1", "8", ".",
        "e", "P",  "iNf", "inity", "NaN", "nan(", ")", "_", "f", "99999999999999999999"};

    for (uint32_t i = random_below(7); i--;)
        add(parts[random_below(COUNT_OF(parts))]);
}

int main(void)
{
    static const char *const ties[] = {
        "18446744073709551617", "18446744073709551619", "9223372036854775808.5",
        "36893488147419103231", "0x1p-16446",           "0x3p-16446"};
    struct extended tenth;

    CHECK(extended_parse(slice_of("0,1"), ",", &tenth) == 3 && tenth.mantissa == 0xcccccccccccccccd &&
          tenth.exponent == -3);
    for (size_t i = 0; i < 2 * COUNT_OF(ties); i++) {
        *text = '\0';
        add(ties[i / 2]);
        add(strchr(text, '.') ? "" : ".");
        add_digits(13000, "0");
        add(i % 2 ? "1" : "");
        compare();
    }
    for (uint32_t round = 0; round < 100000; round++) {
        *text = '\0';
        (round % 2 ? make_number : make_rubbish)();
        compare();
    }
    return 0;
}

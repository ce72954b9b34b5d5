#include "schema/guess.h"

#include <time.h>

#include "types/address.h"
#include "types/number.h"
#include "types/time/timestamp.h"

/* 1.2.10 could be a date, but far more often it is a version. */
static bool is_like_version(const char *text)
{
    for (size_t digits; (digits = strspn(text, "0123456789")) && digits <= 2; text += digits + 1)
        if (text[digits] != '.')
            return !text[digits];
    return false;
}

enum status guess_type(struct slice text, const char *time_format, uint32_t *type, struct error *err)
{
    struct buf padded = {0};
    struct buf out = {0};
    struct buf scratch = {0};

    buf_set(&padded, slice_trim(text));
    text = buf_slice(&padded);
    *type = 0;
    if (text.size && address_encode(text, &out) != PARSED_INVALID)
        *type = MOD_IP;
    else if (text.size &&
             number_encode(text, NOTATION_OPEN, &out, &scratch, &(struct slice){0}) != PARSED_INVALID)
        *type = MOD_NUMERIC;
    else if (text.size &&
             ((time_format &&
               timestamp_encode(text, (struct time_syntax){time_format}, &out, &scratch) != PARSED_INVALID) ||
              (!is_like_version(buf_string(&padded)) &&
               timestamp_encode(text, (struct time_syntax){0}, &out, &scratch) != PARSED_INVALID)))
        *type = MOD_TIME;

    const bool failed = padded.failed || scratch.failed;
    buf_free(&padded);
    buf_free(&out);
    buf_free(&scratch);
    return failed ? fail_memory(err) : OK;
}

struct spelling {
    size_t width; /* of the whole part */
    size_t decimals;
    bool leads_with_zero;
    bool ends_with_zero;
};

static struct spelling spelling_of(struct slice number)
{
    number = slice_from(number, number.size && (number.data[0] == '-' || number.data[0] == '+'));

    size_t width = 0;
    while (width < number.size && is_digit(number.data[width]))
        width++;
    return (struct spelling){width, number.size - MIN(width + 1, number.size),
                             width > 1 && number.data[0] == '0',
                             number.size && number.data[number.size - 1] == '0'};
}

bool numbers_are_written_unlike(struct slice a, struct slice b, bool in_order)
{
    const struct spelling x = spelling_of(a);
    const struct spelling y = spelling_of(b);

    return (x.width != y.width && (in_order || (x.width > y.width ? x : y).leads_with_zero)) ||
           (x.decimals != y.decimals && (x.decimals > y.decimals ? x : y).ends_with_zero);
}

/* The sample's fields all differ, and each could be any of the others. */
bool time_formats_clash(const char *a, const char *b)
{
    const struct tm sample = {
        .tm_year = 111, .tm_mon = 2, .tm_mday = 4, .tm_hour = 5, .tm_min = 6, .tm_sec = 7};
    struct buf encoded[2] = {0};
    struct buf scratch = {0};
    char text[256 + SLACK] = {0};

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
    const struct slice written = {(const uint8_t *)text, strftime(text, sizeof text - SLACK, a, &sample)};
#pragma GCC diagnostic pop
    char *fraction = strstr(text, "%f");
    if (fraction)
        fraction[0] = fraction[1] = '0';

    const bool clash =
        timestamp_encode(written, (struct time_syntax){a}, &encoded[0], &scratch) != PARSED_INVALID &&
        timestamp_encode(written, (struct time_syntax){b}, &encoded[1], &scratch) != PARSED_INVALID &&
        !slice_equal(buf_slice(&encoded[0]), buf_slice(&encoded[1]));
    const bool is_unknown = encoded[0].failed || encoded[1].failed || scratch.failed;
    buf_free(&encoded[0]);
    buf_free(&encoded[1]);
    buf_free(&scratch);
    return clash || is_unknown;
}

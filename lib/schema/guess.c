#include "schema/guess.h"

#include <time.h>

#include "types/address.h"
#include "types/duration.h"
#include "types/numbers/number.h"
#include "types/time/timestamp.h"

/* 1.2.10 could be a date, but far more often it is a version. 01.02.10 is none. */
static bool is_like_version(struct slice text)
{
    bool has_short_part = false;

    for (size_t digits; (digits = leading_digits(text)) && digits <= 2; text = slice_from(text, digits + 1)) {
        has_short_part |= digits == 1;
        if (digits == text.size || text.data[digits] != '.')
            return digits == text.size && has_short_part;
    }
    return false;
}

static bool is_type(struct guess *g, uint32_t type, enum parse_result result)
{
    g->result = result;
    g->type = result == PARSED_INVALID ? 0 : type;
    return g->type;
}

static bool is_time(struct guess *g, struct slice text)
{
    g->syntax.facts = &g->time;
    return is_type(g, MOD_TIME, timestamp_encode(text, g->syntax, &g->encoded, &g->scratch));
}

void guess_value(struct guess *g, struct slice text, uint32_t types)
{
    const bool is_stated = g->syntax.format || types == MOD_TIME;

    g->encoded.size = g->unit.size = 0;
    if (types & MOD_TIME && is_stated && is_time(g, text))
        return;
    if (!is_digit(text.data[0]) && !has_digit(text)) {
        is_type(g, 0, PARSED_INVALID);
        return;
    }
    if (types & MOD_NUMERIC &&
        is_type(g, MOD_NUMERIC, number_encode(text, NOTATION_OPEN, &g->encoded, &g->scratch, &g->unit))) {
        /* 192.168.100.200 could be a number with points between its thousands. */
        if (g->result == PARSED_ONLY_SECOND && types & MOD_IP &&
            address_encode(text, &g->encoded) != PARSED_INVALID)
            is_type(g, MOD_IP, PARSED_PLAIN);
        return;
    }
    if ((types & MOD_DURATION &&
         is_type(g, MOD_DURATION, duration_encode(text, NOTATION_FIRST, &g->encoded))) ||
        (types & MOD_IP && !address_has_more(text) && is_type(g, MOD_IP, address_encode(text, &g->encoded))))
        return;
    if (!(types & MOD_TIME) || is_stated || is_like_version(text) || !is_time(g, text) ||
        g->time.traits & TIME_IS_NUMBER)
        is_type(g, 0, PARSED_INVALID);
}

enum status guess_close(struct guess *g, struct error *err)
{
    const bool has_failed = g->encoded.failed || g->scratch.failed;

    buf_free(&g->encoded);
    buf_free(&g->scratch);
    return has_failed ? fail_memory(err) : OK;
}

enum status guess_type(struct slice text, const char *time_format, uint32_t *type, struct error *err)
{
    struct guess g = {0};
    struct buf padded = {0};

    buf_set(&padded, slice_trim(text));
    if (padded.size)
        guess_value(&g, buf_slice(&padded), GUESSED_TYPES);
    g.syntax.format = time_format;
    if (padded.size && !g.type && time_format)
        guess_value(&g, buf_slice(&padded), MOD_TIME);
    *type = g.type;
    g.scratch.failed |= padded.failed;
    buf_free(&padded);
    return guess_close(&g, err);
}

/* The sample's fields all differ, and each could be any of the others. */
bool time_formats_clash(const char *a, const char *b)
{
    const struct tm sample = {
        .tm_year = 111, .tm_mon = 2, .tm_mday = 4, .tm_hour = 5, .tm_min = 6, .tm_sec = 7};
    struct guess g = {{a}};
    char text[256 + SLACK] = {0};

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
    const struct slice written = {(const uint8_t *)text, strftime(text, sizeof text - SLACK, a, &sample)};
#pragma GCC diagnostic pop
    char *fraction = strstr(text, "%f");
    if (fraction)
        fraction[0] = fraction[1] = '0';

    bool clash = is_time(&g, written);
    const size_t size = g.encoded.size;
    g.syntax.format = b;
    clash = clash && is_time(&g, written) && !g.encoded.failed &&
            !slice_equal((struct slice){g.encoded.data, size}, slice_from(buf_slice(&g.encoded), size));
    return guess_close(&g, &(struct error){0}) == FAILED || clash;
}

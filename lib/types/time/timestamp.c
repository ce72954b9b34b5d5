#include "types/time/timestamp.h"

#include <stdlib.h>
#include <time.h>

#include "types/numbers/number.h"
#include "types/time/iso_stamp.h"
#include "types/time/moment.h"

#define SECONDS_SIZE 5
#define MAX_EPOCH_DIGITS 11 /* more mean milli-, micro- or nanoseconds */
#define MISSING_LEAP_DAY 60
#define LAST_DAY_NUMBER 2958465 /* 9999-12-31 */

/* Before 1970, -1.25 is -2 and 0.75. */
static void complement(struct buf *digits)
{
    for (size_t i = 0; i < digits->size; i++)
        digits->data[i] = (uint8_t)('9' + '0' - digits->data[i] + (i + 1 == digits->size));
}

/* Go prints seconds as 1.7723592e+09. Returns the places by which that moves the point. */
static size_t take_exponent(struct scan *s)
{
    struct scan ahead = *s;
    int32_t exponent;

    if (!take_text(&ahead, "e+") || !take_number(&ahead, 2, 2, &exponent) || exponent < 9)
        return 0;
    *s = ahead;
    return (size_t)exponent;
}

static bool take_epoch(struct scan *s, struct moment *m, struct buf *scratch)
{
    const bool negative = take(s, '-');
    const struct slice digits = take_while(s, is_digit);
    const struct slice fraction = take_fraction(s);
    const size_t whole = digits.size + (digits.size == 1 ? take_exponent(s) : 0);
    const size_t below_second = whole > MAX_EPOCH_DIGITS ? divide_up(whole - MAX_EPOCH_DIGITS, 3) * 3 : 0;

    if (!digits.size || below_second > 9)
        return false;

    const size_t in_digits = MIN(whole - below_second, digits.size);
    const size_t in_fraction = whole - below_second - in_digits;
    uint64_t seconds = digits_value((struct slice){digits.data, in_digits});
    for (size_t i = 0; i < in_fraction; i++)
        seconds = seconds * 10 + (i < fraction.size ? (uint64_t)(fraction.data[i] - '0') : 0);
    set_instant(m, (int64_t)seconds);
    buf_set(scratch, slice_from(digits, in_digits));
    if (in_fraction < fraction.size)
        buf_add_slice(scratch, slice_from(fraction, in_fraction));
    while (scratch->size && scratch->data[scratch->size - 1] == '0')
        scratch->size--;
    if (negative) {
        m->seconds = -m->seconds - (scratch->size > 0);
        complement(scratch);
    }
    m->fraction = buf_slice(scratch);
    return true;
}

/*
 * Days since the end of 1899, as if 1900 had been a leap year. The fraction is a float's, and spreadsheets
 * keep milliseconds, so it is rounded to those.
 */
static bool take_day_number(struct scan *s, struct moment *m, struct buf *scratch)
{
    int32_t days;

    if (!take_number(s, 1, 7, &days) || days == MISSING_LEAP_DAY || days > LAST_DAY_NUMBER)
        return false;
    *m = (struct moment){.year = 1899,
                         .month = 12,
                         .day = days < MISSING_LEAP_DAY ? 31 : 30,
                         .has_date = true,
                         .has_year = true};

    const uint64_t part = fraction_value(take_fraction(s), 11); /* of a day, in units of 10^-11 */
    const uint64_t milliseconds = (part * 864 + 500000) / 1000000;
    m->seconds = (int64_t)days * DAY + (int64_t)(milliseconds / 1000);
    scratch->size = 0;
    buf_printf(scratch, "%03u", (unsigned)(milliseconds % 1000));
    m->fraction = buf_slice(scratch);
    return true;
}

static int32_t year_of(const struct moment *m, int32_t month, int32_t day, uint32_t first_date)
{
    const int32_t first_year = (int32_t)(first_date / calendar_date(1, 0, 0));

    if (m->has_year || !m->has_date || !first_date)
        return m->year;
    if (m->seconds > DAY) { /* the day is given by its number */
        const struct moment first = {first_year, (int32_t)(first_date / calendar_date(0, 1, 0) % 16),
                                     (int32_t)(first_date % calendar_date(0, 1, 0))};
        return first_year + (days_since_1970(&(struct moment){first_year, month, day}) + m->seconds / DAY <
                             days_since_1970(&first));
    }
    return first_year + (calendar_date(first_year, month, day) < first_date);
}

/* Leaves the day and the month as the reading has them, and gives them their year. */
static enum parse_result settle_date(struct moment *m, enum notation notation, uint32_t first_date)
{
    const int32_t years[] = {year_of(m, m->month, m->day, first_date),
                             year_of(m, m->day, m->month, first_date)};
    const bool open = m->either_order && m->day != m->month;
    const bool first = !(open && notation == NOTATION_SECOND) && date_exists(years[0], m->month, m->day);
    const bool second = open && notation != NOTATION_FIRST && date_exists(years[1], m->day, m->month);

    if (!first && !second)
        return PARSED_INVALID;
    m->year = years[!first];
    if (!first) {
        const int32_t month = m->day;
        m->day = m->month;
        m->month = month;
    }
    if (!open || notation != NOTATION_OPEN)
        return PARSED_PLAIN;
    return first && second ? PARSED_AMBIGUOUS : first ? PARSED_ONLY_FIRST : PARSED_ONLY_SECOND;
}

static bool is_finished(struct scan *s, bool bracketed, bool open_ended)
{
    if (bracketed && !take(s, ']'))
        return false;
    if (open_ended && !take(s, ':'))
        take(s, ',');
    return s->at == s->end || (open_ended && is_blank(*s->at));
}

static int32_t two_digits(const uint8_t *p)
{
    return (p[0] - '0') * 10 + p[1] - '0';
}

/* A shortcut for a text that is such a stamp and no more, but for a fraction and a Z. */
static bool parse_iso(struct scan s, struct moment *m)
{
    const uint8_t *p = s.at;
    struct moment iso = {.traits = TIME_OF_DAY, .has_date = true, .has_year = true};

    if (!starts_with_iso_stamp(slice_between(p, s.end)) || two_digits(p + 11) > 23 || p[14] > '5' ||
        p[17] > '5')
        return false;
    s.at += ISO_STAMP_SIZE;
    iso.fraction = take_fraction(&s);
    iso.has_zone = take(&s, 'Z');
    if (s.at < s.end)
        return false;
    iso.year = two_digits(p) * 100 + two_digits(p + 2);
    iso.month = two_digits(p + 5);
    iso.day = two_digits(p + 8);
    iso.seconds = two_digits(p + 11) * HOUR + two_digits(p + 14) * 60 + two_digits(p + 17);
    *m = iso;
    return true;
}

static bool parse(struct slice text, struct time_syntax syntax, struct moment *m, struct buf *scratch)
{
    struct scan s = scan_of(text);

    if (syntax.format)
        return (strcmp(syntax.format, SPREADSHEET_DAYS) ? take_formatted(&s, syntax.format, m, scratch)
                                                        : take_day_number(&s, m, scratch)) &&
               is_finished(&s, false, syntax.open_ended);

    if (parse_iso(s, m))
        return true;

    const bool bracketed = take(&s, '[');
    struct scan again = s;
    if (take_date_and_clock(&s, m, &syntax) && is_finished(&s, bracketed, syntax.open_ended))
        return true;

    int32_t months;
    if (!syntax.open_ended && month_parse(text, &months)) {
        *m = (struct moment){months / 12, months % 12 + 1, 1, .has_date = true, .has_year = true};
        return true;
    }
    if (!take_epoch(&again, m, scratch) || !is_finished(&again, bracketed, syntax.open_ended))
        return false;
    m->traits |= TIME_IS_NUMBER | (m->seconds >= 0 && m->seconds < (int64_t)365 * DAY ? TIME_IN_1970 : 0);
    return true;
}

static int64_t seconds_since_1970(struct moment *m, const struct zone *zone)
{
    const int64_t local = days_since_1970(m) * DAY + m->seconds;
    bool is_twice = false;

    m->traits |= m->seconds || m->fraction.size || m->has_zone ? TIME_OF_DAY : 0;
    if (m->zone_word.size && !settle_zone_word(m, zone, local)) {
        m->traits |= TIME_UNKNOWN_ZONE;
        m->has_zone = false;
        m->offset = 0;
    }
    if (zone && !m->has_zone && m->has_date)
        m->offset = zone_offset(zone, local, &is_twice);
    m->traits |= TIME_IS_VALID |
                 (!m->has_date  ? TIME_NO_DATE
                  : m->has_year ? 0
                                : TIME_NO_YEAR) |
                 (m->has_zone ? 0 : TIME_NO_ZONE) | (is_twice ? TIME_TWICE : 0);
    return local - m->offset;
}

/* The seconds, and the byte after them. */
static void encode_seconds(int64_t seconds, uint8_t next, struct buf *out)
{
    uint8_t bytes[8];

    store_be64(bytes, ((uint64_t)(seconds + SECONDS_BIAS) << 8 | next) << 16);
    buf_add(out, bytes, SECONDS_SIZE + 1);
}

enum parse_result timestamp_encode(struct slice text, struct time_syntax syntax, struct buf *out,
                                   struct buf *scratch)
{
    struct moment m = {.year = YEAR_IF_NONE, .month = 1, .day = 1};
    const enum parse_result result = parse(text, syntax, &m, scratch)
                                         ? settle_date(&m, syntax.notation, syntax.calendar.first_date)
                                         : PARSED_INVALID;
    const int64_t seconds = result == PARSED_INVALID ? 0 : seconds_since_1970(&m, syntax.calendar.zone);

    if (syntax.facts)
        *syntax.facts = (struct time_facts){m.traits, seconds};
    if (result == PARSED_INVALID)
        return result;
    if (m.zeros) {
        buf_set(scratch, (struct slice){(const uint8_t *)"00", m.zeros});
        buf_add_slice(scratch, m.fraction);
        m.fraction = buf_slice(scratch);
    }
    while (m.fraction.size && m.fraction.data[m.fraction.size - 1] == '0')
        m.fraction.size--;
    encode_seconds(seconds, m.fraction.size > 0, out);
    digits_encode(m.fraction, out);
    return result;
}

int64_t timestamp_seconds(struct slice key)
{
    return (int64_t)(load_be64(key.data) >> 8 * (8 - SECONDS_SIZE)) - SECONDS_BIAS;
}

void timestamp_encode_seconds(int64_t seconds, struct buf *out)
{
    encode_seconds(seconds, 0, out);
}

void timestamp_encode_before(int64_t seconds, struct buf *out)
{
    encode_seconds(seconds - 1, 2, out);
}

static int64_t floor_to(int64_t value, int64_t step)
{
    return value - (value % step + step) % step;
}

/* An hour that the clocks show twice is two hours, but its day is one day. */
int64_t timestamp_floor(int64_t seconds, int64_t width, const struct zone *zone)
{
    const int64_t local = seconds + zone_offset_at(zone, seconds);
    const int64_t start = floor_to(local, width);

    return width > HOUR ? zone_first_reaches(zone, start) : seconds - (local - start);
}

int64_t timestamp_floor_to(int64_t seconds, int64_t count, enum time_unit unit, const struct zone *zone)
{
    const int64_t first_monday = (int64_t)4 * DAY;
    struct tm t = {0};

    if (unit == PERIOD_SECOND)
        return timestamp_floor(seconds, count, zone);

    int64_t local = seconds + zone_offset_at(zone, seconds);
    if (unit == PERIOD_WEEK) {
        local = floor_to(local - first_monday, count * 7 * DAY) + first_monday;
    } else if (gmtime_r(&(time_t){(time_t)local}, &t)) {
        const int64_t months = floor_to(MAX(12 * ((int64_t)t.tm_year + 1900) + t.tm_mon, 0), count);
        local =
            days_since_1970(&(struct moment){(int32_t)(months / 12), (int32_t)(months % 12) + 1, 1}) * DAY;
    }
    return zone_first_reaches(zone, local);
}

void timestamp_fraction(struct slice key, struct buf *text)
{
    buf_add(text, "0.", key.data[SECONDS_SIZE] ? 2 : 1);
    if (key.data[SECONDS_SIZE])
        digits_decode(slice_from(key, SECONDS_SIZE + 1), 0, text);
}

size_t timestamp_decode(struct slice key, const struct zone *zone, struct buf *text)
{
    size_t size = SECONDS_SIZE + 1;
    struct tm t;

    if (key.size < size)
        return key.size;
    const int32_t offset = zone_offset_at(zone, timestamp_seconds(key));
    const time_t seconds = (time_t)(timestamp_seconds(key) + offset);
    if (gmtime_r(&seconds, &t))
        buf_printf(text, "%04d-%02d-%02dT%02d:%02d:%02d", t.tm_year + 1900, t.tm_mon + 1, t.tm_mday,
                   t.tm_hour, t.tm_min, t.tm_sec);
    if (key.data[SECONDS_SIZE]) {
        buf_add_byte(text, '.');
        size += digits_decode(slice_from(key, size), 0, text);
    }
    if (offset)
        buf_printf(text, "%c%02d:%02d", offset < 0 ? '-' : '+', abs(offset) / HOUR, abs(offset) / 60 % 60);
    else
        buf_add_byte(text, 'Z');
    return size;
}

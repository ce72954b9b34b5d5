#include "key/timestamp.h"

#include <time.h>

#include "key/number.h"

#define SECONDS_SIZE 5
#define SECONDS_BIAS ((int64_t)1 << 39)
#define MAX_EPOCH_DIGITS 11 /* more mean milli-, micro- or nanoseconds */
#define YEAR_IF_NONE 2000   /* a leap year, so that 29 February exists */
#define HOUR 3600
#define DAY SECONDS_IN_DAY
#define MISSING_LEAP_DAY 60
#define LAST_DAY_NUMBER 2958465 /* 9999-12-31 */

struct moment {
    int32_t year;
    int32_t month;
    int32_t day;
    int64_t seconds;       /* into the day, less the zone's offset */
    struct slice fraction; /* digits */
    bool has_weekday;
    bool has_year;
    bool either_order; /* the day and the month may be the other way round */
};

struct scan {
    const uint8_t *at;
    const uint8_t *end;
};

static bool take(struct scan *s, uint8_t c)
{
    const bool there = s->at < s->end && *s->at == c;

    s->at += there;
    return there;
}

static bool take_spaces(struct scan *s)
{
    const uint8_t *start = s->at;

    while (take(s, ' '))
        continue;
    return s->at > start;
}

static struct slice peek_while(const struct scan *s, bool (*fits)(uint8_t))
{
    const uint8_t *p = s->at;

    while (p < s->end && fits(*p))
        p++;
    return slice_between(s->at, p);
}

static inline bool take_number(struct scan *s, size_t fewest, size_t most, int32_t *number)
{
    size_t count = 0;

    for (*number = 0; count < most && s->at < s->end && is_digit(*s->at); count++)
        *number = *number * 10 + (*s->at++ - '0');
    return count >= fewest;
}

/* Takes a word that is one of `names`, or at least `fewest` letters of one. Returns its place from 1, or 0.
 */
static int32_t take_name(struct scan *s, const char *const *names, size_t fewest)
{
    const struct slice word = peek_while(s, is_letter);

    for (int32_t i = 0; word.size >= fewest && names[i]; i++) {
        if (word.size <= strlen(names[i]) &&
            slice_equal_any_case(word, (struct slice){(const uint8_t *)names[i], word.size})) {
            s->at += word.size;
            return i + 1;
        }
    }
    return 0;
}

static bool take_month_name(struct scan *s, struct moment *m)
{
    static const char *const names[] = {"january",  "february", "march",  "april",     "may",
                                        "june",     "july",     "august", "september", "october",
                                        "november", "december", NULL};

    m->month = take_name(s, names, 3);
    return m->month != 0;
}

static void take_weekday(struct scan *s, struct moment *m)
{
    static const char *const names[] = {"monday", "tuesday",  "wednesday", "thursday",
                                        "friday", "saturday", "sunday",    NULL};

    m->has_weekday = take_name(s, names, 3);
    if (m->has_weekday) {
        take(s, ',');
        take_spaces(s);
    }
}

/* Two digits mean 1969 to 2068, as in POSIX. */
static bool take_year(struct scan *s, struct moment *m)
{
    const size_t digits = peek_while(s, is_digit).size;

    if ((digits != 2 && digits != 4) || !take_number(s, digits, digits, &m->year))
        return false;
    m->has_year = true;
    if (digits == 2)
        m->year += m->year < 69 ? 2000 : 1900;
    return true;
}

/* "Dec 31, 2025", or "Dec 31" as in syslog. */
static bool take_date_from_month(struct scan *s, struct moment *m)
{
    if (!take_month_name(s, m) || !take_spaces(s) || !take_number(s, 1, 2, &m->day))
        return false;

    struct scan ahead = *s;
    take(&ahead, ',');
    if (take_spaces(&ahead) && peek_while(&ahead, is_digit).size == 4 && take_year(&ahead, m))
        *s = ahead;
    return true;
}

/* "31.12.2025", "12/31/2025", "31/Dec/2025" or "31 December 2025". */
static bool take_date_from_day(struct scan *s, struct moment *m)
{
    int32_t second;

    if (!take_number(s, 1, 2, &m->day) || s->at == s->end || !*s->at || !strchr("-/. ", *s->at))
        return false;

    const uint8_t mark = *s->at++;
    if (take_month_name(s, m))
        return take(s, mark) && take_year(s, m);
    if (mark == ' ' || !take_number(s, 1, 2, &second) || !take(s, mark))
        return false;
    m->either_order = mark != '.';
    m->month = m->either_order ? m->day : second;
    m->day = m->either_order ? second : m->day;
    return take_year(s, m);
}

/* "2025-12-31", "2025/12/31" or "20251231". */
static bool take_date_from_year(struct scan *s, struct moment *m, bool has_marks)
{
    take_number(s, 4, 4, &m->year);
    if (!has_marks)
        return take_number(s, 2, 2, &m->month) && take_number(s, 2, 2, &m->day);

    const uint8_t mark = *s->at++;
    m->day = 1;
    return take_number(s, 1, 2, &m->month) && (take(s, mark) ? take_number(s, 1, 2, &m->day) : mark == '-');
}

static bool date_exists(int32_t year, int32_t month, int32_t day)
{
    static const int32_t lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

    if (year < 0 || year > 9999 || month < 1 || month > 12 || day < 1)
        return false;
    return day <= lengths[month - 1] ||
           (month == 2 && day == 29 && year % 4 == 0 && (year % 100 || year % 400 == 0));
}

/* Bare digits such as 20250102 could count seconds too, but then they would lie in 1970. */
static bool is_likely_date(const struct moment *m)
{
    return m->year >= 1900 && m->year < 2100 && date_exists(m->year, m->month, m->day);
}

static bool take_clock(struct scan *s, struct moment *m);

static bool take_date(struct scan *s, struct moment *m)
{
    const size_t digits = peek_while(s, is_digit).size;
    const uint8_t next = s->at + digits < s->end ? s->at[digits] : 0;

    if (digits == 4 && (next == '-' || next == '/' || next == '.'))
        return take_date_from_year(s, m, true);
    if (digits == 8)
        return take_date_from_year(s, m, false) && (next == 'T' || is_likely_date(m));
    if (digits == 14)
        return take_date_from_year(s, m, false) && is_likely_date(m) && take_clock(s, m);
    return digits ? take_date_from_day(s, m) : take_date_from_month(s, m);
}

static void take_fraction(struct scan *s, struct moment *m)
{
    if (s->end - s->at >= 2 && (*s->at == '.' || *s->at == ',') && is_digit(s->at[1])) {
        s->at++;
        m->fraction = peek_while(s, is_digit);
        s->at += m->fraction.size;
    }
}

/* The zones of mail headers and a few more. */
static bool take_zone_name(struct scan *s, struct moment *m)
{
    static const struct {
        const char *name;
        int32_t hours;
    } zones[] = {{"UTC", 0},  {"GMT", 0},  {"UT", 0},   {"EST", -5}, {"EDT", -4}, {"CST", -6}, {"CDT", -5},
                 {"MST", -7}, {"MDT", -6}, {"PST", -8}, {"PDT", -7}, {"WET", 0},  {"WEST", 1}, {"CET", 1},
                 {"CEST", 2}, {"EET", 2},  {"EEST", 3}, {"MSK", 3},  {"JST", 9},  {"KST", 9}};
    const struct slice word = peek_while(s, is_letter);

    for (size_t i = 0; word.size && i < COUNT_OF(zones); i++) {
        if (zones[i].hours ? slice_equal(word, slice_of(zones[i].name))
                           : slice_equal_any_case(word, slice_of(zones[i].name))) {
            s->at += word.size;
            m->seconds -= (int64_t)zones[i].hours * HOUR;
            return true;
        }
    }
    return false;
}

static void take_zone(struct scan *s, struct moment *m)
{
    struct scan ahead = *s;
    const int64_t local = m->seconds;
    int32_t hours;
    int32_t minutes = 0;

    if (take(s, 'Z') || take(s, 'z'))
        return;
    const bool spaced = take_spaces(&ahead);
    if (take_zone_name(&ahead, m))
        *s = ahead;

    const int32_t sign = take(&ahead, '+') ? 1 : take(&ahead, '-') ? -1 : 0;
    if (!sign || !take_number(&ahead, 2, 2, &hours) || hours > 23)
        return;
    const bool has_minutes = take(&ahead, ':') || peek_while(&ahead, is_digit).size;
    if (has_minutes ? take_number(&ahead, 2, 2, &minutes) && minutes < 60
                    : !spaced || ahead.at == ahead.end || m->has_weekday) {
        m->seconds = local - (int64_t)sign * (hours * HOUR + minutes * 60);
        *s = ahead;
    }
}

static bool take_half_of_day(struct scan *s, int32_t *hour)
{
    static const char *const names[] = {"am", "pm", "a.m.", "p.m."};
    struct scan ahead = *s;

    take_spaces(&ahead);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const size_t size = strlen(names[i]);
        const size_t left = (size_t)(ahead.end - ahead.at);
        if (left < size || !slice_equal_any_case((struct slice){ahead.at, size}, slice_of(names[i])) ||
            (left > size && is_letter(ahead.at[size])))
            continue;
        const bool fits = *hour >= 1 && *hour <= 12;
        *hour = *hour % 12 + (i % 2 ? 12 : 0);
        s->at = ahead.at + size;
        return fits;
    }
    return true;
}

static bool take_clock(struct scan *s, struct moment *m)
{
    const bool has_colons = peek_while(s, is_digit).size <= 2;
    int32_t hour;
    int32_t minute;
    int32_t second = 0;

    if (!take_number(s, 1, 2, &hour) || (has_colons && !take(s, ':')) || !take_number(s, 2, 2, &minute))
        return false;
    if (has_colons ? take(s, ':') : peek_while(s, is_digit).size != 0) {
        if (!take_number(s, 2, 2, &second))
            return false;
        take_fraction(s, m);
    }
    if (!take_half_of_day(s, &hour) || minute > 59 || second > 60 || hour * HOUR + minute * 60 + second > DAY)
        return false;
    m->seconds = hour * HOUR + minute * 60 + second;
    take_zone(s, m);
    return true;
}

static bool starts_clock(const struct scan *s)
{
    const size_t digits = peek_while(s, is_digit).size;

    return digits >= 1 && digits <= 2 && s->at + digits < s->end && s->at[digits] == ':';
}

static bool take_date_and_clock(struct scan *s, struct moment *m)
{
    if (starts_clock(s))
        return take_clock(s, m);
    take_weekday(s, m);
    const bool from_month = s->at < s->end && is_letter(*s->at);
    if (!take_date(s, m))
        return false;
    if (take(s, 'T') || take(s, 't') || take(s, ':') || take(s, '_'))
        return take_clock(s, m);

    struct scan ahead = *s;
    take(&ahead, ',');
    if (!take_spaces(&ahead) || !starts_clock(&ahead))
        return true;
    if (!take_clock(&ahead, m))
        return false;
    *s = ahead;
    /* "Wed Dec 31 23:59:59 2025", as ctime writes it; in syslog a host follows instead. */
    if (from_month && !m->has_year && take_spaces(&ahead) && peek_while(&ahead, is_digit).size == 4 &&
        take_year(&ahead, m) && (ahead.at == ahead.end || *ahead.at == ']' || *ahead.at == ' '))
        *s = ahead;
    return m->has_year || !from_month || !m->has_weekday; /* else an unknown zone hides the year */
}

/* Before 1970, -1.25 is -2 and 0.75. */
static void complement(struct buf *digits)
{
    for (size_t i = 0; i < digits->size; i++)
        digits->data[i] = (uint8_t)('9' + '0' - digits->data[i] + (i + 1 == digits->size));
}

static bool take_epoch(struct scan *s, struct moment *m, struct buf *scratch)
{
    const bool negative = take(s, '-');
    const struct slice digits = peek_while(s, is_digit);
    const size_t below_second =
        digits.size > MAX_EPOCH_DIGITS ? divide_up(digits.size - MAX_EPOCH_DIGITS, 3) * 3 : 0;

    if (!digits.size || below_second > 9)
        return false;
    *m = (struct moment){.year = 1970, .month = 1, .day = 1};
    for (size_t i = 0; i < digits.size - below_second; i++)
        m->seconds = m->seconds * 10 + (digits.data[i] - '0');
    s->at += digits.size;
    take_fraction(s, m);
    buf_set(scratch, slice_from(digits, digits.size - below_second));
    buf_add_slice(scratch, m->fraction);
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
    uint64_t part = 0; /* of a day, in units of 10^-11 */

    if (!take_number(s, 1, 7, &days) || days == MISSING_LEAP_DAY || days > LAST_DAY_NUMBER)
        return false;
    *m = (struct moment){.year = 1899, .month = 12, .day = days < MISSING_LEAP_DAY ? 31 : 30};
    take_fraction(s, m);
    for (size_t i = 0; i < 11; i++)
        part = part * 10 + (i < m->fraction.size ? (uint64_t)(m->fraction.data[i] - '0') : 0);

    const uint64_t milliseconds = (part * 864 + 500000) / 1000000;
    m->seconds = (int64_t)days * DAY + (int64_t)(milliseconds / 1000);
    scratch->size = 0;
    buf_printf(scratch, "%03u", (unsigned)(milliseconds % 1000));
    m->fraction = buf_slice(scratch);
    return true;
}

/* Runs strptime on the two parts of a text and of a format, each pair joined. Returns how much it read, or
 * -1. */
static ptrdiff_t read_joined(const struct slice parts[4], struct tm *tm, struct buf *scratch)
{
    scratch->size = 0;
    for (size_t i = 0; i < 4; i++) {
        buf_add_slice(scratch, parts[i]);
        if (i == 1)
            buf_add_byte(scratch, '\0');
    }
    *tm = (struct tm){.tm_year = YEAR_IF_NONE - 1900, .tm_mday = 1, .tm_yday = -1, .tm_isdst = -1};

    const char *text = buf_string(scratch);
    const char *rest = scratch->failed ? NULL : strptime(text, text + parts[0].size + parts[1].size + 1, tm);
    return rest ? rest - text : -1;
}

/* strptime knows no fractions, so the digits at "%f" are found first and left out of what it sees. */
static bool take_formatted(struct scan *s, const char *format, struct moment *m, struct buf *scratch)
{
    const char *cut = strstr(format, "%f");
    struct slice parts[4] = {slice_between(s->at, s->end),
                             {0},
                             {(const uint8_t *)format, cut ? (size_t)(cut - format) : strlen(format)},
                             {0}};
    struct tm tm;
    ptrdiff_t size = read_joined(parts, &tm, scratch);

    if (size >= 0 && cut) {
        m->fraction = peek_while(&(struct scan){s->at + size, s->end}, is_digit);
        parts[0].size = (size_t)size;
        parts[1] = slice_between(m->fraction.data + m->fraction.size, s->end);
        parts[3] = slice_of(cut + 2);
        size = read_joined(parts, &tm, scratch);
    }
    if (size < 0)
        return false;
    s->at += (size_t)size + m->fraction.size;
    if (strstr(format, "%s")) { /* an instant, which strptime has put in local time */
        *m = (struct moment){1970, 1, 1, mktime(&tm), m->fraction};
        return m->seconds > -SECONDS_BIAS / 2 && m->seconds < SECONDS_BIAS / 2;
    }

    const bool by_day_of_year = strstr(format, "%j") != NULL;
    *m = (struct moment){tm.tm_year + 1900, by_day_of_year ? 1 : tm.tm_mon + 1,
                         by_day_of_year ? 1 : tm.tm_mday, 0, m->fraction};
    m->seconds = (by_day_of_year ? tm.tm_yday * DAY : 0) + tm.tm_hour * HOUR + tm.tm_min * 60 + tm.tm_sec -
                 tm.tm_gmtoff;
    return true;
}

/* Years are counted from March, which puts the leap day last, and from 400 years early, to stay positive. */
static int64_t days_since_1970(const struct moment *m)
{
    const int64_t year = m->year + 400 - (m->month <= 2);
    const int64_t month = (m->month + 9) % 12;
    const int64_t days_to_1970 = 146097 + 719468;

    return year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + m->day - 1 -
           days_to_1970;
}

/* Leaves the day and the month as the reading has them. */
static enum verdict settle_order(struct moment *m, enum reading reading)
{
    const bool open = m->either_order && m->day != m->month;
    const bool first = !(open && reading == READING_SECOND) && date_exists(m->year, m->month, m->day);
    const bool second = open && reading != READING_FIRST && date_exists(m->year, m->day, m->month);

    if (!first && !second)
        return VERDICT_INVALID;
    if (!first)
        *m = (struct moment){m->year, m->day, m->month, m->seconds, m->fraction};
    if (!open || reading != READING_OPEN)
        return VERDICT_PLAIN;
    return first && second ? VERDICT_AMBIGUOUS : first ? VERDICT_ONLY_FIRST : VERDICT_ONLY_SECOND;
}

static bool is_finished(struct scan *s, bool bracketed, bool open_ended)
{
    if (bracketed && !take(s, ']'))
        return false;
    if (open_ended && !take(s, ':'))
        take(s, ',');
    return s->at == s->end || (open_ended && is_blank(*s->at));
}

static bool parse(struct slice text, struct time_syntax syntax, struct moment *m, struct buf *scratch)
{
    struct scan s = {text.data, text.data + text.size};

    if (syntax.format)
        return (strcmp(syntax.format, SPREADSHEET_DAYS) ? take_formatted(&s, syntax.format, m, scratch)
                                                        : take_day_number(&s, m, scratch)) &&
               is_finished(&s, false, syntax.open_ended);

    const bool bracketed = take(&s, '[');
    struct scan again = s;
    if (take_date_and_clock(&s, m) && is_finished(&s, bracketed, syntax.open_ended))
        return true;
    if (!take_epoch(&again, m, scratch) || !is_finished(&again, bracketed, syntax.open_ended))
        return false;
    if (syntax.is_in_1970)
        *syntax.is_in_1970 = m->seconds >= 0 && m->seconds < (int64_t)365 * DAY;
    return true;
}

enum verdict timestamp_encode(struct slice text, struct time_syntax syntax, struct buf *out,
                              struct buf *scratch)
{
    struct moment m = {.year = YEAR_IF_NONE, .month = 1, .day = 1};
    const enum verdict verdict =
        parse(text, syntax, &m, scratch) ? settle_order(&m, syntax.reading) : VERDICT_INVALID;
    uint8_t bytes[8];

    if (verdict == VERDICT_INVALID)
        return verdict;
    while (m.fraction.size && m.fraction.data[m.fraction.size - 1] == '0')
        m.fraction.size--;
    const uint64_t seconds = (uint64_t)(days_since_1970(&m) * DAY + m.seconds + SECONDS_BIAS);
    store_be64(bytes, (seconds << 8 | (m.fraction.size > 0)) << 16);
    buf_add(out, bytes, SECONDS_SIZE + 1);
    digits_encode(m.fraction, out);
    return verdict;
}

int64_t timestamp_seconds(struct slice key)
{
    return (int64_t)(load_be64(key.data) >> 8 * (8 - SECONDS_SIZE)) - SECONDS_BIAS;
}

size_t timestamp_decode(struct slice key, struct buf *text)
{
    size_t size = SECONDS_SIZE + 1;
    struct tm t;

    if (key.size < size)
        return key.size;
    const time_t seconds = (time_t)timestamp_seconds(key);
    if (gmtime_r(&seconds, &t))
        buf_printf(text, "%04d-%02d-%02dT%02d:%02d:%02d", t.tm_year + 1900, t.tm_mon + 1, t.tm_mday,
                   t.tm_hour, t.tm_min, t.tm_sec);
    if (key.data[SECONDS_SIZE]) {
        buf_add_byte(text, '.');
        size += digits_decode(slice_from(key, size), 0, text);
    }
    buf_add_byte(text, 'Z');
    return size;
}

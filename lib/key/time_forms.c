/* The usual ways to write a date and a time of day. */
#include "key/moment.h"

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

bool take_date_and_clock(struct scan *s, struct moment *m)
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

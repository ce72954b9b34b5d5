/* A time as it is written, and the parsers that timestamp.c gets one from. */
#ifndef TYPES_TIME_MOMENT_H
#define TYPES_TIME_MOMENT_H

#include "types/scan.h"
#include "types/time/timestamp.h"

#define SECONDS_BIAS ((int64_t)1 << 39)
#define YEAR_IF_NONE 2000 /* a leap year, so that 29 February exists */
#define HOUR 3600
#define DAY SECONDS_IN_DAY

struct moment {
    int32_t year;
    int32_t month;
    int32_t day;
    int64_t seconds;       /* from the start of that day */
    struct slice fraction; /* digits */
    size_t zeros;          /* that stand before those, but are not written */
    int32_t offset;        /* of its zone, in seconds east of Greenwich */
    uint32_t traits;
    bool has_date;
    bool has_year;
    bool has_zone;
    bool either_order;      /* the day and the month may be the other way round */
    struct slice zone_word; /* an abbreviation, whose meaning may depend on the date */
};

static inline bool is_at_word_end(const struct scan *s)
{
    return s->at == s->end || is_one_of(*s->at, " \t]:,");
}

/* Leaves the fraction and the traits alone. */
static inline void set_instant(struct moment *m, int64_t seconds)
{
    *m = (struct moment){1970, 1, 1, seconds, m->fraction, 0, 0, m->traits, true, true, true};
}

/* Two digits mean 1969 to 2068, as in POSIX. */
static inline int32_t full_year(int32_t year)
{
    return year + (year < 69 ? 2000 : 1900);
}

static inline bool date_exists(int32_t year, int32_t month, int32_t day)
{
    static const int32_t lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

    if (year < 0 || year > 9999 || month < 1 || month > 12 || day < 1)
        return false;
    return day <= lengths[month - 1] ||
           (month == 2 && day == 29 && year % 4 == 0 && (year % 100 || year % 400 == 0));
}

/* Years are counted from March, which puts the leap day last, and from 400 years early, to stay positive. */
static inline int64_t days_since_1970(const struct moment *m)
{
    const int64_t year = m->year + 400 - (m->month <= 2);
    const int64_t month = (m->month + 9) % 12;
    const int64_t days_to_1970 = 146097 + 719468;

    return year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + m->day - 1 -
           days_to_1970;
}

/* The usual forms, which are known by sight: see time_forms.c. */
bool take_date_and_clock(struct scan *s, struct moment *m, const struct time_syntax *syntax);

/* See time_of_day.c. A bare hour is one such as "3 PM". */
bool take_clock(struct scan *s, struct moment *m, const struct time_syntax *syntax);
bool starts_bare_hour(const struct scan *s);

/* A form that the user states, as for strptime(3): see time_format.c. */
bool take_formatted(struct scan *s, const char *format, struct moment *m, struct buf *scratch);

/* Sets the offset to what the moment's zone word meant at that time. False if it meant nothing then. */
bool settle_zone_word(struct moment *m, const struct zone *zone, int64_t local);

#endif

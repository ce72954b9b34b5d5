/*
 * Times in the form that --time-format states.
 *
 * strptime(3) does the matching, but it knows no fractions, reads and discards weeks, discards PM beside %H,
 * and turns %s into local time. So for each of those it is also run on the format up to there, which shows
 * where the field stands in the text.
 */
#include <time.h>

#include "types/time/moment.h"

/* A text and a format, each ended by a NUL. */
struct trial {
    const char *text;
    char *format;
    uint64_t letters; /* a bit for each conversion that the format has */
};

/* Moves on to the next conversion's letter, and returns where that conversion starts; or NULL. */
static const char *next_conversion(const char **at)
{
    const char *start = strchr(*at, '%');

    if (start)
        *at = start + 1 + strspn(start + 1, "_-0^#123456789EO");
    return start && **at ? start : NULL;
}

/* The offsets of the first such conversion and of its end. Both are the format's size if there is none. */
static size_t find_conversion(const char *format, char letter, size_t *end)
{
    for (const char *at = format, *start; (start = next_conversion(&at)); at++) {
        if (*at == letter) {
            *end = (size_t)(at + 1 - format);
            return (size_t)(start - format);
        }
    }
    return *end = strlen(format);
}

static uint64_t bit_of(char letter)
{
    return is_letter((uint8_t)letter) ? (uint64_t)1 << (letter - 'A') : 0;
}

static bool has_any(const struct trial *t, const char *letters)
{
    while (*letters && !(t->letters & bit_of(*letters)))
        letters++;
    return *letters;
}

static bool trial_set(struct trial *t, struct slice text, const char *format, struct buf *scratch)
{
    buf_set(scratch, text);
    buf_add_byte(scratch, '\0');
    buf_add(scratch, format, strlen(format) + 1);
    if (scratch->failed)
        return false;
    *t = (struct trial){(const char *)scratch->data, (char *)scratch->data + text.size + 1};
    for (const char *at = format; next_conversion(&at); at++)
        t->letters |= bit_of(*at);
    return true;
}

/* Where the field of a conversion starts in the text, or NULL if the text does not match up to there. */
static const char *find_field(const struct trial *t, char letter)
{
    char *cut = t->format + find_conversion(t->format, letter, &(size_t){0});
    const char kept = *cut;

    *cut = '\0';
    const char *field = strptime(t->text, t->format, &(struct tm){0});
    *cut = kept;
    return field;
}

/* For a text that matches the whole format. */
static int64_t number_in_field(const struct trial *t, char letter, size_t most_digits)
{
    struct scan s = scan_of(slice_of(find_field(t, letter)));

    take_spaces(&s);
    return (int64_t)digits_value((struct slice){s.at, MIN(peek_while(&s, is_digit).size, most_digits)});
}

static void remove_text(char *start, size_t size)
{
    memmove(start, start + size, strlen(start + size) + 1);
}

/* Takes %f out of the format, and its digits out of the text. */
static bool take_out_fraction(const struct scan *s, struct trial *t, struct moment *m, struct buf *scratch)
{
    const char *field = find_field(t, 'f');
    size_t end;
    const size_t start = find_conversion(t->format, 'f', &end);

    if (!field)
        return false;
    m->fraction = peek_while(&(struct scan){s->at + (field - t->text), s->end}, is_digit);
    remove_text((char *)scratch->data + (field - t->text), m->fraction.size);
    remove_text(t->format + start, end - start);
    return true;
}

/* The days from 1 January to a day that is given by its week, or by its weekday alone. */
static int64_t days_by_week(const struct trial *t, const struct moment *m, int32_t weekday)
{
    const bool from_sunday = has_any(t, "U");
    const int64_t first = (days_since_1970(m) % 7 + (from_sunday ? 11 : 10)) % 7; /* 1 January's place */
    const int64_t place = has_any(t, "aAuw") ? (weekday + (from_sunday ? 0 : 6)) % 7 : 0;
    const char letter = (char)(from_sunday ? 'U' : has_any(t, "W") ? 'W' : 'V');
    const int64_t week = has_any(t, "UVW") ? number_in_field(t, letter, 2) : 1;

    /* In ISO 8601 week 1 has the first Thursday; otherwise it is the first whole week. */
    return (week - 1) * 7 + place - first + (first > (letter == 'V' ? 3 : 0) ? 7 : 0);
}

static int64_t settle_date(const struct trial *t, const struct tm *tm, struct moment *m)
{
    const bool has_day = has_any(t, "deDFcx");

    m->has_year = has_any(t, "YyCGgDFcx");
    m->has_date = m->has_year || has_day || has_any(t, "mbBhjUVW");
    m->year = tm->tm_year + 1900;
    if (has_any(t, "Gg") && !(has_day && has_any(t, "YyDFcx"))) {
        const int32_t year = (int32_t)number_in_field(t, has_any(t, "G") ? 'G' : 'g', 4);
        m->year = has_any(t, "G") ? year : full_year(year % 100);
    }
    if (has_any(t, "j"))
        return tm->tm_yday;
    if (!has_day && has_any(t, "aAuwUVW") && (has_any(t, "UVW") || !has_any(t, "mbBh")))
        return days_by_week(t, m, tm->tm_wday);
    m->month = tm->tm_mon + 1;
    m->day = tm->tm_mday;
    return 0;
}

/* Whether the year has a day that was given by its number or its week. An ISO week belongs to the year of its
 * Thursday. */
static bool is_in_year(const struct trial *t, const struct moment *m, int64_t days)
{
    const bool by_week = !has_any(t, "j");

    if (by_week && (!has_any(t, "UVW") || has_any(t, "deDFcx")))
        return true;
    if (by_week && !has_any(t, "UW"))
        days += 3 - ((days_since_1970(m) + days) % 7 + 10) % 7;
    else if (by_week && !has_any(t, "aAuw") && days < 0) /* week 0 starts in the year before */
        days += 6;
    return days >= 0 && days < 365 + date_exists(m->year, 2, 29);
}

bool take_formatted(struct scan *s, const char *format, struct moment *m, struct buf *scratch)
{
    struct tm tm = {.tm_year = YEAR_IF_NONE - 1900, .tm_mday = 1, .tm_yday = -1, .tm_isdst = -1};
    struct trial t;

    if (!trial_set(&t, slice_between(s->at, s->end), format, scratch) ||
        (has_any(&t, "f") && !take_out_fraction(s, &t, m, scratch)))
        return false;

    const char *rest = strptime(t.text, t.format, &tm);
    if (!rest)
        return false;
    s->at += (size_t)(rest - t.text) + m->fraction.size;
    if (has_any(&t, "s")) {
        set_instant(m, number_in_field(&t, 's', 18));
        return m->seconds < SECONDS_BIAS / 2;
    }
    if (has_any(&t, "p") && has_any(&t, "HkRTXc") && tm.tm_hour <= 12)
        tm.tm_hour = tm.tm_hour % 12 + (to_lower((uint8_t)*find_field(&t, 'p')) == 'p' ? 12 : 0);

    const int64_t days = settle_date(&t, &tm, m);
    if (!is_in_year(&t, m, days))
        return false;
    m->seconds = days * DAY + (int64_t)tm.tm_hour * HOUR + (int64_t)tm.tm_min * 60 + tm.tm_sec;
    m->offset = platform_zone_offset(&tm);
    m->has_zone = has_any(&t, "z");
    m->traits |= has_any(&t, "HIklrRTXc") ? TIME_OF_DAY : 0;
    return true;
}

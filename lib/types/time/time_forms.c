/* The usual ways to write a date, and to join it to a time of day. */
#include "types/time/moment.h"

/* Takes a word that is one of `names`, or at least three letters of one. Returns its place from 1, or 0. */
static int32_t take_name(struct scan *s, const char *const *names)
{
    const struct slice word = peek_while(s, is_letter);

    for (int32_t i = 0; word.size >= 3 && names[i]; i++) {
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

    m->month = take_name(s, names);
    return m->month != 0;
}

static bool take_weekday(struct scan *s)
{
    static const char *const names[] = {"monday", "tuesday",  "wednesday", "thursday",
                                        "friday", "saturday", "sunday",    NULL};

    if (!take_name(s, names))
        return false;
    take(s, ',');
    take_spaces(s);
    return true;
}

static bool take_year(struct scan *s, struct moment *m)
{
    const size_t digits = peek_while(s, is_digit).size;

    if ((digits != 2 && digits != 4) || !take_number(s, digits, digits, &m->year))
        return false;
    m->has_year = true;
    m->year = digits == 2 ? full_year(m->year) : m->year;
    return true;
}

bool month_parse(struct slice text, int32_t *months)
{
    struct scan s = scan_of(text);
    struct moment m = {0};
    bool is_read;

    if (peek_while(&s, is_digit).size == 4)
        is_read = take_number(&s, 4, 4, &m.year) && take(&s, '-') && take_number(&s, 2, 2, &m.month);
    else if (take_month_name(&s, &m))
        is_read = (take(&s, ' ') || take(&s, '-')) && take_number(&s, 4, 4, &m.year);
    else
        is_read = s.at == text.data && take_number(&s, 2, 2, &m.month) && take(&s, '/') &&
                  take_number(&s, 4, 4, &m.year);
    *months = m.year * 12 + m.month - 1;
    return is_read && s.at == s.end && m.year >= 1000 && m.month >= 1 && m.month <= 12;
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

static bool starts_clock(const struct scan *s)
{
    const size_t digits = peek_while(s, is_digit).size;

    return digits >= 1 && digits <= 2 && peek_at(s, digits) == ':';
}

/* What follows "31/" or "31 " if that is the name of a month. Before a clock, the year may be left out. */
static bool take_year_after_month(struct scan *s, struct moment *m, uint8_t mark)
{
    struct scan ahead = *s;

    if (mark == ' ' && take_spaces(&ahead) && starts_clock(&ahead))
        return true;
    return take(s, mark) && take_year(s, m);
}

/* "31.12.2025", "12/31/2025", "31/Dec/2025" or "31 December 2025". */
static bool take_date_from_day(struct scan *s, struct moment *m, const struct time_syntax *syntax)
{
    const bool may_be_year = peek_while(s, is_digit).size == 2;
    int32_t second;
    int32_t third;

    if (!take_number(s, 1, 2, &m->day) || !is_one_of(peek_at(s, 0), "-/. "))
        return false;

    const uint8_t mark = *s->at++;
    if (take_month_name(s, m))
        return take_year_after_month(s, m, mark);
    if (mark == ' ' || !take_number(s, 1, 2, &second) || !take(s, mark))
        return false;

    struct scan ahead = *s;
    if (may_be_year && peek_while(s, is_digit).size <= 2 && take_number(&ahead, 1, 2, &third)) {
        m->traits |= date_exists(full_year(m->day), second, third) ? TIME_SHORT_YEAR : TIME_YEAR_LAST;
        if (syntax->calendar.year_first) {
            *m = (struct moment){full_year(m->day),   second,           third,
                                 .traits = m->traits, .has_date = true, .has_year = true};
            *s = ahead;
            return true;
        }
    }
    m->either_order = mark != '.';
    m->month = m->either_order ? m->day : second;
    m->day = m->either_order ? second : m->day;
    return take_year(s, m);
}

/* "2025-12-31", "2025/12/31", "2025-12" or "2025 Dec 31". */
static bool take_date_from_year(struct scan *s, struct moment *m)
{
    take_year(s, m);

    const uint8_t mark = *s->at++;
    if (is_letter(peek_at(s, 0)))
        return take_month_name(s, m) && (mark == ' ' ? take_spaces(s) : take(s, mark)) &&
               take_number(s, 1, 2, &m->day);
    return mark != ' ' && take_number(s, 1, 2, &m->month) &&
           (take(s, mark) ? take_number(s, 1, 2, &m->day) : mark == '-');
}

/* Bare digits such as 20250102 could count seconds too, but then they would lie in 1970. */
static bool take_compact_date(struct scan *s, struct moment *m, size_t year_digits)
{
    take_number(s, year_digits, year_digits, &m->year);
    take_number(s, 2, 2, &m->month);
    take_number(s, 2, 2, &m->day);
    m->has_year = true;
    m->year = year_digits == 2 ? full_year(m->year) : m->year;
    return m->year >= 1900 && m->year < 2100 && date_exists(m->year, m->month, m->day);
}

static bool is_space_or_tab(uint8_t c)
{
    return c == ' ' || c == '\t';
}

/* Six digits on their own are a clock only after a date that is written as tightly. */
static bool take_compact_clock(struct scan *s, struct moment *m, const struct time_syntax *syntax)
{
    struct scan ahead = *s;
    struct moment with_clock = *m;

    if (!(take(&ahead, '-') || take_while(&ahead, is_space_or_tab).size) ||
        peek_while(&ahead, is_digit).size != 6 || !take_clock(&ahead, &with_clock, syntax))
        return false;
    *s = ahead;
    *m = with_clock;
    return true;
}

/* A clock with its seconds: "10:00:00" or "10.00.00". */
static bool starts_full_clock(const struct scan *s, uint8_t mark)
{
    struct scan ahead = *s;
    int32_t part;

    return take_number(&ahead, 1, 2, &part) && part < 24 && take(&ahead, mark) &&
           take_number(&ahead, 2, 2, &part) && part < 60 && take(&ahead, mark) &&
           take_number(&ahead, 2, 2, &part) && part <= 60 && !is_digit(peek_at(&ahead, 0)) &&
           (mark != '.' || peek_at(&ahead, 0) != '.' || /* not an IPv4 address */
            peek_while(&(struct scan){ahead.at + 1, ahead.end}, is_digit).size >= 3);
}

/* Takes what stands between a date and its clock, other than one character that says that a clock follows. */
static bool find_clock(struct scan *s)
{
    static const char *const joints[] = {"", "- ", "at ", "@ ", "| ", "["};

    if (take(s, '-'))
        return starts_full_clock(s, ':') || starts_full_clock(s, '.');

    const bool was_closed = take(s, ']');
    take(s, ',');
    const bool has_spaces = take_spaces(s);
    if (has_spaces && !was_closed && starts_clock(s))
        return true;
    if (!take_while(s, is_space_or_tab).size && !has_spaces && !was_closed)
        return false;
    for (size_t i = 0; i < COUNT_OF(joints); i++) {
        struct scan ahead = *s;
        if ((*joints[i] == '[') == was_closed && take_text(&ahead, joints[i]) &&
            (starts_clock(&ahead) || starts_full_clock(&ahead, '.') || starts_bare_hour(&ahead))) {
            *s = ahead;
            return true;
        }
    }
    return false;
}

/* "Wed Dec 31 23:59:59 2025", as ctime writes it. In syslog a host follows instead, whatever its name. */
static void take_late_year(struct scan *s, struct moment *m, bool has_weekday)
{
    struct scan ahead = *s;
    int32_t year;

    if (!take_spaces(&ahead) || !take_number(&ahead, 4, 4, &year) || !is_at_word_end(&ahead) ||
        (!has_weekday && (year < 1900 || year > 2099)))
        return;
    m->year = year;
    m->has_year = true;
    *s = ahead;
}

/* "0301", "03-01", "03.01", "250301" or "20250301", before a clock with colons. */
static bool take_date_of_log(struct scan *s, struct moment *m)
{
    const size_t digits = peek_while(s, is_digit).size;
    const uint8_t mark = digits == 2 ? peek_at(s, 2) : 0;
    const size_t size =
        is_one_of(mark, "-/.") && is_digit(peek_at(s, 3)) && is_digit(peek_at(s, 4)) ? 5 : digits;
    struct scan clock = {s->at + size, s->end};

    if (size < 4 || size == 7 || size > 8 || (digits == 5) || !(take(&clock, '-') || take_spaces(&clock)) ||
        !starts_clock(&clock))
        return false;
    if (digits > 4) {
        take_compact_date(s, m, digits - 4);
    } else {
        take_number(s, 2, 2, &m->month);
        take(s, mark);
        take_number(s, 2, 2, &m->day);
        m->either_order = mark == '/' || mark == '.';
    }
    *s = clock;
    return true;
}

bool take_date_and_clock(struct scan *s, struct moment *m, const struct time_syntax *syntax)
{
    if (starts_clock(s))
        return take_clock(s, m, syntax);
    m->has_date = true;
    if (syntax->in_log && take_date_of_log(s, m))
        return take_clock(s, m, syntax);

    const bool has_weekday = take_weekday(s);
    const size_t digits = peek_while(s, is_digit).size;
    const uint8_t next = peek_at(s, digits);
    if (digits == 14)
        return take_compact_date(s, m, 4) && take_clock(s, m, syntax);
    if (digits == 6)
        return take_compact_date(s, m, 2) && take_compact_clock(s, m, syntax);
    if (!(digits == 8                              ? take_compact_date(s, m, 4) || next == 'T'
          : digits == 4 && is_one_of(next, "-/. ") ? take_date_from_year(s, m)
          : digits                                 ? take_date_from_day(s, m, syntax)
                                                   : take_date_from_month(s, m)))
        return false;
    if (digits == 8 && take_compact_clock(s, m, syntax))
        return true;
    if (take(s, 'T') || take(s, 't') || take(s, ':') || take(s, '_'))
        return take_clock(s, m, syntax);

    struct scan ahead = *s;
    if (!find_clock(&ahead))
        return true;
    if (!take_clock(&ahead, m, syntax))
        return false;
    *s = ahead;
    if (!m->has_year)
        take_late_year(s, m, has_weekday);
    return m->has_year || !has_weekday; /* else an unknown zone hides the year */
}

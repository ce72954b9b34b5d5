/*
 * A clock, and the words and offsets that may follow it. In a log the next field comes right after, so a word
 * counts only if it stands alone: pm-01 is a host.
 */
#include "types/text.h"
#include "types/time/moment.h"
#include "types/time/zone_words.h"

#define LARGEST_OFFSET 14      /* hours */
#define RECENT_TIME 1700000000 /* for an abbreviation beside a time without a year */

/* Whether a word that ends here goes on as a name, rather than with an offset. */
static bool goes_on_as_name(const struct scan *s)
{
    if (peek_at(s, 0) != '-')
        return !is_at_word_end(s) && peek_at(s, 0) != '+';

    const size_t digits = peek_while(&(struct scan){s->at + 1, s->end}, is_digit).size;
    return digits != 4 && (digits != 2 || peek_at(s, 3) != ':');
}

/* After blanks, only what can hardly be anything else is an offset. */
static bool take_offset(struct scan *s, struct moment *m, bool is_apart)
{
    struct scan ahead = *s;
    const int32_t sign = take(&ahead, '+') ? 1 : take(&ahead, '-') ? -1 : 0;
    const size_t digits = peek_while(&ahead, is_digit).size;
    int32_t hours;
    int32_t minutes = 0;

    if (!sign || !take_number(&ahead, 1, 2, &hours) || hours > 23)
        return false;

    const bool has_minutes = digits > 2 || (peek_at(&ahead, 0) == ':' && is_digit(peek_at(&ahead, 1)));
    if (has_minutes) {
        take(&ahead, ':');
        if (!take_number(&ahead, 2, 2, &minutes) || minutes > 59)
            return false;
    }
    if (is_apart && (!is_at_word_end(&ahead) || (!has_minutes && (digits == 1 || hours > LARGEST_OFFSET))))
        return false;
    m->offset = sign * (hours * HOUR + minutes * 60);
    m->zone_word.size = 0;
    m->has_zone = true;
    *s = ahead;
    return true;
}

/* The zones of mail headers, and those that mean one offset today. */
static bool find_common_zone(struct slice word, int32_t *offset)
{
    static const struct {
        const char *name;
        int32_t minutes;
    } zones[] = {{"UTC", 0},     {"GMT", 0},    {"UT", 0},     {"EST", -300}, {"EDT", -240}, {"CST", -360},
                 {"CDT", -300},  {"MST", -420}, {"MDT", -360}, {"PST", -480}, {"PDT", -420}, {"AKST", -540},
                 {"AKDT", -480}, {"WET", 0},    {"WEST", 60},  {"BST", 60},   {"CET", 60},   {"CEST", 120},
                 {"MEZ", 60},    {"MESZ", 120}, {"EET", 120},  {"EEST", 180}, {"SAST", 120}, {"MSK", 180},
                 {"HKT", 480},   {"JST", 540},  {"KST", 540},  {"AWST", 480}, {"ACST", 570}, {"ACDT", 630},
                 {"AEST", 600},  {"AEDT", 660}, {"NZST", 720}, {"NZDT", 780}};

    for (size_t i = 0; i < COUNT_OF(zones); i++) {
        if (to_lower(word.data[0]) == to_lower((uint8_t)*zones[i].name) &&
            (zones[i].minutes ? slice_equal(word, slice_of(zones[i].name))
                              : slice_equal_any_case(word, slice_of(zones[i].name)))) {
            *offset = zones[i].minutes * 60;
            return true;
        }
    }
    return false;
}

/* Whether the first word is a zone's abbreviation, or a name such as Europe/Berlin. */
static bool starts_with_zone_word(struct scan s)
{
    const struct slice word = take_while(&s, is_letter);
    const uint8_t next = s.at < s.end ? *s.at : ' ';

    if (word.size < 3 || word.data[0] > 'Z')
        return false;
    if (next == '/')
        return text_is_listed(word, "|" ZONE_AREAS "|");
    return strchr("TDKZBA", word.data[word.size - 1]) && !is_digit(next) && !strchr("-_.", next) &&
           text_is_listed(word, "|" ZONE_ABBREVIATIONS "|");
}

/* An offset after a zone's name is the whole offset, as in GMT+0100. */
static void take_zone_word(struct scan *s, struct scan ahead, struct moment *m, const struct zone *zone)
{
    const struct slice word = peek_while(&ahead, is_letter);
    const bool is_listed = zone && starts_with_zone_word(ahead);
    int32_t offset;

    if (is_listed && take_text(&ahead, zone_name(zone))) {
        *s = ahead;
        return;
    }

    const bool is_own = is_listed && zone_offset_named(zone, word, RECENT_TIME, INT64_MAX / 2, &offset);
    if (!is_own && !find_common_zone(word, &offset)) {
        m->traits |= starts_with_zone_word(ahead) ? TIME_UNKNOWN_ZONE : 0;
        return;
    }
    ahead.at += word.size;

    const bool is_universal = !offset && word.data[0] < 'a';
    if (goes_on_as_name(&ahead) && !(is_universal && peek_at(&ahead, 0) == '-'))
        return;
    m->offset = offset;
    m->has_zone = true;
    m->zone_word = is_own || offset ? word : m->zone_word;
    *s = ahead;
    if (!take_offset(s, m, false) && is_universal && take_spaces(&ahead) && take_offset(&ahead, m, true))
        *s = ahead;
}

bool settle_zone_word(struct moment *m, const struct zone *zone, int64_t local)
{
    static const struct {
        const char *name;
        int64_t from; /* on its own clocks */
        int64_t to;
        int32_t offset;
    } past[] = {{"MSK", 1301194800, 1414288800, 4 * HOUR},
                {"KST", -498097800, -264902400, 8 * HOUR + 30 * 60}};
    const int64_t when = m->has_year ? local : RECENT_TIME;

    if (zone && zone_offset_named(zone, m->zone_word, when, (int64_t)366 * DAY, &m->offset))
        return true;
    for (size_t i = 0; i < COUNT_OF(past); i++) {
        if (when >= past[i].from && when < past[i].to && slice_equal(m->zone_word, slice_of(past[i].name))) {
            m->offset = past[i].offset;
            return true;
        }
    }
    return find_common_zone(m->zone_word, &m->offset);
}

/* After an offset, mail names the zone in parentheses, and Go without; Go may add its monotonic clock. */
static struct scan after_remarks(struct scan s)
{
    struct scan ahead = s;

    if (!take(&ahead, ' '))
        return s;

    const bool is_enclosed = take(&ahead, '(');
    const bool is_numeric = take(&ahead, '+') || take(&ahead, '-');
    const struct slice name = is_numeric ? take_while(&ahead, is_digit) : take_while(&ahead, is_letter);
    if (name.size < 2 || (is_enclosed ? !take(&ahead, ')')
                                      : !is_numeric && !slice_equal(name, slice_of("UTC")) &&
                                            !starts_with_zone_word(scan_of(name))))
        return s;
    if (take_text(&ahead, " m=+") || take_text(&ahead, " m=-"))
        while (is_digit(peek_at(&ahead, 0)) || peek_at(&ahead, 0) == '.')
            ahead.at++;
    return is_at_word_end(&ahead) ? ahead : s;
}

static void take_zone(struct scan *s, struct moment *m, const struct zone *zone)
{
    struct scan ahead = *s;

    m->has_zone = take(s, 'Z') || take(s, 'z');
    if (m->has_zone)
        return;

    const bool is_apart = take_spaces(&ahead);
    if (is_letter(peek_at(&ahead, 0)))
        take_zone_word(s, ahead, m, zone);
    else if (take_offset(&ahead, m, is_apart))
        *s = after_remarks(ahead);
}

/* Returns 1 for AM, 2 for PM, and 0 if there is neither. */
static int32_t take_half_of_day(struct scan *s)
{
    static const char *const names[] = {"am", "pm", "a.m.", "p.m."};
    struct scan ahead = *s;
    const bool is_apart = take_spaces(&ahead);

    for (size_t i = 0; is_one_of(peek_at(&ahead, 0), "apAP") && i < COUNT_OF(names); i++) {
        struct scan after = ahead;
        if (!take_any_case(&after, names[i]) || is_letter(peek_at(&after, 0)))
            continue;
        if (is_apart && goes_on_as_name(&after))
            return 0;
        *s = after;
        return 1 + (int32_t)(i % 2);
    }
    return 0;
}

bool starts_bare_hour(const struct scan *s)
{
    struct scan ahead = *s;
    int32_t hour;

    return take_number(&ahead, 1, 2, &hour) && hour >= 1 && hour <= 12 && take_half_of_day(&ahead);
}

/* Some logs put milliseconds after a third colon. */
static void take_milliseconds(struct scan *s, struct moment *m, bool is_padded)
{
    struct scan ahead = *s;
    const struct slice digits = take(&ahead, ':') ? take_while(&ahead, is_digit) : (struct slice){0};

    if (digits.size < (is_padded ? 3 : 1) || digits.size > 3)
        return;
    m->fraction = digits;
    m->zeros = 3 - digits.size;
    *s = ahead;
}

static bool take_minutes_and_seconds(struct scan *s, struct moment *m, uint8_t mark, bool is_padded,
                                     int32_t *seconds)
{
    int32_t minute;

    if (!take_number(s, is_padded ? 2 : 1, 2, &minute) || minute > 59)
        return false;
    if (mark ? take(s, mark) : is_digit(peek_at(s, 0))) {
        if (!take_number(s, is_padded ? 2 : 1, 2, seconds) || *seconds > 60)
            return false;
        m->fraction = take_fraction(s);
        if (!m->fraction.size)
            take_milliseconds(s, m, is_padded);
    }
    *seconds += minute * 60;
    return true;
}

bool take_clock(struct scan *s, struct moment *m, const struct time_syntax *syntax)
{
    const bool has_marks = peek_while(s, is_digit).size <= 2;
    const bool is_bare_hour = has_marks && peek_at(s, 2) != ':' && starts_bare_hour(s);
    int32_t hour;
    int32_t seconds = 0;

    if (!take_number(s, 1, 2, &hour))
        return false;

    const uint8_t mark = !has_marks ? 0 : peek_at(s, 0) == '.' ? '.' : ':';
    if (!is_bare_hour && ((mark && !take(s, mark)) ||
                          !take_minutes_and_seconds(s, m, mark, !syntax->in_log || mark != ':', &seconds)))
        return false;

    const int32_t half = take_half_of_day(s);
    if (half && (hour < 1 || hour > 12))
        return false;
    m->seconds = (half ? hour % 12 + (half - 1) * 12 : hour) * HOUR + seconds;
    m->traits |= TIME_OF_DAY;
    take_zone(s, m, syntax->calendar.zone);
    return m->seconds <= DAY;
}

#include "types/duration.h"

#include "types/number.h"
#include "types/time/moment.h"

#define BILLION ((uint64_t)1000000000)
#define MOST_DIGITS 18
#define MOST_SECONDS (BILLION * BILLION)

struct length {
    uint64_t seconds;
    uint64_t attoseconds;
};

/* A number of units. */
struct amount_of_units {
    uint64_t whole;
    uint64_t billionths;
};

/* A name comes before those that it starts with. */
static const struct unit {
    const char *name;
    uint64_t nanoseconds;
} units[] = {{"ns", 1},
             {"us", 1000},
             {"µs", 1000},
             {"μs", 1000},
             {"ms", 1000000},
             {"seconds", BILLION},
             {"second", BILLION},
             {"secs", BILLION},
             {"sec", BILLION},
             {"s", BILLION},
             {"minutes", 60 * BILLION},
             {"minute", 60 * BILLION},
             {"mins", 60 * BILLION},
             {"min", 60 * BILLION},
             {"m", 60 * BILLION},
             {"hours", BILLION *HOUR},
             {"hour", BILLION *HOUR},
             {"h", BILLION *HOUR},
             {"days", BILLION *DAY},
             {"day", BILLION *DAY},
             {"d", BILLION *DAY}};

static uint64_t take_billionths(struct scan *s)
{
    return peek_at(s, 0) == '.' ? fraction_value(take_fraction(s), 9) : 0;
}

static bool take_whole(struct scan *s, uint64_t *whole)
{
    const struct slice digits = take_while(s, is_digit);

    *whole = digits_value(digits);
    return digits.size && digits.size <= MOST_DIGITS;
}

/* False if the sum is too large. */
static bool add_units(struct length *sum, struct amount_of_units a, uint64_t nanoseconds)
{
    const uint64_t seconds = nanoseconds / BILLION;

    if (seconds && a.whole > MOST_SECONDS / seconds)
        return false;
    if (seconds) {
        sum->seconds += a.whole * seconds + a.billionths * seconds / BILLION;
        sum->attoseconds += a.billionths * seconds % BILLION * BILLION;
    } else {
        sum->seconds += a.whole / (BILLION / nanoseconds);
        sum->attoseconds += (a.whole % (BILLION / nanoseconds) * BILLION + a.billionths) * nanoseconds;
    }
    sum->seconds += sum->attoseconds / (BILLION * BILLION);
    sum->attoseconds %= BILLION * BILLION;
    return sum->seconds < MOST_SECONDS;
}

/* After the first number and its colon. */
static bool take_rest_of_clock(struct scan *s, uint64_t first, bool is_minutes, struct length *sum)
{
    uint64_t unit = HOUR * BILLION; /* of the first number */
    int32_t second;
    int32_t third = 0;

    if (!take_number(s, 2, 2, &second) || second > 59)
        return false;
    if (take(s, ':')) {
        if (!take_number(s, 2, 2, &third) || third > 60)
            return false;
    } else if (is_minutes || peek_at(s, 0) == '.') {
        unit /= 60;
    }

    const struct amount_of_units seconds = {(uint64_t)third, take_billionths(s)};
    return s->at == s->end && add_units(sum, (struct amount_of_units){first, 0}, unit) &&
           add_units(sum, (struct amount_of_units){(uint64_t)second, 0}, unit / 60) &&
           add_units(sum, seconds, BILLION);
}

/* The units must get smaller. Days may have a clock's time after them, as Python writes it. */
static bool take_length(struct scan *s, enum notation notation, struct length *sum)
{
    for (uint64_t last = UINT64_MAX; s->at < s->end; take(s, ' ')) {
        struct amount_of_units a;
        const struct unit *unit = units;
        if (!take_whole(s, &a.whole))
            return false;
        if (last >= BILLION * DAY && take(s, ':'))
            return take_rest_of_clock(s, a.whole, notation == NOTATION_SECOND && last == UINT64_MAX, sum);
        a.billionths = take_billionths(s);
        take(s, ' ');
        while (unit < units + COUNT_OF(units) && !take_text(s, unit->name))
            unit++;
        if (unit == units + COUNT_OF(units) || unit->nanoseconds >= last ||
            !add_units(sum, a, unit->nanoseconds))
            return false;
        last = unit->nanoseconds;
        if (last == BILLION * DAY && peek_at(s, 1) == ' ')
            take(s, ',');
    }
    return true;
}

static uint8_t *put_digits(uint8_t *to, uint64_t number)
{
    for (size_t i = MOST_DIGITS; i--; number /= 10)
        to[i] = (uint8_t)('0' + number % 10);
    return to + MOST_DIGITS;
}

enum parse_result duration_encode(struct slice text, enum notation notation, struct buf *out,
                                  struct buf *scratch)
{
    struct scan s = scan_of(text);
    struct length sum = {0};
    uint8_t seconds[2 * MOST_DIGITS + 2 + SLACK] = {'-'};
    const bool is_negative = take(&s, '-');

    /* In "-1 day, 23:00:00" the sign is that of the days alone. */
    if (s.at == s.end ||
        (is_negative && memchr(text.data, 'd', text.size) && memchr(text.data, ':', text.size)) ||
        !take_length(&s, notation, &sum))
        return PARSED_INVALID;

    uint8_t *end = put_digits(seconds + is_negative, sum.seconds);
    *end = '.';
    number_encode_prefix(number_marks_of(NOTATION_FIRST),
                         slice_between(seconds, put_digits(end + 1, sum.attoseconds)), out, scratch);
    return PARSED_PLAIN;
}

enum clock_form duration_clock_form(struct slice text)
{
    const size_t digits = leading_digits(text);

    if (!digits || digits + 3 > text.size || text.data[digits] != ':')
        return CLOCK_NONE;
    if (digits + 3 == text.size)
        return CLOCK_SHORT;
    return text.data[digits + 3] == '.' || (digits == 1 && text.data[0] != '0') ? CLOCK_STOPWATCH
                                                                                : CLOCK_PADDED;
}

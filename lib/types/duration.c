#include "types/duration.h"

#include "types/numbers/decimal.h"
#include "types/scan.h"

/* Lengths are added up in attoseconds: billionths of a unit times its nanoseconds. */
#define BILLION ((uint64_t)1000000000)
#define MINUTE (60 * BILLION)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define ATTOSECONDS ((uint64_t)1000000000000000000)
#define TOO_LONG ((wide_unsigned)ATTOSECONDS * ATTOSECONDS)
#define MOST_DIGITS 18

/* A name comes before those that it starts with. */
static const struct unit {
    const char *name;
    uint64_t nanoseconds;
} units[] = {{"ns", 1},        {"us", 1000},         {"µs", 1000},        {"μs", 1000},
             {"ms", 1000000},  {"seconds", BILLION}, {"second", BILLION}, {"secs", BILLION},
             {"sec", BILLION}, {"s", BILLION},       {"minutes", MINUTE}, {"minute", MINUTE},
             {"mins", MINUTE}, {"min", MINUTE},      {"m", MINUTE},       {"hours", HOUR},
             {"hour", HOUR},   {"h", HOUR},          {"days", DAY},       {"day", DAY},
             {"d", DAY}};

static uint64_t take_billionths(struct scan *s)
{
    return peek_at(s, 0) == '.' ? fraction_value(take_fraction(s), 9) : 0;
}

/* False if the sum is too large. */
static bool add_units(wide_unsigned *sum, uint64_t whole, uint64_t billionths, uint64_t nanoseconds)
{
    wide_unsigned part;

    if (__builtin_mul_overflow((wide_unsigned)whole * BILLION + billionths, nanoseconds, &part) ||
        part >= TOO_LONG)
        return false;
    *sum += part;
    return *sum < TOO_LONG;
}

/* After the first number and its colon. */
static bool take_rest_of_clock(struct scan *s, uint64_t first, bool is_minutes, wide_unsigned *sum)
{
    uint64_t unit = HOUR; /* of the first number */
    int32_t second;
    int32_t third = 0;

    if (!take_number(s, 2, 2, &second) || second > 59)
        return false;
    if (take(s, ':')) {
        if (!take_number(s, 2, 2, &third) || third > 60)
            return false;
    } else if (is_minutes || peek_at(s, 0) == '.') {
        unit = MINUTE;
    }
    return add_units(sum, first, 0, unit) && add_units(sum, (uint64_t)second, 0, unit / 60) &&
           add_units(sum, (uint64_t)third, take_billionths(s), BILLION) && s->at == s->end;
}

/* The units must get smaller. Days may have a clock's time after them, as Python writes it. */
static bool take_length(struct scan *s, enum notation notation, wide_unsigned *sum)
{
    for (uint64_t last = UINT64_MAX; s->at < s->end; take(s, ' ')) {
        const struct slice digits = take_while(s, is_digit);
        const uint64_t whole = digits_value(digits);
        const struct unit *unit = units;
        if (!digits.size || digits.size > MOST_DIGITS)
            return false;
        if (last >= DAY && take(s, ':'))
            return take_rest_of_clock(s, whole, notation == NOTATION_SECOND && last == UINT64_MAX, sum);

        const uint64_t billionths = take_billionths(s);
        take(s, ' ');
        while (unit < units + COUNT_OF(units) && !take_text(s, unit->name))
            unit++;
        if (unit == units + COUNT_OF(units) || unit->nanoseconds >= last ||
            !add_units(sum, whole, billionths, unit->nanoseconds))
            return false;
        last = unit->nanoseconds;
        if (last == DAY && peek_at(s, 1) == ' ')
            take(s, ',');
    }
    return true;
}

static void put_digits(uint8_t *to, uint64_t number)
{
    for (size_t i = MOST_DIGITS; i--; number /= 10)
        to[i] = (uint8_t)('0' + number % 10);
}

enum parse_result duration_encode(struct slice text, enum notation notation, struct buf *out)
{
    struct scan s = scan_of(text);
    wide_unsigned sum = 0;
    uint8_t digits[2 * MOST_DIGITS];
    const bool is_negative = take(&s, '-');

    /* In "-1 day, 23:00:00" the sign is that of the days alone. */
    if (s.at == s.end ||
        (is_negative && memchr(text.data, 'd', text.size) && memchr(text.data, ':', text.size)) ||
        !take_length(&s, notation, &sum))
        return PARSED_INVALID;
    put_digits(digits, (uint64_t)(sum / ATTOSECONDS));
    put_digits(digits + MOST_DIGITS, (uint64_t)(sum % ATTOSECONDS));
    number_encode_digits((struct slice){digits, sizeof digits}, MOST_DIGITS, is_negative, out);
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

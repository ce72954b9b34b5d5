#include "schema/calendar.h"

#include <inttypes.h>
#include <time.h>

#include "base/wire.h"

#define DAYS(count) ((int64_t)(count)*SECONDS_IN_DAY)
#define AHEAD DAYS(2)    /* of the file's modification time, for any zone and a clock that is off */
#define DISORDER DAYS(7) /* by which a record may be older than the first */
#define RECENT DAYS(100) /* a log that starts no longer before its last write is likely to be read right */
#define LEAP DAYS(300)   /* what the next day seems to be later, if days are taken for years */

/* What the times come to under one calendar. */
struct outcome {
    size_t invalid;
    uint32_t traits;
    int64_t first; /* of those without a year */
    int64_t earliest;
    int64_t latest;
    int64_t longest_step;
};

static uint32_t date_of(int64_t seconds)
{
    struct tm t = {0};

    gmtime_r(&(time_t){seconds}, &t);
    return calendar_date((int32_t)clamp((size_t)MAX(t.tm_year + 1900, 1), 1, LAST_YEAR), t.tm_mon + 1,
                         t.tm_mday);
}

static struct outcome try_calendar(struct guess *g, struct calendar calendar, enum notation order,
                                   struct slice times)
{
    struct outcome o = {.earliest = INT64_MAX, .latest = INT64_MIN};
    int64_t last = 0;

    g->syntax.calendar = calendar;
    g->syntax.notation = order;
    for (struct wire w = wire_of(times); wire_has_more(&w);) {
        guess_value(g, wire_string(&w), MOD_TIME);
        o.invalid += !g->type;
        if (!g->type)
            continue;
        if (g->time.traits & ~o.traits & TIME_NO_YEAR)
            o.first = g->time.seconds;
        if (o.traits)
            o.longest_step = MAX(o.longest_step, last - g->time.seconds);
        o.traits |= g->time.traits;
        o.earliest = MIN(o.earliest, g->time.seconds);
        o.latest = MAX(o.latest, g->time.seconds);
        last = g->time.seconds;
    }
    return o;
}

void calendar_complete(struct calendar *c, int64_t modified)
{
    if (!c->first_date)
        c->first_date =
            c->year ? calendar_date(c->year, 1, 1) : date_of(modified + AHEAD) - calendar_date(1, 0, 0) + 1;
}

void calendar_find_months(struct calendar *c, struct guess *g, struct slice times)
{
    const uint32_t whole_year = c->first_date = calendar_date(c->year, 1, 1);
    const struct outcome in_that_year = try_calendar(g, *c, NOTATION_OPEN, times);

    if (!(in_that_year.traits & TIME_NO_YEAR))
        return;
    c->first_date = date_of(in_that_year.first - DISORDER);
    if (try_calendar(g, *c, NOTATION_OPEN, times).longest_step > DISORDER)
        c->first_date = whole_year;
}

/* The lower, the likelier that an order is right. */
static size_t faults_of(struct outcome o, int64_t modified)
{
    return 4 * o.invalid + (o.traits && o.latest > modified + AHEAD ? 2 : 0) +
           (o.traits && o.latest - o.earliest > LEAP);
}

/* With the year last, in the better order of day and month; and with the year first. */
static void try_orders(struct calendar c, struct guess *g, struct slice times, int64_t modified,
                       struct outcome *last, struct outcome *first)
{
    const struct outcome day_first = try_calendar(g, c, NOTATION_SECOND, times);

    *last = try_calendar(g, c, NOTATION_OPEN, times);
    if (faults_of(day_first, modified) < faults_of(*last, modified))
        *last = day_first;
    c.year_first = true;
    *first = try_calendar(g, c, NOTATION_SECOND, times);
}

/* In a log, 25/03/31 is read in the way that gives valid dates, close together, and shortly before today. */
bool calendar_find_order(struct calendar *c, struct guess *g, struct slice times, int64_t modified)
{
    struct outcome last;
    struct outcome first;

    if (!(try_calendar(g, *c, NOTATION_OPEN, times).traits & TIME_SHORT_YEAR))
        return false;
    try_orders(*c, g, times, modified, &last, &first);

    const size_t faults[] = {faults_of(first, modified), faults_of(last, modified)};
    c->year_first = faults[0] != faults[1] ? faults[0] < faults[1] : first.earliest > last.earliest;
    return faults[0] == faults[1] && first.earliest != last.earliest &&
           (first.earliest > modified - RECENT) == (last.earliest > modified - RECENT);
}

bool calendar_has_year_last(struct calendar c, struct guess *g, struct slice times, int64_t modified)
{
    struct outcome last;
    struct outcome first;

    try_orders(c, g, times, modified, &last, &first);
    return last.traits && first.traits && last.latest - last.earliest < first.latest - first.earliest &&
           (last.latest > first.latest ||
            (first.latest > modified + AHEAD && last.latest <= modified + AHEAD));
}

void calendar_leave_room(struct calendar *calendar, int64_t earliest)
{
    calendar->first_date = MAX(calendar->first_date, date_of(earliest - DISORDER));
}

bool calendar_ends_before(const struct calendar *calendar, int64_t seconds)
{
    return calendar->first_date && date_of(seconds) >= calendar->first_date + calendar_date(1, 0, 0);
}

void calendar_describe(const struct calendar *c, struct buf *text)
{
    if (c->zone)
        buf_printf(text, " --zone=%s", zone_name(c->zone));
    if (c->year_first)
        buf_printf(text, " --date-order=ymd");
    if (c->year)
        buf_printf(text, " --year=%" PRId32, c->year);
}

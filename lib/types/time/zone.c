#include "types/time/zone.h"

#include <errno.h>
#include <stdio.h>

#include "base/hash.h"
#include "base/wire.h"
#include "block/file.h"
#include "types/time/moment.h"

#define LARGEST_FILE MIB
#define HEADER_SIZE 44
#define TYPE_SIZE 6
#define CYCLE_YEARS 400 /* then dates and weekdays repeat */
#define CYCLE ((int64_t)146097 * DAY)
#define CYCLE_START_YEAR 2100
#define CYCLE_START ((int64_t)4102444800)
#define BEGINNING (-SECONDS_BIAS)

struct period {
    int64_t start; /* UTC */
    int32_t offset;
    char name[12];
};

struct zone {
    struct zone *next;
    struct buf name;
    struct buf periods; /* struct period, in order; at least one */
};

/* The counts in a header, in their order. */
enum { UT_FLAGS, STANDARD_FLAGS, LEAP_SECONDS, CHANGES, TYPES, LETTERS, COUNTS };

/* When summer time starts or ends each year: Mm.w.d, Jn or n, and the time of day. */
struct change_rule {
    uint8_t form;
    int32_t numbers[3];
    int32_t seconds;
};

static const struct period *last_period(const struct zone *z)
{
    return BUF_ITEMS(&z->periods, struct period) + BUF_COUNT(&z->periods, struct period) - 1;
}

static void add_period(struct zone *z, struct period p, int64_t start)
{
    p.start = start;
    if (!z->periods.size || (start > last_period(z)->start && start < SECONDS_BIAS))
        buf_add(&z->periods, &p, sizeof p);
}

static uint32_t load_be32(const uint8_t *p)
{
    return __builtin_bswap32(load_le32(p));
}

static bool take_header(struct wire *w, uint64_t *counts)
{
    const struct slice header = wire_bytes(w, HEADER_SIZE);

    for (size_t i = 0; !w->failed && i < COUNTS; i++)
        counts[i] = load_be32(header.data + HEADER_SIZE - 4 * (COUNTS - i));
    return !w->failed && slice_starts_with(header, slice_of("TZif")) && header.data[4] >= '2';
}

static uint64_t size_of_extras(const uint64_t *counts, uint64_t time_size)
{
    return counts[LEAP_SECONDS] * (time_size + 4) + counts[STANDARD_FLAGS] + counts[UT_FLAGS];
}

/* Passes over the table of 32-bit times, and reads that of 64-bit ones. */
static bool take_table(struct wire *w, struct zone *z)
{
    uint64_t n[COUNTS];

    if (!take_header(w, n))
        return false;
    wire_bytes(w, n[CHANGES] * 5 + n[TYPES] * TYPE_SIZE + n[LETTERS] + size_of_extras(n, 4));
    if (!take_header(w, n))
        return false;

    const struct slice times = wire_bytes(w, n[CHANGES] * 8);
    const struct slice choices = wire_bytes(w, n[CHANGES]);
    const struct slice types = wire_bytes(w, n[TYPES] * TYPE_SIZE);
    const struct slice letters = wire_bytes(w, n[LETTERS]);
    wire_bytes(w, size_of_extras(n, 8));
    for (size_t i = 0; !w->failed && i <= n[CHANGES]; i++) {
        const size_t choice = i ? choices.data[i - 1] : 0;
        const uint8_t *type = choice < n[TYPES] ? types.data + choice * TYPE_SIZE : NULL;
        if (!type || type[5] >= letters.size)
            return false;
        struct period p = {.offset = (int32_t)load_be32(type)};
        snprintf(p.name, sizeof p.name, "%.*s", SLICE_SHOWN(slice_from(letters, type[5])));
        add_period(z, p, i ? (int64_t)load_be64(times.data + 8 * (i - 1)) : BEGINNING);
    }
    return !w->failed;
}

/* [+-]h[:mm[:ss]]; the result is left alone if there is none. */
static void take_duration(struct scan *s, int32_t *seconds)
{
    const int32_t sign = take(s, '-') ? -1 : 1;
    int32_t part;

    take(s, '+');
    if (!take_number(s, 1, 3, &part))
        return;
    *seconds = sign * part * HOUR;
    for (int32_t unit = 60; unit && take(s, ':') && take_number(s, 1, 2, &part); unit /= 60)
        *seconds += sign * part * unit;
}

/* A name, and an offset that counts westwards. */
static bool take_period(struct scan *s, struct period *p, int32_t usual_offset)
{
    const struct slice name = take_while(s, is_letter);
    int32_t west = -usual_offset;

    if (take(s, '<'))
        while (s->at < s->end && *s->at++ != '>')
            continue;
    else if (!name.size)
        return false;
    take_duration(s, &west);
    *p = (struct period){.offset = -west};
    snprintf(p->name, sizeof p->name, "%.*s", SLICE_SHOWN(name));
    return true;
}

static bool take_change_rule(struct scan *s, struct change_rule *r)
{
    if (!take(s, ','))
        return false;
    *r = (struct change_rule){take(s, 'M') ? 'M' : take(s, 'J') ? 'J' : 0, .seconds = 2 * HOUR};
    for (size_t i = 0; i < (r->form == 'M' ? 3U : 1U); i++)
        if ((i && !take(s, '.')) || !take_number(s, 1, 3, &r->numbers[i]))
            return false;
    if (take(s, '/'))
        take_duration(s, &r->seconds);
    return r->form != 'M' || (r->numbers[0] >= 1 && r->numbers[0] <= 12);
}

/* On the clocks of before the change. Week 5 is the last, and Jn never counts 29 February. */
static int64_t time_of_change(const struct change_rule *r, int32_t year)
{
    const int32_t *n = r->numbers;
    const int64_t first = days_since_1970(&(struct moment){year, r->form == 'M' ? n[0] : 1, 1});
    int32_t days = r->form == 'J' ? n[0] - (n[0] < 60 || !date_exists(year, 2, 29)) : n[0];

    if (r->form == 'M') {
        days = (int32_t)((n[2] + 10 - first % 7) % 7) + 7 * (n[1] - 1);
        days -= date_exists(year, n[0], days + 1) ? 0 : 7;
    }
    return (first + days) * DAY + r->seconds;
}

/* The last line holds for the time after the table, as in "CET-1CEST,M3.5.0,M10.5.0/3". */
static bool take_yearly_rule(struct scan *s, struct zone *z)
{
    struct period periods[2];
    struct change_rule rules[2];

    take(s, '\n');
    if (!take_period(s, &periods[0], 0))
        return z->periods.size;
    add_period(z, periods[0], BEGINNING); /* unless there is a table */
    if (!take_period(s, &periods[1], periods[0].offset + HOUR))
        return true;
    if (!take_change_rule(s, &rules[0]) || !take_change_rule(s, &rules[1]))
        return false;
    for (int32_t year = 1970; year <= CYCLE_START_YEAR + CYCLE_YEARS; year++) {
        const int64_t times[] = {time_of_change(&rules[0], year) - periods[0].offset,
                                 time_of_change(&rules[1], year) - periods[1].offset};
        const size_t first = times[1] < times[0];
        add_period(z, periods[!first], times[first]);
        add_period(z, periods[first], times[!first]);
    }
    return true;
}

static enum status read_zone(struct zone *z, const char *name, bool is_machines, struct buf *bytes,
                             struct error *err)
{
    const char *directory = getenv("TZDIR") ? getenv("TZDIR") : "/usr/share/zoneinfo";

    buf_printf(&z->name, "%s/%s", *name == '/' ? "" : directory, name + (*name == '/'));
    TRY(buf_check(&z->name, err));

    const bool is_read =
        !strstr(name, "..") && file_slurp(buf_string(&z->name), LARGEST_FILE, bytes, err) == OK;
    if (!is_read && !strstr(name, "..") && err->code != ENOENT && err->code != EISDIR && err->code != ENOTDIR)
        return FAILED;

    struct wire w = wire_of(buf_slice(bytes));
    if (!is_read)
        w = wire_of(slice_of(is_machines && strpbrk(name, "0123456789") ? name : "")); /* TZ may be a rule */
    if ((is_read && !take_table(&w, z)) || !take_yearly_rule(&(struct scan){w.at, w.end}, z))
        return fail(err, "'%s' is no zone of the tz database in %s; a name there is such as Europe/Berlin",
                    name, directory);
    buf_set(&z->name, slice_of(name));
    buf_string(&z->name);
    return buf_check(&z->periods, err);
}

static enum status find(const char *name, bool is_machines, const struct zone **zone, struct error *err)
{
    static struct zone *known;

    for (*zone = known; *zone; *zone = (*zone)->next)
        if (!strcmp(zone_name(*zone), name))
            return OK;

    struct zone fresh = {known};
    struct buf bytes = {0};
    const enum status status = read_zone(&fresh, name, is_machines, &bytes, err);
    struct zone *kept = status == OK ? malloc(sizeof *kept) : NULL;
    buf_free(&bytes);
    if (!kept) {
        buf_free(&fresh.name);
        buf_free(&fresh.periods);
        return status == OK ? fail_memory(err) : FAILED;
    }
    *kept = fresh;
    *zone = known = kept;
    return OK;
}

enum status zone_find(const char *name, const struct zone **zone, struct error *err)
{
    return find(name, false, zone, err);
}

enum status zone_of_machine(const struct zone **zone, struct error *err)
{
    const char *given = getenv("TZ");
    const char *name = given ? given : "/etc/localtime";
    bool is_universal = true;

    if (find(name + (*name == ':'), true, zone, err) == FAILED && err->code)
        return FAILED;
    for (size_t i = 0; *zone && i < BUF_COUNT(&(*zone)->periods, struct period); i++)
        is_universal &= !BUF_ITEMS(&(*zone)->periods, struct period)[i].offset;
    *zone = is_universal ? NULL : *zone;
    return OK;
}

uint64_t zone_hash(const struct zone *zone)
{
    return hash_bytes(buf_slice(&zone->periods), 0);
}

const char *zone_name(const struct zone *zone)
{
    return zone ? (const char *)zone->name.data : NULL;
}

/* The last period that had started by then, on its own clocks if the time is local. Moves a far future time
 * back by whole cycles. */
static const struct period *find_period(const struct zone *z, int64_t *local, bool is_local)
{
    const struct period *p = BUF_ITEMS(&z->periods, struct period);

    if (*local > CYCLE_START)
        *local = CYCLE_START + (*local - CYCLE_START) % CYCLE;
    for (size_t count = BUF_COUNT(&z->periods, struct period); count > 1; count -= count / 2)
        p += p[count / 2].start + (is_local ? p[count / 2].offset : 0) <= *local ? count / 2 : 0;
    return p;
}

int32_t zone_offset(const struct zone *zone, int64_t local, bool *is_twice)
{
    const struct period *p = find_period(zone, &local, true);

    *is_twice = p->start > BEGINNING && local < p->start + p[-1].offset;
    return p[-*is_twice].offset;
}

int64_t zone_first_reaches(const struct zone *zone, int64_t local)
{
    if (!zone)
        return local;

    int64_t in_cycle = local;
    const struct period *p = find_period(zone, &in_cycle, true);
    const int64_t skipped = p < last_period(zone) ? in_cycle - p->offset - p[1].start : 0;
    return local - zone_offset(zone, local, &(bool){false}) - MAX(skipped, 0);
}

int32_t zone_offset_at(const struct zone *zone, int64_t seconds)
{
    return zone ? find_period(zone, &seconds, false)->offset : 0;
}

bool zone_offset_named(const struct zone *zone, struct slice word, int64_t local, int64_t within,
                       int32_t *offset)
{
    const struct period *first = BUF_ITEMS(&zone->periods, struct period);
    const ptrdiff_t count = last_period(zone) + 1 - first;
    const ptrdiff_t at = find_period(zone, &local, true) - first;

    for (ptrdiff_t step = 0; step < 2 * count; step++) { /* the nearest first */
        const ptrdiff_t i = step % 2 ? at - (step + 1) / 2 : at + step / 2;
        if (i >= 0 && i < count && slice_equal(word, slice_of(first[i].name))) {
            *offset = first[i].offset;
            return first[i].start <= local + within &&
                   (i + 1 == count || first[i + 1].start >= local - within);
        }
    }
    return false;
}

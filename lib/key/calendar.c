#include "key/calendar.h"

#include <inttypes.h>
#include <time.h>

#include "base/wire.h"
#include "key/encoder.h"
#include "types/time/timestamp.h"

#define SAMPLE (32 * KIB)
#define DAYS(count) ((int64_t)(count)*SECONDS_IN_DAY)
#define AHEAD DAYS(2)    /* of the file's modification time, for any zone and a clock that is off */
#define DISORDER DAYS(7) /* by which a record may be older than the first */
#define RECENT DAYS(100) /* a log that starts no longer before its last write is likely to be read right */
#define LEAP DAYS(300)   /* what the next day seems to be later, if days are taken for years */

struct survey {
    struct encoder encoder;
    const struct key *key;
    struct buf texts; /* as in wire.h */
    struct buf encoded;
    struct value_scratch scratch;
};

/* What the sampled times come to under one calendar. */
struct outcome {
    size_t invalid;
    uint32_t first_signs;
    uint32_t signs;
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

/* The first value is enough, unless it leaves something open. */
static enum status keep_text(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct survey *s = context;

    (void)lines;
    if (skip_of(s->encoder.set->layout, record->text) ||
        encoder_cut(&s->encoder, record, record->text, err) == FAILED)
        return OK;

    const struct slice text = encoder_text(&s->encoder, 0);
    const bool is_first = !s->texts.size;
    if (!text.size)
        return OK;
    wire_add_string(&s->texts, text);
    return is_first &&
                   value_encode(s->encoder.set, s->key, text, &s->encoded, &s->scratch) != PARSED_INVALID &&
                   !(s->scratch.time.signs & (TIME_NO_YEAR | TIME_SHORT_YEAR))
               ? END
               : OK;
}

static struct outcome try_key(struct survey *s, const struct key *key)
{
    struct outcome o = {.earliest = INT64_MAX, .latest = INT64_MIN};
    int64_t last = 0;

    for (struct wire w = wire_of(buf_slice(&s->texts)); wire_has_more(&w);) {
        s->encoded.size = 0;

        const enum parse_result result =
            value_encode(s->encoder.set, key, wire_string(&w), &s->encoded, &s->scratch);
        const struct time_facts *t = &s->scratch.time;
        o.invalid += result == PARSED_INVALID;
        if (result == PARSED_INVALID || result == PARSED_EMPTY)
            continue;
        if (t->signs & ~o.signs & TIME_NO_YEAR)
            o.first = t->seconds;
        if (o.first_signs)
            o.longest_step = MAX(o.longest_step, last - t->seconds);
        o.first_signs = o.first_signs ? o.first_signs : t->signs;
        o.signs |= t->signs;
        o.earliest = MIN(o.earliest, t->seconds);
        o.latest = MAX(o.latest, t->seconds);
        last = t->seconds;
    }
    return o;
}

/* The twelve months end when the file was last written, or begin with its first record if it is in order. */
static void settle_year(struct survey *s, struct key *key, int64_t modified)
{
    struct calendar *c = &key->calendar;

    if (c->year == YEAR_AUTO) {
        c->first_date = date_of(modified + AHEAD) - calendar_date(1, 0, 0) + 1;
        return;
    }

    const uint32_t whole_year = c->first_date = calendar_date(c->year, 1, 1);
    const struct outcome in_that_year = try_key(s, key);
    if (!(in_that_year.signs & TIME_NO_YEAR))
        return;
    c->first_date = date_of(in_that_year.first - DISORDER);
    if (try_key(s, key).longest_step > DISORDER)
        c->first_date = whole_year;
}

/* The lower, the likelier that a reading is right. */
static size_t faults_of(struct outcome o, int64_t modified)
{
    return 4 * o.invalid + (o.first_signs && o.latest > modified + AHEAD ? 2 : 0) +
           (o.first_signs && o.latest - o.earliest > LEAP);
}

/* In a log, 25/03/31 is read in the way that gives valid dates, close together, and shortly before today. */
static void settle_order(struct survey *s, struct key *key, const struct reader *reader)
{
    struct key other = *key;
    struct outcome last = try_key(s, key);

    if (!(last.signs & TIME_SHORT_YEAR))
        return;
    other.notation = NOTATION_SECOND;

    const struct outcome day_first = try_key(s, &other);
    if (faults_of(day_first, reader->modified) < faults_of(last, reader->modified))
        last = day_first;
    other.calendar.year_first = true;

    const struct outcome first = try_key(s, &other);
    const size_t faults[] = {faults_of(first, reader->modified), faults_of(last, reader->modified)};
    key->calendar.year_first =
        faults[0] != faults[1] ? faults[0] < faults[1] : first.earliest > last.earliest;
    key->calendar.has_order = true;
    if (faults[0] == faults[1] && first.earliest != last.earliest &&
        (first.earliest > reader->modified - RECENT) == (last.earliest > reader->modified - RECENT))
        warnings_add(s->encoder.set->layout->warnings, WARNING_DATE_ORDER,
                     (struct warning_place){reader->next.file, reader->next.line},
                     "the year of two digits is taken to come %s, which gives the later date; --date-order "
                     "ymd, dmy or mdy settles that",
                     key->calendar.year_first ? "first" : "last");
}

static enum status survey_top(struct survey *s, const struct keyset *set, struct reader *reader,
                              struct error *err)
{
    struct splitter splitter = {0};
    struct buf sample = {0};
    struct piece piece;
    enum status status = encoder_open(&s->encoder, set, err);

    if (status == OK && (status = splitter_open(&splitter, set->layout, err)) == OK &&
        (status = reader_sample(reader, &sample, SAMPLE, &piece, err)) == OK)
        status = splitter_visit(&splitter, piece, keep_text, s, err);
    splitter_close(&splitter);
    buf_free(&sample);
    return status == FAILED && err->code ? FAILED : buf_check(&s->texts, err); /* bad data shows later */
}

enum status calendar_settle(const struct keyset *like, struct key *key, struct reader *reader,
                            uint32_t *signs, struct error *err)
{
    struct keyset set = {like->settings, {(uint8_t *)key, sizeof *key}, like->collation, like->layout};
    struct survey s = {.key = key};

    set.settings.strict = false;

    const enum status status = survey_top(&s, &set, reader, err);
    if (status == OK && set.layout->log && !set.settings.date_order && !key->calendar.year_first &&
        !key->calendar.has_order)
        settle_order(&s, key, reader);
    if (status == OK && key->calendar.year && !key->calendar.first_date)
        settle_year(&s, key, reader->modified);
    *signs = status == OK ? try_key(&s, key).first_signs : 0;

    const bool failed = s.encoded.failed;
    encoder_close(&s.encoder);
    buf_free(&s.texts);
    buf_free(&s.encoded);
    value_scratch_free(&s.scratch);
    return failed ? fail_memory(err) : status;
}

enum status calendars_settle(struct keyset *set, struct reader *reader, struct error *err)
{
    for (size_t i = 0; i < keyset_count(set); i++) {
        struct key *key = keyset_key(set, i);
        if (key->modifiers & MOD_TIME && key->calendar.year && !key->calendar.first_date)
            TRY(calendar_settle(set, key, reader, &(uint32_t){0}, err));
    }
    return OK;
}

void calendar_fix(struct calendar *calendar, const struct key_tally *seen)
{
    if (calendar->is_fixed || !calendar->first_date)
        return;
    calendar->is_fixed = seen->signs[SIGN_NO_YEAR].count;
    calendar->first_date =
        calendar->is_fixed ? MAX(calendar->first_date, date_of(seen->times.earliest - DISORDER)) : 0;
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
        buf_printf(text, c->year == YEAR_AUTO ? " --year=auto" : " --year=%" PRId32, c->year);
}

/* Goes through a sample once, and lets each value vote. schema.c draws the conclusions. */
#include <ctype.h>
#include <inttypes.h>

#include "base/wire.h"
#include "format/csv/csv.h"
#include "format/cutter.h"
#include "schema/calendar.h"
#include "schema/days.h"
#include "schema/guess.h"
#include "schema/schema.h"
#include "types/gap.h"
#include "types/numbers/number.h"

#define TIMES_KEPT (32 * KIB)
#define ROWS_BESIDE 100

/* One column while it is sampled. */
struct sampled {
    size_t handle;
    uint64_t end; /* of its sample: an offset */
    struct time_syntax syntax;
    int64_t lead[2];   /* of the first notation over the second, among its telling numbers and dates */
    struct buf times;  /* the first that leave their calendar open: strings, as in wire.h */
    bool has_integers; /* beside which 1.234 is as likely to have a point between its thousands */
    uint32_t beside; /* a bit for each notation that its table's other columns show, in rows where it leans */
    size_t rows_beside; /* such rows */
    bool is_done;
};

struct inference {
    struct schema *schema;
    struct schema_request request;
    struct cutter cutter;
    struct guess guess;
    struct buf sampled;
    size_t left; /* columns that are not done */
};

static struct sampled *sampled_at(const struct inference *n, size_t i)
{
    return BUF_ITEMS(&n->sampled, struct sampled) + i;
}

/* Semicolons are what spreadsheets write where the decimal mark is a comma, so there 1.234 is in doubt too.
 */
static void weigh(struct inference *n, size_t i, const struct piece *record, struct slice text)
{
    struct schema_column *c = schema_column(n->schema, i);
    struct evidence *e = n->guess.type == MOD_TIME ? &c->dates : &c->numbers;
    int64_t *lead = &sampled_at(n, i)->lead[n->guess.type == MOD_TIME];
    const enum parse_result result = n->guess.result;

    if (result == PARSED_ONLY_FIRST || result == PARSED_ONLY_SECOND) {
        *lead += result == PARSED_ONLY_FIRST ? 1 : -1;
        *e = (struct evidence){*lead > 0 ? NOTATION_FIRST : *lead < 0 ? NOTATION_SECOND : e->shown};
    }
    sampled_at(n, i)->has_integers |= text.size <= 3 && is_plain_integer(text) && text.data[0] != '0';
    if (e->shown || result == PARSED_PLAIN)
        return;
    e->leans = true;
    const bool is_doubt = result != PARSED_LIKELY_FIRST || n->cutter.layout->delimiters.separator == ';';
    if (is_doubt && !e->has_doubt && !c->dates.has_doubt && !c->numbers.has_doubt)
        c->doubt.size = 0;
    e->has_doubt |= is_doubt;
    if (!c->doubt.size)
        buf_printf(&c->doubt, "%s:%" PRIu64 ": '%.*s'", record->file, record->line, SLICE_SHOWN(text));
}

static void note_day(struct guess *g, struct schema_column *c, struct slice text)
{
    struct day day = {timestamp_floor(g->time.seconds, SECONDS_IN_DAY, NULL)};

    if (g->result == PARSED_AMBIGUOUS) {
        g->syntax.notation = NOTATION_SECOND;
        guess_value(g, text, MOD_TIME);
        g->syntax.notation = NOTATION_OPEN;
    }
    day.day_first = timestamp_floor(g->time.seconds, SECONDS_IN_DAY, NULL);
    days_add(&c->days, day);
}

static void note_time(struct inference *n, size_t i, struct slice text)
{
    struct schema_column *c = schema_column(n->schema, i);
    const uint32_t traits = n->guess.time.traits;

    c->common_traits = c->first_traits ? c->common_traits & traits : traits;
    c->first_traits = c->first_traits ? c->first_traits : traits;
    c->traits |= traits;
    if (!c->dates.shown && i < n->request.needed)
        note_day(&n->guess, c, text);
}

static bool is_placeholder(struct slice text)
{
    const bool is_error = text.data[0] == '#' && strchr("!?", text.data[text.size - 1]);

    return is_error || (text.size <= 3 && ispunct(text.data[0]) && text.data[text.size - 1] == text.data[0] &&
                        text.data[text.size / 2] == text.data[0]);
}

static void vote(const struct inference *n, size_t i, struct slice text)
{
    struct schema_column *c = schema_column(n->schema, i);
    const struct guess *g = &n->guess;

    c->values++;
    if (g->type == MOD_NUMERIC) {
        if (g->unit.size && !*c->unit)
            memcpy(c->unit, g->unit.data, MIN(g->unit.size, LONGEST_UNIT));
        c->votes[VOTE_NUMBER] += !g->unit.size || slice_equal(g->unit, slice_of(c->unit));
        c->traits |= leading_digits(text) >= strlen("20250101") ? TIME_IS_NUMBER : 0;
        c->code_width = number_is_code(text) ? MAX(c->code_width, text.size) : c->code_width;
    } else if (g->type) {
        c->votes[g->type == MOD_TIME ? VOTE_TIME : g->type == MOD_IP ? VOTE_ADDRESS : VOTE_DURATION]++;
        c->votes[VOTE_METRES] += g->type == MOD_DURATION &&
                                 memchr(text.data, 'm', text.size) == text.data + text.size - 1 &&
                                 !memchr(text.data, 'h', text.size);
        if (g->type == MOD_DURATION && duration_clock_form(text) != CLOCK_NONE)
            c->votes[VOTE_CLOCK + duration_clock_form(text)]++;
    } else {
        c->votes[VOTE_NONE] += is_placeholder(text);
    }
}

static void look_beside(struct inference *n, struct sampled *s)
{
    const struct delimiters d = n->cutter.layout->delimiters;

    for (struct slice row = n->cutter.body; row.data;) {
        const struct slice text = value_trim(csv_value(csv_next_field(&row, d), d, &n->cutter.scratch));
        if (!text.size)
            continue;
        guess_value(&n->guess, text, MOD_NUMERIC | MOD_IP);
        if (n->guess.type == MOD_NUMERIC)
            s->beside |= n->guess.result == PARSED_ONLY_FIRST    ? NOTATION_FIRST
                         : n->guess.result == PARSED_ONLY_SECOND ? NOTATION_SECOND
                                                                 : 0;
    }
}

/* Other columns may hold versions or lists, so they settle a notation only where the separator agrees with
 * them. */
static void weigh_neighbours(struct evidence *e, uint32_t beside, int16_t separator)
{
    if (e->shown || !e->leans)
        return;
    if (beside == (separator == ';' ? NOTATION_SECOND : NOTATION_FIRST) &&
        (separator == ';' || separator == ','))
        *e = (struct evidence){beside};
    else
        e->has_doubt |= beside == NOTATION_SECOND && separator != ',';
}

/* JSON's own kinds count: a number has a decimal point, and a string of digits is no number. */
static void take_value(struct inference *n, size_t i, const struct piece *record)
{
    const struct key *key = n->request.keys + i;
    struct schema_column *c = schema_column(n->schema, i);
    struct sampled *s = sampled_at(n, i);
    const struct slice text = slice_trim(cutter_key_text(&n->cutter, key, s->handle));
    const struct slice json = cutter_json(&n->cutter, s->handle);
    const bool is_string = json.size && json.data[0] == '"';

    if (!text.size || is_gap_word(text))
        return;
    n->guess.syntax = s->syntax;
    guess_value(&n->guess, text,
                c->written_type == MOD_TIME ? MOD_TIME
                : c->written_type           ? MOD_NUMERIC | MOD_DURATION
                                            : GUESSED_TYPES);
    if (n->guess.type == MOD_NUMERIC && json.size && !is_string && n->guess.result != PARSED_PLAIN)
        n->guess.result = PARSED_ONLY_FIRST;
    if (n->guess.type == MOD_NUMERIC || n->guess.type == MOD_TIME)
        weigh(n, i, record, text);
    if (n->guess.type == MOD_NUMERIC && is_string && !c->written_type)
        n->guess.type = 0;
    if (!c->values && record->offset >= s->end)
        s->end = record->offset + SCHEMA_SAMPLE;
    if (record->offset < s->end)
        vote(n, i, text);
    if ((c->written_type == MOD_TIME || n->guess.type == MOD_TIME) && s->times.size < TIMES_KEPT &&
        (s->times.size ||
         n->guess.time.traits &
             (TIME_SHORT_YEAR | (n->cutter.layout->log || c->calendar.year ? TIME_NO_YEAR : 0))))
        wire_add_string(&s->times, text);
    if (n->guess.type == MOD_TIME)
        note_time(n, i, text);
    else if (c->numbers.leans && syntax_is_table(n->cutter.layout->format.syntax) &&
             s->rows_beside++ < ROWS_BESIDE)
        look_beside(n, s);
}

/* Whether the answer may need more than the column has shown. */
static bool is_unsettled(const struct inference *n, size_t i)
{
    const struct schema_column *c = schema_column(n->schema, i);
    const struct key_settings *settings = n->request.settings;
    const uint32_t type = c->written_type ? c->written_type : schema_type(c);
    const struct evidence *e = type & MOD_TIME ? &c->dates : &c->numbers;
    const bool is_given =
        n->request.keys[i].notation || (type & MOD_TIME ? settings->date_order : settings->number_format);

    if (!c->values)
        return true;
    return type & (MOD_NUMERIC | MOD_TIME) && !is_given && !e->shown &&
           (e->has_doubt || (e->leans && sampled_at(n, i)->has_integers) || settings->searches_notations);
}

static enum status take_record(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct inference *n = context;

    (void)lines;
    if (cutter_cut(&n->cutter, layout_body(n->cutter.layout, record->text), err) == FAILED)
        return err->code ? FAILED : OK;
    for (size_t i = 0; i < n->request.count; i++) {
        struct sampled *s = sampled_at(n, i);
        if (!s->is_done && record->offset >= s->end && (i >= n->request.needed || !is_unsettled(n, i))) {
            s->is_done = schema_column(n->schema, i)->is_final = true;
            n->left--;
        }
        if (s->is_done)
            continue;
        do
            take_value(n, i, record);
        while (cutter_next_element(&n->cutter, s->handle));
    }
    return n->left ? OK : END;
}

/* A column that is not there gets its error from the work itself. */
static enum status add_column(struct inference *n, const struct key *key, const struct reader *reader,
                              struct error *err)
{
    const struct layout *layout = reader->file_layout;
    const struct schema_column c = {key_written_modifiers(key) & (MOD_NUMERIC | MOD_TIME),
                                    .calendar = key->calendar};
    const bool is_time = c.written_type == MOD_TIME;
    struct sampled s = {NO_COLUMN,
                        reader->next.offset + SCHEMA_SAMPLE,
                        {key->time_format, NOTATION_OPEN, is_time && layout_has_open_fields(layout),
                         key->calendar, NULL, is_time && layout->log}};
    const enum status status = key->is_column ? cutter_want_key(&n->cutter, key, &s.handle, err) : END;

    if (status == FAILED && err->code)
        return FAILED;
    calendar_complete(&s.syntax.calendar, reader->modified);
    s.is_done = status != OK || s.handle == NO_COLUMN;
    n->left += !s.is_done;
    buf_add(&n->sampled, &s, sizeof s);
    buf_add(&n->schema->columns, &c, sizeof c);
    TRY(buf_check(&n->sampled, err));
    return buf_check(&n->schema->columns, err);
}

static enum status conclude(struct inference *n, size_t i, const struct reader *reader, struct error *err)
{
    struct schema_column *c = schema_column(n->schema, i);
    const struct sampled *s = sampled_at(n, i);
    const struct layout *layout = reader->file_layout;

    weigh_neighbours(&c->numbers, s->beside, layout->delimiters.separator);
    n->guess.syntax = s->syntax;
    if (s->times.size && layout->log && !n->request.settings->date_order && !c->calendar.year_first) {
        c->has_doubtful_year =
            calendar_find_order(&c->calendar, &n->guess, buf_slice(&s->times), reader->modified);
        if (c->calendar.year_first)
            c->dates = (struct evidence){0};
        c->traits |= TIME_YEAR_LAST; /* so the order needs no further word */
    } else if ((c->traits & (TIME_SHORT_YEAR | TIME_YEAR_LAST)) == TIME_SHORT_YEAR &&
               !c->calendar.year_first &&
               calendar_has_year_last(c->calendar, &n->guess, buf_slice(&s->times), reader->modified)) {
        c->traits |= TIME_YEAR_LAST;
    }
    if (s->times.size && c->calendar.year && !c->calendar.first_date)
        calendar_find_months(&c->calendar, &n->guess, buf_slice(&s->times));
    if (layout->log || layout->pattern) {
        c->has_zoneless_log = (c->first_traits & (TIME_NO_ZONE | TIME_NO_DATE)) == TIME_NO_ZONE;
        c->has_zoned_log = c->first_traits && !(c->first_traits & TIME_NO_ZONE);
    }

    const bool would_grow = c->dates.has_doubt || c->numbers.has_doubt ||
                            (c->numbers.leans && s->has_integers) || (!c->values && c->is_final);
    c->is_complete = (i < n->request.needed || !would_grow) && n->request.keys[i].is_column;
    if (!c->dates.has_doubt)
        buf_free(&c->days);
    return s->times.failed || n->cutter.scratch.failed ? fail_memory(err) : buf_check(&c->doubt, err);
}

static enum status infer(struct inference *n, struct reader *reader, struct error *err)
{
    TRY(cutter_open(&n->cutter, reader->file_layout, err));
    for (size_t i = 0; i < n->request.count; i++)
        TRY(add_column(n, n->request.keys + i, reader, err));
    reader->is_quiet = true;
    if (n->left && reader_visit(reader, SIZE_MAX, take_record, n, err) == FAILED && err->code)
        return FAILED;
    for (size_t i = 0; i < n->request.count; i++)
        TRY(conclude(n, i, reader, err));
    return OK;
}

enum status schema_infer(struct schema *s, struct schema_request request, struct reader *reader,
                         struct error *err)
{
    struct inference n = {s, request};

    *s = (struct schema){0};

    const enum status status = infer(&n, reader, err);
    for (size_t i = 0; i < BUF_COUNT(&n.sampled, struct sampled); i++)
        buf_free(&sampled_at(&n, i)->times);
    buf_free(&n.sampled);
    cutter_close(&n.cutter);
    return guess_close(&n.guess, err) == OK ? status : FAILED;
}

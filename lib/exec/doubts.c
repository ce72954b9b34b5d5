#include "exec/doubts.h"

#include <inttypes.h>

#include "schema/guess.h"
#include "types/level.h"
#include "types/time/timestamp.h"

#define SAMPLE (16 * KIB)

/* OK or END as the record passes the test when read as this key; FAILED if it has no such value. */
static enum status passes_as(struct filter *f, const struct test *t, const struct key *key)
{
    for (size_t side = 0; side < (t->other == NO_KEY ? 1U : 2U); side++) {
        const enum parse_result result =
            filter_encode_as(f, key, encoder_text(&f->encoder, side ? t->other : t->key), side);
        if (!parsed_has_value(result) || f->values[side].failed)
            return FAILED;
    }
    return test_holds(t, key, buf_slice(&f->values[0]), buf_slice(&f->values[1])) ? OK : END;
}

/* Such a value is more often a code in hexadecimal than a number that is padded. */
static bool has_exponent(struct slice text)
{
    return memchr(text.data, 'e', text.size) || memchr(text.data, 'E', text.size);
}

/* Warns if a type would change the answer for the record, or could for others that are written like it. */
static void judge_type(struct filter *f, const struct doubt *d, struct slice text, bool stands_for_others,
                       struct buf *warning)
{
    const enum status typed =
        d->has_plain_values && is_plain_integer(text) ? FAILED : passes_as(f, &d->typed, &d->typed_key);

    if (typed == FAILED)
        return;
    if (typed != passes_as(f, &d->as_text, keyset_key(f->encoder.set, d->as_text.key)))
        buf_printf(warning, "the column is compared as text, but a value such as '%.*s' answers",
                   SLICE_SHOWN(text));
    else if (stands_for_others && d->value.size && d->typed_key.modifiers == MOD_NUMERIC &&
             !has_exponent(text) &&
             numbers_are_written_unlike(text, buf_slice(&d->value), d->typed.kind != TEST_IN))
        buf_printf(warning, "the column is compared as text, but values written like '%.*s' may answer",
                   SLICE_SHOWN(text));
    else
        return;
    buf_printf(warning, " differently as %s; if that is its type, %s ", key_type_name(&d->typed_key),
               f->plan->condition->source->query->lookup ? "index" : "write");
    key_describe(&d->typed_key, warning);
}

static bool is_within_day(struct filter *f, const struct doubt *d, struct slice text, bool stands_for_others)
{
    if (filter_encode_as(f, &d->typed_key, text, 0) != PARSED_PLAIN || f->values[0].failed)
        return false;

    const int64_t seconds =
        timestamp_seconds(buf_slice(&f->values[0])) - timestamp_seconds(buf_slice(&d->value));
    return seconds % SECONDS_IN_DAY && (stands_for_others || (seconds > 0 && seconds < SECONDS_IN_DAY));
}

/* Another spelling of the level that is asked for; or any level, if they are ordered. */
static bool level_matters(const struct doubt *d, struct slice text)
{
    const struct slice value = buf_slice(&d->value);

    return d->as_text.kind == TEST_IN ? level_of(text) == level_of(value) && !slice_equal(text, value)
                                      : level_of(text) != LEVEL_NONE;
}

/* Appends the warning if the record bears the doubt out. */
static void judge(struct filter *f, const struct doubt *d, bool stands_for_others, struct buf *warning)
{
    if (d->kind == DOUBT_LIST && !encoder_is_list(&f->encoder, d->as_text.key))
        return;

    const struct slice text = encoder_text(&f->encoder, d->as_text.key);
    if (d->kind == DOUBT_NULL && value_looks_null(text)) {
        buf_printf(warning, "'%.*s' is a value, so it is not NULL; with --null '%.*s' it is",
                   SLICE_SHOWN(text), SLICE_SHOWN(text));
    } else if (d->kind == DOUBT_LIST) {
        buf_printf(warning,
                   "%.*s is a list, which is compared as a whole; for any of its elements, write %s.*",
                   SLICE_SHOWN(text), d->typed_key.name);
    } else if (d->kind == DOUBT_MIDNIGHT && is_within_day(f, d, text, stands_for_others)) {
        buf_printf(
            warning,
            "the column has times such as '%.*s', and a date alone means only its midnight; for the whole "
            "day, ask for the times from that date and before the next",
            SLICE_SHOWN(text));
    } else if (d->kind == DOUBT_LEVEL && level_matters(d, text)) {
        buf_printf(warning,
                   "a level such as '%.*s' is compared as text; level:level, or --log, takes any spelling "
                   "and orders by severity",
                   SLICE_SHOWN(text));
    } else if (d->kind == DOUBT_TYPE) {
        judge_type(f, d, text, stands_for_others, warning);
    }
}

static enum status weigh(struct filter *f, const struct piece *record, bool stands_for_others,
                         struct error *err)
{
    const struct condition *c = f->plan->condition;

    for (size_t i = 0; i < BUF_COUNT(&c->doubts, struct doubt); i++) {
        const struct doubt *d = BUF_ITEMS(&c->doubts, struct doubt) + i;
        struct buf warning = {0};
        if (d->column->has_warned)
            continue;
        do {
            if (!warning.size)
                judge(f, d, stands_for_others, &warning);
        } while (encoder_next_element(&f->encoder, d->as_text.key));
        if (warning.size && f->is_worker) {
            buf_free(&warning);
            return filter_decline(err);
        }
        if (warning.size) {
            note("%s:%" PRIu64 ": warning: %s", record->file,
                 piece_line_at(record, c->keys.layout, record->text.data), buf_string(&warning));
            d->column->has_warned = true;
            buf_free(&warning);
        }
    }
    return OK;
}

enum status doubts_weigh(struct filter *f, const struct piece *record, struct error *err)
{
    return weigh(f, record, false, err);
}

static enum status sample_record(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct filter *f = context;

    (void)lines;
    TRY(cutter_cut(&f->encoder.cutter, layout_body(f->encoder.set->layout, record->text), err));
    return weigh(f, record, f->fetcher->view->size > SAMPLE, err);
}

enum status doubts_sample(struct filter *f, struct error *err)
{
    const struct condition *c = f->plan->condition;

    return c->doubts.size ? source_sample(c->source, SAMPLE, sample_record, f, err) : OK;
}

#include "plan/bind/operand.h"

#include "base/wire.h"
#include "key/value.h"
#include "schema/guess.h"
#include "types/address.h"
#include "types/text.h"
#include "types/time/relative.h"
#include <errno.h>

/* A value of the query on its way to being encoded. */
struct operand {
    struct key key;
    struct buf text;
    struct value_scratch scratch;
    enum parse_result result;
};

static void operand_free(struct operand *o)
{
    buf_free(&o->text);
    value_scratch_free(&o->scratch);
}

/* 1 for a month, 12 for a year such as 2025, and else 0. Sets the first of them, as month_parse does. */
static int32_t months_from(struct slice text, int32_t *first)
{
    if (month_parse(text, first))
        return 1;
    *first = 0;
    if (text.size != 4 || leading_digits(text) != 4 || text.data[0] == '0')
        return 0;
    for (size_t i = 0; i < 4; i++)
        *first = 10 * *first + 12 * (text.data[i] - '0');
    return 12;
}

static int32_t months_in(struct slice text)
{
    return months_from(text, &(int32_t){0});
}

/* Small numbers among the times make it likelier that four digits are seconds. */
static int32_t months_meant(const struct key *key, struct slice text)
{
    return key->modifiers & MOD_TIME && !(key->first_traits & TIME_IN_1970) ? months_in(text) : 0;
}

/* Spells the first day of a month or a year, or that of the `next`. */
static void spell_first_day(struct slice text, bool next, struct buf *out)
{
    int32_t month;
    const int32_t length = months_from(text, &month);

    month += next ? length : 0;
    out->size = 0;
    buf_printf(out, month / 12 > LAST_YEAR ? "9999-12-31T23:59:59" : "%04d-%02d-01", month / 12,
               month % 12 + 1);
}

/* Times without a zone are taken as they are written, so beside those, now is what the machine's clock shows.
 */
static enum status spell_relative(const struct keyset *set, const struct key *key, int64_t seconds,
                                  struct buf *out, struct error *err)
{
    const struct zone *zone = NULL;

    if (key->first_traits & TIME_NO_ZONE && !key->calendar.zone)
        TRY(zone_of_machine(&zone, err));
    relative_time_spell(set->settings.now,
                        seconds + (zone ? zone_offset_at(zone, set->settings.now.tv_sec + seconds) : 0), out);
    return OK;
}

/* As the file writes it, or else in a usual form. A bound is never taken for a code or the like. */
static enum status encode(struct operand *o, const struct keyset *set, struct slice text, bool is_bound,
                          struct buf *out, struct error *err)
{
    const size_t start = out->size;
    const bool may_be_own = o->key.time_format || !months_meant(&o->key, text);
    int64_t seconds;

    while (o->key.modifiers & MOD_BLANKS && text.size && is_blank(text.data[0]))
        text = slice_from(text, 1);
    buf_set(&o->text, text);
    if (o->key.modifiers & MOD_TIME && relative_time_parse(text, &seconds)) {
        TRY(spell_relative(set, &o->key, seconds, &o->text, err));
        o->key.time_format = NULL;
        is_bound = true;
    }
    if (!o->key.calendar
             .year) /* an index's months leave room to grow, which a value of the query does not need */
        o->key.calendar.first_date = MIN(o->key.calendar.first_date, set->settings.calendar.first_date);
    o->key.modifiers &= ~(uint32_t)(is_bound ? MOD_INFERRED : 0);
    o->result =
        may_be_own ? value_encode(set, &o->key, buf_slice(&o->text), out, &o->scratch) : PARSED_INVALID;
    if (o->result == PARSED_INVALID) {
        out->size = start;
        o->key.time_format = NULL;
        o->key.notation = NOTATION_OPEN;
        if (months_meant(&o->key, text))
            spell_first_day(text, false, &o->text);
        o->result = value_encode(set, &o->key, buf_slice(&o->text), out, &o->scratch);
    }
    return o->text.failed ? fail_memory(err) : buf_check(out, err);
}

enum status operand_type(struct slice text, const char *time_format, uint32_t *type, struct error *err)
{
    const uint8_t *slash = text.size ? memchr(text.data, '/', text.size) : NULL;

    *type = MOD_TIME;
    if (relative_time_parse(text, &(int64_t){0}) || months_in(text) == 1)
        return OK;
    if (slash)
        TRY(guess_type(slice_between(text.data, slash), NULL, type, err));
    return slash && *type == MOD_IP ? OK : guess_type(text, time_format, type, err);
}

static enum status require_comparable_time(const struct key *key, struct slice text, uint32_t traits,
                                           struct error *err)
{
    if (traits & TIME_UNKNOWN_ZONE)
        return fail(err, "'%.*s' has a zone that is not understood; write an offset, or give --zone",
                    SLICE_SHOWN(text));
    if (traits & TIME_IS_VALID && key->first_traits && (traits ^ key->first_traits) & TIME_NO_DATE)
        return fail(err,
                    traits & TIME_NO_DATE
                        ? "'%.*s' has no date, but the times that it is compared with have"
                        : "'%.*s' has a date, but the times that it is compared with have none",
                    SLICE_SHOWN(text));
    return OK;
}

static enum status fail_bound(const struct key *key, struct slice text, struct error *err)
{
    const char *advice = "the modifier :text compares text";
    uint32_t type;

    TRY(operand_type(text, NULL, &type, err));
    if (key->modifiers & MOD_TIME && is_meant_as_relative(text))
        advice = "write it as now-90m, with one of the units s, m, h and d";
    else if (key->modifiers & MOD_NUMERIC && type == MOD_TIME)
        advice = "--time-format " SPREADSHEET_DAYS " reads the column as a spreadsheet's day numbers";
    return fail(err, "'%.*s' is not %s; %s", SLICE_SHOWN(text), key_type_name(key), advice);
}

static enum status judge(const struct operand *o, const struct key *key, struct slice text, bool is_bound,
                         struct error *err)
{
    if (key->modifiers & MOD_TIME)
        TRY(require_comparable_time(key, text, o->scratch.traits, err));
    if (o->result == PARSED_AMBIGUOUS) {
        error_set(err, 0, "'%.*s' can be read in two ways, and the file does not say which; write it as %s",
                  SLICE_SHOWN(text), key->modifiers & MOD_TIME ? "YEAR-MONTH-DAY" : "1234 or 1.234");
        err->code = EAGAIN;
        return FAILED;
    }
    if (o->result == PARSED_INVALID && is_bound)
        return fail_bound(key, text, err);
    if (o->result == PARSED_INVALID && !(key->modifiers & MOD_INFERRED))
        note("warning: '%.*s' is not %s, so only that very text can match", SLICE_SHOWN(text),
             key_type_name(key));
    if (o->scratch.traits & TRAIT_OTHER_UNIT && key->modifiers & MOD_INFERRED)
        return fail(
            err,
            "'%.*s' meets values in %s, and units are not converted; the modifier :n compares bare numbers",
            SLICE_SHOWN(text), key->unit);
    if (o->scratch.traits & TRAIT_OTHER_UNIT)
        note("warning: '%.*s' meets values in %s; they are compared as bare numbers", SLICE_SHOWN(text),
             key->unit);
    if (o->key.notation == NOTATION_SECOND && key->modifiers & MOD_NUMERIC && o->result == PARSED_PLAIN &&
        memchr(text.data, '.', text.size) && !memchr(text.data, ',', text.size))
        note("note: the file has decimal commas, so the point in '%.*s' is taken to separate thousands",
             SLICE_SHOWN(text));
    return OK;
}

enum status operand_encode(const struct keyset *set, const struct key *key, struct slice text, bool is_bound,
                           struct buf *out, struct error *err)
{
    struct operand o = {*key};
    const enum status status =
        encode(&o, set, text, is_bound, out, err) == OK ? judge(&o, key, text, is_bound, err) : FAILED;

    operand_free(&o);
    return status;
}

/* Noon of the next day lies in that, even if the clocks have changed. */
enum status operand_encode_end(const struct keyset *set, const struct key *key, struct slice text,
                               struct buf *out, struct error *err)
{
    struct operand o = {*key};
    const size_t start = out->size;
    enum status status = key->modifiers & MOD_TIME ? encode(&o, set, text, false, out, err) : END;
    const bool is_longer = !o.key.time_format && months_meant(key, text);

    if (status == OK && ((o.scratch.traits & (TIME_IS_VALID | TIME_OF_DAY | TIME_NO_DATE | TIME_IS_NUMBER)) !=
                             TIME_IS_VALID ||
                         (key->has_only_dates && !is_longer)))
        status = END;
    if (status == OK && is_longer) {
        spell_first_day(text, true, &o.text);
        value_encode(set, &o.key, buf_slice(&o.text), out, &o.scratch);
    }
    out->size = start;
    if (status == OK)
        timestamp_encode_before(
            is_longer ? o.scratch.time.seconds
                      : timestamp_floor(o.scratch.time.seconds + (int64_t)SECONDS_IN_DAY * 3 / 2,
                                        SECONDS_IN_DAY, key->calendar.zone),
            out);
    out->failed |= o.text.failed;
    operand_free(&o);
    return status == OK ? buf_check(out, err) : status;
}

struct cut operand_edge(const struct key *key, bool is_end)
{
    static const uint8_t edges[] = {KEY_EMPTY_BYTE, KEY_INVALID_BYTE};

    return key_is_typed(key) ? (struct cut){{edges + is_end, 1}, !is_end} : is_end ? CUT_LAST : CUT_FIRST;
}

/* Folding composes these signs with a mark that follows them, or makes them of bytes that words are made of.
 */
static bool surely_ends_word(const struct key *key, uint8_t c)
{
    return !(key->modifiers & MOD_UNICODE) || !c || !strchr(";`<=>", c);
}

/* The values of a test on their way into a set. */
struct listing {
    const struct keyset *set;
    struct key key;
    struct intervals *values;
    struct buf first; /* the encodings that one value stands for: itself, or all of a day or a network */
    struct buf last;
};

static enum status encode_ends(struct listing *l, enum test_kind test, struct slice text, struct error *err)
{
    l->first.size = l->last.size = 0;
    TRY(operand_encode(l->set, &l->key, text, test_is_order(test), &l->first, err));
    TRY(operand_encode_end(l->set, &l->key, text, &l->last, err));
    l->first.size -= test == TEST_PREFIX; /* the byte that ends a text */

    const bool is_network =
        test == TEST_WITHIN && l->first.data[0] != KEY_EMPTY_BYTE && l->first.data[0] != KEY_INVALID_BYTE;
    if (is_network)
        address_bound_network(l->first.data, false);
    if (!l->last.size)
        buf_set(&l->last, buf_slice(&l->first));
    TRY(buf_check(&l->last, err));
    if (is_network) {
        address_bound_network(l->last.data, true);
        l->last.size--;
    }
    return OK;
}

static enum status add_value(struct listing *l, enum test_kind test, struct slice text, struct error *err)
{
    TRY(encode_ends(l, test, text, err));

    const struct cut before = {buf_slice(&l->first), false};
    const struct cut after = {buf_slice(&l->last), true};
    if (test == TEST_BELOW || test == TEST_UP_TO)
        intervals_append(l->values, operand_edge(&l->key, false), test == TEST_BELOW ? before : after);
    else if (test == TEST_ABOVE || test == TEST_FROM)
        intervals_append(l->values, test == TEST_ABOVE ? after : before, operand_edge(&l->key, true));
    else
        intervals_append(l->values, before, after);
    return intervals_check(l->values, err);
}

/* A word at either end of a substring may be only part of one. */
static enum status add_words(struct listing *l, enum test_kind test, struct slice text, struct error *err)
{
    struct slice rest = text;

    for (struct slice word; (word = text_next_word(&rest)).size;)
        if (test == TEST_HAS ||
            (word.data > text.data && rest.size && surely_ends_word(&l->key, word.data[-1]) &&
             surely_ends_word(&l->key, rest.data[0])))
            TRY(add_value(l, test, word, err));
    return test == TEST_HAS && !intervals_count(l->values)
               ? fail(err, "HAS needs a word, and '%.*s' has none", SLICE_SHOWN(text))
               : OK;
}

static enum status add_values(struct listing *l, enum test_kind test, struct wire texts, struct error *err)
{
    const struct format *format = &l->set->layout->format;

    if (test == TEST_HAS || test == TEST_CONTAINS)
        return add_words(l, test, wire_string(&texts), err);
    if (test == TEST_PREFIX)
        return add_value(l, test, wire_string(&texts), err);
    if (test == TEST_BETWEEN) {
        TRY(add_value(l, TEST_FROM, format_clean_value(format, wire_string(&texts)), err));
        TRY(encode_ends(l, TEST_UP_TO, format_clean_value(format, wire_string(&texts)), err));
        intervals_narrow(l->values, operand_edge(&l->key, false), (struct cut){buf_slice(&l->last), true});
    }
    while (wire_has_more(&texts))
        TRY(add_value(l, test, format_clean_value(format, wire_string(&texts)), err));
    return OK;
}

enum status operand_values(const struct keyset *set, const struct key *key, enum test_kind test,
                           struct slice texts, struct intervals *values, struct error *err)
{
    struct listing l = {set, *key, values};

    if (test == TEST_WITHIN)
        l.key.modifiers &= ~(uint32_t)MOD_INFERRED;

    const enum status status = add_values(&l, test, wire_of(texts), err);
    buf_free(&l.first);
    buf_free(&l.last);
    intervals_sort(values);
    return status == OK ? intervals_check(values, err) : FAILED;
}

#include "plan/bind/operand.h"

#include "base/sets/bst.h"
#include "base/wire.h"
#include "key/value.h"
#include "schema/guess.h"
#include "types/address.h"
#include "types/text.h"
#include "types/time/relative.h"
#include <errno.h>

#define PERIOD_END_SIZE 6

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

/* A word at either end of a substring may be only part of one. */
static enum status encode_inner_words(const struct keyset *set, const struct key *key, struct slice text,
                                      struct buf *one, struct bst *all, struct error *err)
{
    struct slice rest = text;

    for (struct slice word; (word = text_next_word(&rest)).size && rest.size;) {
        if (word.data == text.data || !surely_ends_word(key, word.data[-1]) ||
            !surely_ends_word(key, rest.data[0]))
            continue;
        one->size = 0;
        TRY(operand_encode(set, key, word, false, one, err));
        TRY(bst_insert(all, buf_slice(one), err));
    }
    return OK;
}

static bool is_address(const struct buf *encoded)
{
    return !encoded->failed && encoded->data[0] != KEY_EMPTY_BYTE && encoded->data[0] != KEY_INVALID_BYTE;
}

/* In sorted order a network comes before those within it, and those are dropped as already there. */
static void add_network(struct slice first, struct buf *last, struct intervals *values)
{
    buf_set(last, first);
    if (is_address(last)) {
        address_bound_network(last->data, true);
        last->size--;
    }
    intervals_add(values, (struct cut){first, false}, (struct cut){buf_slice(last), true});
}

/* A time is followed by the inverse of its end, or of zeros. So of two that start together, the longer comes
 * first. */
static enum status add_end(const struct keyset *set, const struct key *key, struct slice text,
                           struct buf *one, struct error *err)
{
    const size_t start = one->size;
    const enum status status = operand_encode_end(set, key, text, one, err);

    TRY(status);
    if (status == END)
        buf_add(one, (const uint8_t[PERIOD_END_SIZE]){0}, PERIOD_END_SIZE);
    TRY(buf_check(one, err));
    value_reverse(one, start);
    return OK;
}

/* Takes that off again, and returns the value's last encoding. */
static struct slice take_end(struct slice *value, struct buf *end)
{
    value->size -= PERIOD_END_SIZE;
    buf_set(end, (struct slice){value->data + value->size, PERIOD_END_SIZE});
    if (end->failed)
        return *value;
    value_reverse(end, 0);
    return end->data[0] ? buf_slice(end) : *value;
}

/* Enters each value, or each word of it, in a sorted set. */
static enum status encode_all(const struct keyset *set, const struct key *key, enum test_kind test,
                              struct slice texts, struct buf *one, struct bst *all, struct error *err)
{
    for (struct wire w = wire_of(texts); wire_has_more(&w);) {
        const struct slice text = wire_string(&w);
        if (test == TEST_CONTAINS)
            return encode_inner_words(set, key, text, one, all, err);
        struct slice rest = text;
        struct slice part = test == TEST_HAS      ? text_next_word(&rest)
                            : test == TEST_PREFIX ? text
                                                  : format_clean_value(&set->layout->format, text);
        if (test == TEST_HAS && !part.size)
            return fail(err, "HAS needs a word, and '%.*s' has none", SLICE_SHOWN(text));
        do {
            one->size = 0;
            TRY(operand_encode(set, key, part, test_is_order(test), one, err));
            if (key->modifiers & MOD_TIME)
                TRY(add_end(set, key, part, one, err));
            one->size -= test == TEST_PREFIX; /* the byte that ends a text */
            if (test == TEST_WITHIN && is_address(one))
                address_bound_network(one->data, false);
            TRY(bst_insert(all, buf_slice(one), err));
        } while (test == TEST_HAS && (part = text_next_word(&rest)).size);
    }
    return OK;
}

static enum status values_between(const struct keyset *set, const struct key *key, struct slice texts,
                                  struct intervals *values, struct error *err)
{
    struct wire w = wire_of(texts);
    struct intervals below = {0};

    wire_string(&w);

    enum status status = operand_values(set, key, TEST_FROM, slice_between(texts.data, w.at), values, err);
    if (status == OK)
        status = operand_values(set, key, TEST_UP_TO, slice_between(w.at, w.end), &below, err);
    intervals_intersect(values, &below);
    intervals_free(&below);
    return status == OK ? intervals_check(values, err) : FAILED;
}

enum status operand_values(const struct keyset *set, const struct key *key, enum test_kind test,
                           struct slice texts, struct intervals *values, struct error *err)
{
    if (test == TEST_BETWEEN)
        return values_between(set, key, texts, values, err);

    struct buf one = {0};
    struct bst all = {BALANCE_RED_BLACK};
    struct key written = *key;

    written.modifiers &= ~(uint32_t)MOD_INFERRED;

    enum status status = encode_all(set, test == TEST_WITHIN ? &written : key, test, texts, &one, &all, err);

    for (const struct bst_node *n = bst_seek(&all, (struct slice){0}, false); n;
         n = bst_node_step(n, false)) {
        struct slice first = bst_node_string(n);
        const struct slice last = key->modifiers & MOD_TIME ? take_end(&first, &one) : first;
        if (test == TEST_WITHIN)
            add_network(first, &one, values);
        else
            intervals_add(values,
                          test == TEST_BELOW || test == TEST_UP_TO
                              ? operand_edge(key, false)
                              : (struct cut){test == TEST_ABOVE ? last : first, test == TEST_ABOVE},
                          test == TEST_ABOVE || test == TEST_FROM
                              ? operand_edge(key, true)
                              : (struct cut){test == TEST_BELOW ? first : last, test != TEST_BELOW});
    }
    if (status == OK)
        status = buf_check(&one, err);
    buf_free(&one);
    bst_free(&all);
    return status == OK ? intervals_check(values, err) : FAILED;
}

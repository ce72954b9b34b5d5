#include "key/encoder.h"

#include <errno.h>

#include "format/log/log_cutter.h"
#include "types/text.h"

#define HALF_A_YEAR ((int64_t)183 * SECONDS_IN_DAY)
#define NEARLY_A_YEAR ((int64_t)335 * SECONDS_IN_DAY)

/* Each value with one of these needs a closer look, and not only the first. */
#define NOTABLE (TRAIT_MISFIT | TRAIT_OTHER_UNIT | TIME_UNKNOWN_ZONE | TIME_TWICE | TIME_NO_YEAR)

static enum status want_columns(struct encoder *e, const struct key *key, size_t *column, struct error *err)
{
    if (key->is_column)
        return cutter_want_key(&e->cutter, key, column, err);
    if (key->first_field > 1 || key->last_field)
        return cutter_want(&e->cutter, NULL, MAX(key->first_field, key->last_field), column, err);
    return OK;
}

enum status encoder_open(struct encoder *e, const struct keyset *set, struct error *err)
{
    *e = (struct encoder){set, .unfound = keyset_count(set)};
    e->cleans_records =
        set->layout->delimiters.quoted || set->layout->format.trims || set->layout->format.nulls;
    TRY(cutter_open(&e->cutter, set->layout, err));
    for (size_t i = 0; i < keyset_count(set); i++) {
        size_t column = 0;
        TRY(want_columns(e, keyset_key(set, i), &column, err));
        buf_add(&e->columns, &column, sizeof column);
    }
    TRY(buf_check(&e->columns, err));
    return statistics_reset(&e->statistics, keyset_count(set), err);
}

void encoder_close(struct encoder *e)
{
    cutter_close(&e->cutter);
    buf_free(&e->columns);
    buf_free(&e->cleaned);
    value_scratch_free(&e->scratch);
    statistics_free(&e->statistics);
}

enum status encoder_respell(struct encoder *e, const struct piece *piece, size_t key,
                            const struct row_writer *w, size_t column, struct buf *out, struct error *err)
{
    const bool is_time = keyset_key(e->set, key)->modifiers & MOD_TIME;
    const size_t start = out->size;
    struct buf *text = &e->cleaned;
    enum parse_result result;

    TRY(encoder_encode_key(e, piece, key, out, &result, err));
    TRY(buf_check(out, err));
    text->size = 0;
    buf_reserve(text, 0);
    if (is_time ? parsed_has_value(result) : result != PARSED_INVALID)
        value_decode(keyset_key(e->set, key), slice_from(buf_slice(out), start), text);
    else
        buf_add_slice(text, slice_trim(encoder_text(e, key)));
    out->size = start;
    row_writer_cell(w, column, buf_slice(text), is_time || result == PARSED_INVALID ? CELL_TEXT : CELL_JSON,
                    out);
    return buf_check(text, err);
}

enum status keyset_require_single_values(const struct keyset *set, struct error *err)
{
    for (size_t i = 0; i < keyset_count(set); i++)
        if (key_has_elements(set->layout, keyset_key(set, i)))
            return fail(err,
                        "'%s' has several values in a record, so it works only in -w and in invidx; a "
                        "position, as in .0, gives one",
                        keyset_key(set, i)->name);
    return OK;
}

/* A POSIX key counts characters on into the following fields. */
static inline struct slice posix_text(const struct cutter *c, const struct key *key)
{
    const size_t field_start = key->first_field > 1 ? cutter_field_start(c, key->first_field - 1) : 0;
    const size_t start =
        step_from(c->body, field_start, key->modifiers & MOD_START_BLANKS, key->first_char - 1);
    size_t end = c->body.size;

    if (key->last_char)
        end = step_from(c->body, cutter_field_start(c, key->last_field - 1), key->modifiers & MOD_END_BLANKS,
                        key->last_char);
    else if (key->last_field)
        end = cutter_field_end(c, key->last_field - 1);
    return (struct slice){c->body.data + start, MAX(start, end) - start};
}

/* For a key that is the whole record, where quotes or blanks do not count: its values, with their separators.
 */
NEVER_INLINE struct slice clean_record(struct encoder *e, const struct key *key)
{
    const struct layout *layout = e->set->layout;
    const struct format *format = &layout->format;
    const struct delimiters d = layout->delimiters;
    const struct slice body = e->cutter.body;

    if (key->first_field ||
        (!format->trims && !format->nulls && !(key_type(key) && memchr(body.data, '"', body.size))))
        return posix_text(&e->cutter, key);
    if (d.separator == BLANK_SEPARATED)
        return format_clean_value(format, body);
    e->cleaned.size = 0;
    buf_reserve(&e->cleaned, 0);
    for (struct slice row = body; row.data;) {
        buf_add_slice(&e->cleaned,
                      format_clean_value(format, csv_value(csv_next_field(&row, d), d, &e->cutter.scratch)));
        if (row.data)
            buf_add_byte(&e->cleaned, (uint8_t)d.separator);
    }
    e->cutter.scratch.failed |= e->cleaned.failed;
    return e->cleaned.failed ? body : buf_slice(&e->cleaned);
}

ALWAYS_INLINE struct slice text_of(struct encoder *e, size_t i)
{
    const struct key *key = keyset_key(e->set, i);

    if (!key->is_column)
        return UNLIKELY(e->cleans_records) ? clean_record(e, key) : posix_text(&e->cutter, key);
    return cutter_key_text(&e->cutter, key, BUF_ITEMS(&e->columns, size_t)[i]);
}

struct slice encoder_text(struct encoder *e, size_t key)
{
    return text_of(e, key);
}

/*
 * Under an open notation, each value must have one meaning. But 1.234 is taken with a decimal point, except
 * beside semicolons; and so elsewhere 1,5 may show that such a value has been misread.
 */
static bool needs_notation(const struct encoder *e, const struct key *key, enum parse_result result)
{
    const bool has_semicolons = e->set->layout->delimiters.separator == ';';

    return result == PARSED_AMBIGUOUS ||
           (key->modifiers & MOD_NUMERIC &&
            result == (has_semicolons ? PARSED_LIKELY_FIRST : PARSED_ONLY_SECOND));
}

/* How far a time lies before the last. A log's are in order, and so are those of a file whose first year is
 * given. */
static int64_t step_back(struct encoder *e, struct place place, size_t i)
{
    struct key_statistics *s = statistics_of_key(&e->statistics, i);
    const uint64_t offset = place.piece->offset + (uint64_t)(place.record - place.piece->text.data);
    const int64_t seconds = e->scratch.time.seconds;
    const bool follows = (place.layout->log || keyset_key(e->set, i)->calendar.year) &&
                         s->earliest < INT64_MAX && s->last_file == place.piece->file_number &&
                         s->last_offset < offset;
    const int64_t step = follows ? s->last - seconds : 0;

    *s = (struct key_statistics){
        s->traits, s->is_found, MIN(s->earliest, seconds), seconds, place.piece->file_number, offset};
    return step;
}

/* Among times without any zone, a word such as AST more likely starts a message. */
static bool needs_zone(const struct encoder *e, const struct key *key, enum parse_result result)
{
    return e->scratch.traits & TIME_UNKNOWN_ZONE && !e->set->settings.calendar.zone &&
           (result == PARSED_INVALID ||
            (key->first_traits & (TIME_NO_ZONE | TIME_UNKNOWN_ZONE)) != TIME_NO_ZONE);
}

NEVER_INLINE enum status examine(struct encoder *e, const struct piece *piece, size_t i,
                                 enum parse_result result, struct slice text, struct error *err)
{
    static const struct {
        uint32_t trait;
        enum diagnostic_kind kind;
    } kinds[] = {{TRAIT_MISFIT, DIAGNOSTIC_MISFIT},
                 {TRAIT_OTHER_UNIT, DIAGNOSTIC_OTHER_UNIT},
                 {TIME_UNKNOWN_ZONE, DIAGNOSTIC_UNKNOWN_ZONE},
                 {TIME_TWICE, DIAGNOSTIC_TIME_TWICE}};
    const struct key *key = keyset_key(e->set, i);
    const struct place place = {piece, e->set->layout, e->cutter.body.data};

    for (size_t k = 0; k < COUNT_OF(kinds); k++)
        if (e->scratch.traits & kinds[k].trait &&
            (result != PARSED_INVALID || kinds[k].trait != TIME_UNKNOWN_ZONE))
            diagnostics_add(&e->statistics.diagnostics, kinds[k].kind, i, place, text);

    const int64_t back = e->scratch.traits & TIME_NO_YEAR ? step_back(e, place, i) : 0;
    if (back > HALF_A_YEAR)
        diagnostics_add(&e->statistics.diagnostics, DIAGNOSTIC_STEP_BACK, i, place, text);
    if (back > NEARLY_A_YEAR && !key->calendar.year) {
        error_set(
            err, 0,
            "'%.*s' has no year, and by the file's age would be nearly a year before the record above; give "
            "the year of the first record with --year",
            SLICE_SHOWN(text));
    } else if (needs_zone(e, key, result)) {
        error_set(err, 0, "the zone in '%.*s' is not understood; name it with --zone, as in Asia/Kolkata",
                  SLICE_SHOWN(text));
    } else if (result == PARSED_INVALID && e->set->settings.strict) {
        error_set(err, 0, "'%.*s' is not %s", SLICE_SHOWN(text), key_type_name(key));
    } else if (needs_notation(e, key, result)) {
        error_set(
            err, 0,
            "'%.*s' is the first value to depend on the %s, which the sample has left open; give %s or %s",
            SLICE_SHOWN(text), key->modifiers & MOD_TIME ? "date order" : "number format",
            notation_option(key, NOTATION_FIRST), notation_option(key, NOTATION_SECOND));
        err->code = EAGAIN;
    } else {
        return OK;
    }
    return piece_blame(piece, place.layout, place.record, err);
}

ALWAYS_INLINE enum status encode_key(struct encoder *e, const struct piece *piece, size_t i, struct buf *out,
                                     enum parse_result *result, struct error *err)
{
    const struct key *key = keyset_key(e->set, i);
    const struct slice text = text_of(e, i);
    const size_t start = out->size;

    *result = PARSED_PLAIN;
    if (!key_type(key) && e->set->collation.is_bytewise)
        text_encode(text, out);
    else
        *result = value_encode(e->set, key, text, out, &e->scratch);
    if (key->modifiers & MOD_REVERSE)
        value_reverse(out, start);
    if (UNLIKELY(!text.size)) {
        e->first_missing |= !text.data && i == 0;
        *result = PARSED_EMPTY;
    }
    out->failed |= e->cutter.scratch.failed;
    if (!key_is_typed(key))
        return OK;
    statistics_of_key(&e->statistics, i)->traits |= e->scratch.traits;
    return LIKELY(*result <= PARSED_EMPTY && !(e->scratch.traits & NOTABLE))
               ? OK
               : examine(e, piece, i, *result, text, err);
}

enum status encoder_encode_key(struct encoder *e, const struct piece *piece, size_t key, struct buf *out,
                               enum parse_result *result, struct error *err)
{
    return encode_key(e, piece, key, out, result, err);
}

/* By a header or by a log's format; so its name is right, even if no record has a value. */
static bool is_declared(const struct layout *layout, const struct key *key)
{
    return !key->is_column || layout->header.data ||
           (layout->log && key->name && !log_name_is_role(key_name(key)) &&
            names_find(&layout->names, key_name(key)) != NO_NAME);
}

/* Until each column has been seen. The first record's own paths are kept, to show in a message. */
NEVER_INLINE void look_for_columns(struct encoder *e)
{
    e->unfound = 0;
    for (size_t i = 0; i < keyset_count(e->set); i++) {
        struct key_statistics *s = statistics_of_key(&e->statistics, i);
        s->is_found = s->is_found || is_declared(e->set->layout, keyset_key(e->set, i)) ||
                      cutter_has_seen(&e->cutter, BUF_ITEMS(&e->columns, size_t)[i]);
        e->unfound += !s->is_found;
    }
    if (e->unfound && !e->statistics.paths.size && e->set->layout->format.syntax == SYNTAX_JSONL)
        json_list_paths(e->cutter.body, &e->statistics.paths);
}

static enum status remark_on_flaw(struct encoder *e, const struct piece *piece, struct error *err)
{
    const struct slice body = e->cutter.body;
    const bool is_unfinished = e->cutter.flaw == FLAW_UNFINISHED;

    diagnostics_add(&e->statistics.diagnostics, is_unfinished ? DIAGNOSTIC_UNFINISHED : DIAGNOSTIC_UNMATCHED,
                    0, (struct place){piece, e->set->layout, body.data}, body);
    if (!e->set->settings.strict)
        return OK;
    if (is_unfinished)
        return fail(err, "the rest of this line does not follow it");
    return fail(err, "%s does not match '%.*s'", e->set->layout->log ? "the log's format" : "the pattern",
                SLICE_SHOWN(body));
}

ALWAYS_INLINE enum status cut(struct encoder *e, const struct piece *piece, struct slice record,
                              struct error *err)
{
    e->statistics.records++;
    e->first_missing = false;
    if (UNLIKELY(cutter_cut(&e->cutter, layout_body(e->set->layout, record), err) == FAILED ||
                 (e->cutter.flaw && remark_on_flaw(e, piece, err) == FAILED)))
        return piece_blame(piece, e->set->layout, record.data, err);
    if (UNLIKELY(e->unfound))
        look_for_columns(e);
    return OK;
}

enum status encoder_cut(struct encoder *e, const struct piece *piece, struct slice record, struct error *err)
{
    return cut(e, piece, record, err);
}

enum status encoder_encode(struct encoder *e, const struct piece *piece, struct slice record, struct buf *out,
                           struct error *err)
{
    const size_t count = keyset_count(e->set) - e->set->carried;
    const enum gaps gaps = e->set->settings.gaps;
    const size_t first = out->size;
    enum parse_result result;
    size_t grouped = 0;

    TRY(cut(e, piece, record, err));
    for (size_t i = 0; i < count; i++) {
        const size_t start = out->size;
        grouped = i == e->set->grouped ? start - first : grouped;
        TRY(encode_key(e, piece, i, out, &result, err));
        value_place_gaps(gaps, keyset_key(e->set, i), result, false, out, start);
    }
    for (size_t i = 0; UNLIKELY(e->set->settings.tells_spellings) && i < count; i++)
        if (keyset_key(e->set, i)->modifiers & MOD_INFERRED)
            text_encode(text_of(e, i), out);
    if (UNLIKELY(e->set->grouped))
        buf_add(out, &(uint32_t){(uint32_t)grouped}, sizeof(uint32_t));
    return OK;
}

#include "key/encoder.h"

#include "key/calendar.h"
#include "types/text.h"

#define FIRST_SURVEY (64 * KIB)
#define LAST_SURVEY (4 * MIB)

static enum status want_columns(struct encoder *e, const struct key *key, size_t *column, struct error *err)
{
    if (key->is_column)
        return cutter_want(&e->cutter, key->name, key->first_field, column, err);
    if (key->first_field > 1 || key->last_field)
        return cutter_want(&e->cutter, NULL, MAX(key->first_field, key->last_field), column, err);
    return OK;
}

enum status encoder_open(struct encoder *e, const struct keyset *set, struct error *err)
{
    *e = (struct encoder){set, .unfound = layout_has_positions(set->layout) ? 0 : keyset_count(set)};
    e->cleans_records =
        set->layout->delimiters.quoted || set->layout->format.trims || set->layout->format.nulls;
    TRY(cutter_open(&e->cutter, set->layout, err));
    for (size_t i = 0; i < keyset_count(set); i++) {
        size_t column = 0;
        TRY(want_columns(e, keyset_key(set, i), &column, err));
        buf_add(&e->columns, &column, sizeof column);
    }
    TRY(buf_check(&e->columns, err));
    return tally_reset(&e->tally, set, err);
}

void encoder_close(struct encoder *e)
{
    cutter_close(&e->cutter);
    buf_free(&e->columns);
    buf_free(&e->cleaned);
    value_scratch_free(&e->scratch);
    tally_free(&e->tally);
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

/* `characters` on from `at`, after any blanks if `skip_blanks`, but not past the end. */
static inline size_t step_from(struct slice text, size_t at, bool skip_blanks, size_t characters)
{
    while (skip_blanks && at < text.size && is_blank(text.data[at]))
        at++;
    return MIN(text.size, at + characters);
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

static struct slice narrow_column(const struct cutter *c, const struct key *key, struct slice value)
{
    /* Between blanks, a time may run over several fields, as in "Dec 31 23:59:59". */
    if (key->modifiers & MOD_TIME && (c->log ? !key->name && c->log_fields : c->wanted) &&
        c->layout->delimiters.separator == BLANK_SEPARATED)
        return slice_between(value.data, c->body.data + c->body.size);

    const bool skip_blanks = key->modifiers & MOD_BLANKS;
    const size_t start = step_from(value, 0, skip_blanks, key->first_char - 1);
    const size_t end = key->last_char ? step_from(value, 0, skip_blanks, key->last_char) : value.size;
    return (struct slice){value.data + start, MAX(start, end) - start};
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

    struct slice value = cutter_value(&e->cutter, BUF_ITEMS(&e->columns, size_t)[i]);
    const bool narrows = key->modifiers & (MOD_BLANKS | MOD_TIME) || key->first_char > 1 || key->last_char;
    if (UNLIKELY(e->trims))
        value = value_trim(value);
    return UNLIKELY(narrows) && value.data ? narrow_column(&e->cutter, key, value) : value;
}

/* Blanks, and the bytes that a no-break space starts and ends with. */
static inline bool may_be_padded(struct slice text)
{
    static const bool pads[256] = {[' '] = true, ['\t'] = true, [0xc2] = true, [0xa0] = true};

    return text.size && pads[text.data[0]] | pads[text.data[text.size - 1]];
}

/* In a pattern's groups and in a whole record, blanks are there on purpose. */
static bool is_padded(const struct encoder *e, const struct key *key, struct slice text)
{
    const enum syntax syntax = e->set->layout->format.syntax;

    return key->is_column && !key_is_typed(key) && !(key->modifiers & MOD_BLANKS) && key->first_char == 1 &&
           !key->last_char && syntax != SYNTAX_PATTERN && syntax != SYNTAX_LOG && !key_is_whole_record(key) &&
           value_trim(text).size < text.size;
}

struct slice encoder_text(struct encoder *e, size_t key)
{
    const struct slice text = text_of(e, key);

    e->was_padded |= may_be_padded(text) && is_padded(e, keyset_key(e->set, key), text);
    return text;
}

static enum status remark(struct encoder *e, const struct piece *piece, size_t i, enum parse_result result,
                          struct slice text, struct error *err)
{
    const struct layout *layout = e->set->layout;

    sighting_add(&tally_of_key(&e->tally, i)->verdicts[result], piece, layout, e->cutter.body.data, text);
    e->needs_notation |= result != PARSED_INVALID;
    if (result != PARSED_INVALID || !e->set->settings.strict)
        return OK;
    error_set(err, 0, "'%.*s' is not %s", SLICE_SHOWN(text), key_type_name(keyset_key(e->set, i)));
    return piece_blame(piece, layout, e->cutter.body.data, err);
}

NEVER_INLINE void note_signs(struct encoder *e, const struct piece *piece, size_t i, struct slice text)
{
    const struct layout *layout = e->set->layout;
    struct key_tally *t = tally_of_key(&e->tally, i);

    if (is_padded(e, keyset_key(e->set, i), text)) {
        sighting_add(&t->signs[SIGN_PADDED], piece, layout, e->cutter.body.data, text);
        e->was_padded = true;
    }
    if (e->scratch.sign == SIGN_UNIT)
        tally_add_unit(t, e->scratch.unit, piece, layout, e->cutter.body.data, text);
    else if (e->scratch.sign == SIGN_TIME)
        tally_add_time(t, &e->scratch.time, piece, layout, e->cutter.body.data, text);
    else if (e->scratch.sign)
        sighting_add(&t->signs[e->scratch.sign], piece, layout, e->cutter.body.data, text);
    e->scratch.sign = SIGN_NONE;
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
        tally_of_key(&e->tally, i)->missing += !text.data;
        e->first_missing |= !text.data && i == 0;
        *result = PARSED_EMPTY;
    } else if (UNLIKELY(e->scratch.sign || may_be_padded(text))) {
        note_signs(e, piece, i, text);
    }
    tally_of_key(&e->tally, i)->values += *result != PARSED_EMPTY;
    out->failed |= e->cutter.scratch.failed;
    return LIKELY(*result <= PARSED_EMPTY) ? OK : remark(e, piece, i, *result, text, err);
}

enum status encoder_encode_key(struct encoder *e, const struct piece *piece, size_t key, struct buf *out,
                               enum parse_result *result, struct error *err)
{
    return encode_key(e, piece, key, out, result, err);
}

/* Until each JSON path, or column of a log, has been seen. The first record's own paths are kept, to show in
 * a message. */
NEVER_INLINE void look_for_paths(struct encoder *e)
{
    e->unfound = 0;
    for (size_t i = 0; i < keyset_count(e->set); i++) {
        const size_t column = BUF_ITEMS(&e->columns, size_t)[i];
        const bool is_found = tally_of_key(&e->tally, i)->is_found || !keyset_key(e->set, i)->is_column ||
                              cutter_has_seen(&e->cutter, column);
        tally_of_key(&e->tally, i)->is_found = is_found;
        e->unfound += !is_found;
    }
    if (e->unfound && !e->tally.paths.size && !e->set->layout->log)
        json_list_paths(e->cutter.body, &e->tally.paths);
}

static enum status remark_unmatched(struct encoder *e, const struct piece *piece, struct error *err)
{
    const struct slice body = e->cutter.body;

    sighting_add(&e->tally.unmatched, piece, e->set->layout, body.data, body);
    return e->set->settings.strict
               ? fail(err, "%s does not match '%.*s'",
                      e->set->layout->log ? "the log's format" : "the pattern", SLICE_SHOWN(body))
               : OK;
}

ALWAYS_INLINE enum status cut(struct encoder *e, const struct piece *piece, struct slice record,
                              struct error *err)
{
    e->tally.records++;
    e->first_missing = false;
    if (UNLIKELY(cutter_cut(&e->cutter, layout_body(e->set->layout, record), err) == FAILED ||
                 (e->cutter.unmatched && remark_unmatched(e, piece, err) == FAILED)))
        return piece_blame(piece, e->set->layout, record.data, err);
    if (UNLIKELY(e->unfound))
        look_for_paths(e);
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
    enum parse_result result;

    TRY(cut(e, piece, record, err));
    for (size_t i = 0; i < count; i++) {
        const size_t start = out->size;
        if (UNLIKELY(gaps))
            buf_add_byte(out, 0);
        TRY(encode_key(e, piece, i, out, &result, err));
        if (UNLIKELY(gaps) && !out->failed)
            out->data[start] = gap_rank(gaps, result);
    }
    return OK;
}

static enum status encode_all(struct encoder *e, struct splitter *splitter, struct piece piece,
                              struct buf *out, struct error *err)
{
    for (; piece.text.size; splitter_advance(splitter, &piece)) {
        TRY(splitter_split(splitter, &piece, err));
        out->size = 0;
        for (size_t i = 0; i < splitter->count; i++) {
            if (skip_of(splitter->layout, splitter_record(splitter, i)))
                continue;
            TRY(encoder_encode(e, &piece, splitter_record(splitter, i), out, err));
            for (size_t k = keyset_count(e->set) - e->set->carried; k < keyset_count(e->set); k++)
                TRY(encode_key(e, &piece, k, out, &(enum parse_result){0}, err));
            while (keyset_count(e->set) == 1 && encoder_next_element(e, 0))
                TRY(encode_key(e, &piece, 0, out, &(enum parse_result){0}, err));
        }
    }
    return buf_check(out, err);
}

static bool has_open_notation(const struct keyset *set)
{
    for (size_t i = 0; i < keyset_count(set); i++) {
        const struct key *key = keyset_key(set, i);
        if (key->is_column && key->modifiers & (MOD_NUMERIC | MOD_TIME) && key->notation == NOTATION_OPEN)
            return true;
    }
    return false;
}

enum status encoder_survey(struct keyset *set, struct reader *reader, struct error *err)
{
    struct encoder e = {0};
    struct splitter splitter = {0};
    struct buf sample = {0};
    struct buf out = {0};
    struct piece piece;
    enum status status = FAILED;

    TRY(calendars_settle(set, reader, err));
    if (!has_open_notation(set))
        return OK;
    if (encoder_open(&e, set, err) == FAILED || splitter_open(&splitter, set->layout, err) == FAILED)
        goto done;
    for (size_t size = FIRST_SURVEY; size <= LAST_SURVEY; size *= 8) {
        if (reader_sample(reader, &sample, size, &piece, err) == FAILED ||
            encode_all(&e, &splitter, piece, &out, err) == FAILED)
            goto done;
        if (!tally_settle_notations(&e.tally, set))
            break;
    }
    status = OK;
done:
    encoder_close(&e);
    splitter_close(&splitter);
    buf_free(&sample);
    buf_free(&out);
    return status;
}

enum status encoder_find_notation(const struct keyset *like, struct key *key, struct reader *reader,
                                  struct error *err)
{
    struct keyset set = *like;
    struct encoder e;
    struct splitter splitter = {0};
    struct buf buffer = {0};
    struct buf out = {0};
    struct piece piece;

    set.settings.strict = false;
    set.keys = (struct buf){(uint8_t *)key, sizeof *key};
    set.layout = reader->layout;

    enum status status =
        encoder_open(&e, &set, err) == OK ? splitter_open(&splitter, set.layout, err) : FAILED;
    while (status == OK && key->notation == NOTATION_OPEN &&
           (status = reader_read_buf(reader, &buffer, FIRST_SURVEY, &piece, err)) == OK &&
           (status = encode_all(&e, &splitter, piece, &out, err)) == OK)
        tally_settle_notations(&e.tally, &set);
    encoder_close(&e);
    splitter_close(&splitter);
    buf_free(&buffer);
    buf_free(&out);
    return status == FAILED ? FAILED : OK;
}

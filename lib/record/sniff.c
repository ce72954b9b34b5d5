#include "record/sniff.h"

#include "record/csv.h"

#define ROWS_JUDGED 32
#define MAX_TITLE_ROWS 10

struct sample {
    const struct layout *layout;
    struct slice text; /* from after the byte-order mark and the "sep=" line */
    bool whole;
};

struct row {
    size_t fields;
    bool is_blank;   /* no field holds anything */
    bool is_lone;    /* only the first one does */
    bool has_number; /* so it is hardly a header */
    bool has_expected_name;
};

/* How well one separator explains the sample. */
struct reading {
    uint8_t separator;
    size_t title_rows;
    size_t fields;
    size_t agreeing_rows;
    bool has_expected_name;
};

/* Takes the first record off `*text`, with its line end if it has one. NULL data if it is not all there. */
static struct slice take_record(const struct sample *s, struct slice *text, struct delimiters d)
{
    struct scan_state state = {0};
    uint32_t ends[1 + SCAN_SPARE];
    const bool ended = s->layout->scanner->find_records(*text, d, &state, ends, 1) > 0;

    if (!ended && (!s->whole || !text->size || state.inside))
        return (struct slice){0};
    const struct slice record = {text->data, ended ? ends[0] : text->size};
    *text = slice_from(*text, record.size);
    return record;
}

static struct slice without_line_end(struct slice record, uint8_t terminator)
{
    record.size -= record.size && record.data[record.size - 1] == terminator;
    record.size -= record.size && record.data[record.size - 1] == '\r' && terminator == '\n';
    return record;
}

static bool is_numeric(struct slice value)
{
    bool has_digit = false;

    for (size_t i = 0; i < value.size; i++) {
        if (!is_digit(value.data[i]) && !strchr("+-.,", value.data[i]))
            return false;
        has_digit |= is_digit(value.data[i]);
    }
    return has_digit;
}

static struct row describe_row(struct slice text, struct delimiters d, const char *expected_name)
{
    struct row row = {.is_blank = true};
    struct buf scratch = {0};

    while (text.data) {
        const struct slice field = csv_next_field(&text, d);
        const struct slice value = slice_trim(d.quoted ? csv_value(field, d, &scratch) : field);
        if (value.size) {
            row.is_lone = !row.fields;
            row.is_blank = false;
        }
        row.fields++;
        row.has_number |= is_numeric(value);
        row.has_expected_name |=
            expected_name && slice_equal_any_case(value, slice_trim(slice_of(expected_name)));
    }
    buf_free(&scratch);
    return row;
}

/*
 * A title is a row with one cell filled, or a narrower row with a blank one under it. It counts only if a row
 * that can be a header follows, and not if the title itself has the column that the user named.
 */
static size_t count_title_rows(const struct row *rows, size_t count)
{
    size_t blanks = 0;

    while (blanks + 1 < count && rows[blanks].is_blank)
        blanks++;
    size_t widest_title = 0;
    for (size_t i = blanks; i < count && i <= blanks + MAX_TITLE_ROWS; i++) {
        const struct row *row = &rows[i];
        const bool before_blank = i + 2 < count && rows[i + 1].is_blank && rows[i + 2].fields > row->fields;
        if (row->has_expected_name)
            return row->fields > widest_title ? i : blanks;
        if (!row->is_blank && !row->is_lone && !before_blank)
            return row->fields > widest_title && !row->has_number ? i : blanks;
        if (!row->is_blank && !row->is_lone)
            widest_title = MAX(widest_title, row->fields);
        else if (row->is_lone)
            widest_title = MAX(widest_title, 1);
    }
    return blanks;
}

static struct reading try_separator(const struct sample *s, struct delimiters d)
{
    const struct format *format = &s->layout->format;
    struct reading reading = {.separator = (uint8_t)d.separator};
    struct row rows[ROWS_JUDGED];
    struct slice text = s->text;
    size_t count = 0;

    for (struct slice record; count < ROWS_JUDGED && (record = take_record(s, &text, d)).data;)
        rows[count++] = describe_row(without_line_end(record, d.terminator), d, format->expected_name);
    if (!count)
        return reading;
    if (format->header == HEADER_DEFAULT)
        reading.title_rows = count_title_rows(rows, count);
    else if (format->header > 0)
        reading.title_rows = MIN((size_t)format->header, count) - 1;

    size_t first = reading.title_rows;
    while (first + 1 < count && rows[first].is_blank)
        first++;
    reading.fields = rows[first].fields;
    reading.has_expected_name = rows[first].has_expected_name;
    for (size_t i = first; i < count; i++)
        reading.agreeing_rows += rows[i].fields == reading.fields;
    return reading;
}

static int compare_readings(const struct reading *a, const struct reading *b)
{
    if (a->has_expected_name != b->has_expected_name)
        return a->has_expected_name - b->has_expected_name;
    if ((a->fields > 1) != (b->fields > 1))
        return a->fields > 1 ? 1 : -1;
    if (a->agreeing_rows != b->agreeing_rows)
        return a->agreeing_rows > b->agreeing_rows ? 1 : -1;
    return (a->fields > b->fields) - (a->fields < b->fields);
}

static enum status detect_separator(const struct sample *s, struct delimiters *d, struct error *err)
{
    const struct layout *layout = s->layout;
    struct reading best = {.separator = ','};
    uint8_t rival = 0;

    for (const char *candidate = ",;\t|"; *candidate; candidate++) {
        d->separator = (uint8_t)*candidate;
        const struct reading reading = try_separator(s, *d);
        const int order = compare_readings(&reading, &best);
        if (order > 0 || (!order && layout->known && d->separator == layout->delimiters.separator))
            best = reading;
        if (order >= 0)
            rival = order ? 0 : reading.separator;
    }
    d->separator = best.separator;
    if (layout->known && best.fields <= 1)
        d->separator = layout->delimiters.separator;
    if (rival && best.fields > 1 && best.agreeing_rows > 1 && !layout->known)
        return fail(err, "the separator could be '%c' or '%c'; -t says which", best.separator, rival);
    return OK;
}

/* CR alone ends lines only if no LF outside quotes could. Returns END if no line end is in sight. */
static enum status detect_line_ends(const struct sample *s, struct sniffed *found)
{
    bool inside = false;
    bool has_cr = false;

    for (size_t i = 0; i < s->text.size; i++) {
        const uint8_t c = s->text.data[i];
        inside ^= c == '"' && found->delimiters.quoted;
        if (c == '\n' && (!inside || !has_cr)) {
            found->crlf = i && s->text.data[i - 1] == '\r';
            if (!inside)
                return OK;
        }
        has_cr |= c == '\r' && !inside && (i + 1 < s->text.size ? s->text.data[i + 1] != '\n' : s->whole);
    }
    if (has_cr) {
        found->delimiters.terminator = '\r';
        found->crlf = false;
    } else if (!memchr(s->text.data, '\n', s->text.size)) {
        if (s->layout->known)
            found->delimiters.terminator = s->layout->delimiters.terminator;
        return s->whole ? OK : END;
    }
    return OK;
}

/* Excel's way to name the separator: a first line such as "sep=;". */
static bool take_separator_line(struct sample *s, struct delimiters *d)
{
    struct slice rest = s->text;
    const struct slice line = take_record(s, &rest, (struct delimiters){.terminator = d->terminator});
    struct slice body = without_line_end(line, d->terminator);

    if (body.size == 7 && body.data[0] == '"' && body.data[6] == '"')
        body = (struct slice){body.data + 1, 5};
    if (body.size != 5 || !slice_equal_any_case((struct slice){body.data, 4}, slice_of("sep=")))
        return false;
    d->separator = body.data[4];
    s->text = rest;
    return true;
}

static enum status settle_table(struct sample *s, struct sniffed *found, uint64_t *header, struct error *err)
{
    const struct format *format = &s->layout->format;
    struct delimiters *d = &found->delimiters;
    const bool stated = take_separator_line(s, d);

    if (format->has_separator)
        d->separator = format->separator;
    else if (found->syntax == SYNTAX_TSV)
        d->separator = '\t';
    else if (!stated)
        TRY(detect_separator(s, d, err));
    if (format->header == HEADER_DEFAULT)
        *header = try_separator(s, *d).title_rows + 1;
    return OK;
}

static const char *doubt_about_row(struct slice row, struct delimiters d)
{
    size_t fields = 0;
    size_t padded = 0;
    size_t quoted = 0;

    for (; row.data; fields++) {
        const struct slice field = csv_next_field(&row, d);
        const struct slice value = slice_trim(field);
        const bool starts_quoted = value.size && value.data[0] == '"';
        const bool is_open = starts_quoted && !memchr(value.data + 1, '"', value.size - 1);
        if (d.quoted && is_open && field.data[0] != '"')
            return "a quote after a blank does not open a field, so a separator after it ends the field";
        padded += fields && field.size && field.data[0] == ' ';
        quoted += starts_quoted && !is_open;
        if (!d.quoted && (is_open || (quoted > 1 && quoted > fields && !row.data)))
            return "in TSV a quote is a plain character; if fields are quoted, give --csv";
    }
    return padded > 1 && padded + 1 == fields
               ? "the blanks after the separators are part of the values; the modifier b skips them"
               : NULL;
}

/* Looks at the first records for signs that the file was written to other rules than it will be read by. */
static const char *find_doubt(const struct sample *s, struct delimiters d)
{
    struct slice text = s->text;
    const char *doubt = NULL;
    struct slice record;

    for (size_t i = 0; !doubt && i < ROWS_JUDGED && (record = take_record(s, &text, d)).data; i++)
        doubt = doubt_about_row(without_line_end(record, d.terminator), d);
    return doubt;
}

static enum syntax guess_syntax(struct slice text)
{
    while (text.size && (is_blank(text.data[0]) || text.data[0] == '\r'))
        text = slice_from(text, 1);
    return text.size && text.data[0] == '{' ? SYNTAX_JSONL : SYNTAX_CSV;
}

enum status sniff(const struct layout *known, struct slice sample, bool whole, struct sniffed *found,
                  struct error *err)
{
    const struct format *format = &known->format;
    const struct slice mark = slice_of("\xef\xbb\xbf");
    struct sample s = {known, sample, whole};
    uint64_t header = (uint64_t)MAX(format->header, 0);

    if (format->is_text && slice_starts_with(sample, mark))
        s.text = slice_from(sample, mark.size);
    *found =
        (struct sniffed){.syntax = format->syntax == SYNTAX_GUESS ? guess_syntax(s.text) : format->syntax};
    found->is_empty = !s.text.size;
    found->delimiters = (struct delimiters){
        format->nul_terminated ? '\0' : '\n',
        (int16_t)(format->has_separator ? format->separator : BLANK_SEPARATED), found->syntax == SYNTAX_CSV};
    if (format->is_text && !format->nul_terminated && detect_line_ends(&s, found) == END)
        return END;
    if (found->syntax == SYNTAX_CSV || found->syntax == SYNTAX_TSV)
        TRY(settle_table(&s, found, &header, err));

    for (; header && (s.text.size || !whole); header--) {
        const struct slice record = take_record(&s, &s.text, found->delimiters);
        if (!record.data && !whole)
            return END;
        found->header = without_line_end(record, found->delimiters.terminator);
        if (!record.data ||
            (found->delimiters.quoted && csv_find_open_quote(found->header, found->delimiters)))
            return fail(err, "a quote opened in the header is never closed");
    }
    found->size = sample.size - s.text.size;
    if (found->syntax == SYNTAX_CSV || found->syntax == SYNTAX_TSV)
        found->doubt = find_doubt(&s, found->delimiters);
    return OK;
}

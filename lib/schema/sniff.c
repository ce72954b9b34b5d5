#include "schema/sniff.h"

#include "format/csv/csv.h"
#include "format/json/json.h"
#include "schema/dialect.h"
#include "schema/header.h"

#define MOST_ABOVE_HEADER (6 * MIB) /* it is kept in memory, and in each index */

/* CR alone ends lines only if no LF outside quotes could. The separator is not known yet, so a quote opens
 * after anything that could be one. Returns END if no line end is in sight. */
static enum status detect_line_ends(const struct sample *s, struct sniffed *found)
{
    bool inside = false;
    bool has_cr = false;
    bool is_comment = false;
    const bool has_lf = memchr(s->text.data, '\n', s->text.size);
    const bool has_any = has_lf || memchr(s->text.data, '\r', s->text.size);

    for (size_t i = 0; has_any && i < s->text.size; i++) {
        const uint8_t c = s->text.data[i];
        const uint8_t before = i ? s->text.data[i - 1] : '\n';
        is_comment = !inside && (before == '\n' || before == '\r') ? c == '#' : is_comment;
        inside ^= c == '"' && found->delimiters.quoted && !is_comment &&
                  (inside || before == found->delimiters.separator ||
                   !(is_letter(before) || is_digit(before) || before == ' '));
        if (c == '\n' && has_cr && !inside && s->whole && i + 1 == s->text.size)
            break; /* an editor has added it */
        if (c == '\n' && (!inside || !has_cr)) {
            found->crlf = i && s->text.data[i - 1] == '\r';
            if (!inside)
                return OK;
        }
        has_cr |=
            c == '\r' && !inside &&
            (i + 1 < s->text.size ? s->text.data[i + 1] != '\n' && s->text.data[i + 1] != '\r' : s->whole);
    }
    if (has_cr) {
        found->delimiters.terminator = '\r';
        found->crlf = false;
    } else if (!has_lf) {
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
    const struct slice line = sample_take_record(s, &rest, (struct delimiters){.terminator = d->terminator});
    struct slice body = without_line_end(line, d->terminator);

    if (body.size == 7 && body.data[0] == '"' && body.data[6] == '"')
        body = (struct slice){body.data + 1, 5};
    if (body.size != 5 || !slice_equal_any_case((struct slice){body.data, 4}, slice_of("sep=")))
        return false;
    d->separator = body.data[4];
    s->text = rest;
    return true;
}

static enum status settle_dialect(struct sample *s, struct sniffed *found, struct error *err)
{
    const struct format *format = &s->layout->format;
    struct delimiters *d = &found->delimiters;
    const bool stated = take_separator_line(s, d);

    if (format->has_separator)
        d->separator = format->separator;
    else if (found->syntax == SYNTAX_TSV)
        d->separator = '\t';
    else if (!stated)
        TRY(dialect_find_separator(s, d, err));
    if (found->syntax == SYNTAX_TSV && !format->syntax_is_given && !s->layout->known &&
        dialect_has_quotes(s, *d)) {
        found->syntax = SYNTAX_CSV;
        d->quoted = true;
    }
    dialect_refine(s, d);
    return OK;
}

/* A later file's header is not written, so that has only such a second row as the first file's has. */
static bool has_second_row(const struct layout *first, const struct sample_row *rows, size_t count)
{
    const struct preamble *p = &first->preamble;

    if (!first->known)
        return header_has_second_row(rows, count);
    if (p->doubt != HEADER_HAS_SECOND_ROW || count < 2)
        return false;

    const struct slice own = without_line_end(buf_slice(&p->bytes), first->delimiters.terminator);
    const size_t start = own.size - MIN(own.size, rows[1].text.size);
    return start && own.data[start - 1] == first->delimiters.terminator &&
           slice_equal(slice_from(own, start), rows[1].text);
}

/*
 * Moves the sample on to the header, or to the first record if there is none, and sets how many rows the
 * header has. Returns END if more must be seen.
 */
static enum status find_header(struct sample *s, struct sniffed *found, int64_t *header_rows)
{
    const struct format *format = &s->layout->format;
    const struct delimiters d = found->delimiters;
    const struct header header = header_find(s, d);
    const bool has_comments = slice_starts_with(s->text, slice_of("#")) && header.start > s->text.data;
    struct sample_row rows[1 + ROWS_JUDGED];

    s->text = slice_from(s->text, (size_t)(header.start - s->text.data));
    if (header.needs_more && s->text.size < format->max_record / 2)
        return END;

    const size_t count = sample_rows_from(s, header.start, d, rows);
    enum first_row first = count ? header_judge(rows, count) : FIRST_ROW_UNCLEAR;
    const bool is_last_comment = count && has_comments && slice_starts_with(rows->text, slice_of("#"));
    if ((count && s->layout->header.data && slice_equal(rows->text, s->layout->header)) ||
        (first == FIRST_ROW_UNCLEAR && is_last_comment))
        first = FIRST_ROW_NAMES;
    else if (first == FIRST_ROW_UNCLEAR && ((format->is_unnamed && !header_lacks_digits(rows, count)) ||
                                            (s->layout->known && !s->layout->header.data)))
        first = FIRST_ROW_DATA; /* nothing has said that there are names */

    const bool recurs = first == FIRST_ROW_UNCLEAR && header_has_recurring_value(rows, count, d);
    found->is_evident = first == FIRST_ROW_NAMES;
    *header_rows = first != FIRST_ROW_DATA && !(recurs && header_has_codes(rows, count));
    if (*header_rows && has_second_row(s->layout, rows, count)) {
        found->doubt = HEADER_HAS_SECOND_ROW;
        ++*header_rows;
    } else if (*header_rows && d.separator == '\t' && header_is_padded(rows, count)) {
        found->doubt = HEADER_IS_PADDED;
    } else if (recurs && *header_rows) {
        found->doubt = HEADER_MAY_BE_DATA;
    }
    return OK;
}

static struct slice skip_space(struct slice text)
{
    while (text.size && (is_blank(text.data[0]) || text.data[0] == '\r'))
        text = slice_from(text, 1);
    return text;
}

static struct slice skip_comments(const struct sample *s)
{
    const struct delimiters lines = {'\n', .comment = s->layout->format.comment};
    struct slice text = s->text;
    const struct slice row = lines.comment ? sample_take_row(s, &text, lines) : text;

    return row.data ? slice_between(row.data, s->text.data + s->text.size) : s->text;
}

/* Lines of JSON may be lists themselves, whose elements go by number. */
static bool is_json_array(const struct sample *s, enum syntax syntax)
{
    const char *name = s->layout->format.expected_name;
    const struct slice text = skip_space(s->text);
    struct slice rest = text;
    struct buf scratch = {0};

    if (!slice_starts_with(text, slice_of("[")) || (syntax != SYNTAX_JSONL && syntax != SYNTAX_GUESS))
        return false;

    const bool has_objects = slice_starts_with(skip_space(slice_from(text, 1)), slice_of("{"));
    const struct slice line = sample_take_row(s, &rest, (struct delimiters){'\n'});
    if (syntax == SYNTAX_GUESS)
        return has_objects || slice_trim(line).size == 1;
    if (has_objects && name && !is_digit((uint8_t)*name) && *name != '*' &&
        (!line.data || !skip_space(rest).size))
        return true;

    struct error ignored;
    const bool goes_on = line.size && strchr("[{,}", line.data[line.size - 1]) &&
                         json_find(line, (struct slice){0}, &rest, &scratch, &ignored) == FAILED;
    buf_free(&scratch);
    return goes_on;
}

/* Of rows that were found, the first has the names; of those that the user counts, the last. */
static enum status take_header(struct sample *s, struct sniffed *found, int64_t rows, bool was_found,
                               struct error *err)
{
    const struct delimiters d = found->delimiters;

    for (; rows > 0 && (s->text.size || !s->whole); rows--) {
        const struct slice row = was_found
                                     ? without_line_end(sample_take_record(s, &s->text, d), d.terminator)
                                     : sample_take_row(s, &s->text, d);
        if (!row.data && (!s->whole || !s->text.size))
            return s->whole ? OK : END;
        if (!row.data || (d.quoted && csv_find_open_quote(row, d)))
            return fail(err, "a quote opened in the header is never closed");
        found->header = was_found && found->header.data ? found->header : row;
    }
    return OK;
}

static size_t first_width(const struct sample *s, struct delimiters d)
{
    struct slice text = s->text;

    for (struct slice row; (row = sample_take_row(s, &text, d)).data;)
        if (slice_trim(row).size && row.data[0] != '#')
            return csv_count_fields(row, d);
    return 0;
}

static enum status take_table_header(struct sample *s, struct sniffed *found, struct error *err)
{
    int64_t rows = s->layout->format.header;
    const bool is_sought = rows == HEADER_DEFAULT;

    TRY(settle_dialect(s, found, err));

    enum status status = is_sought ? find_header(s, found, &rows) : OK;
    if (status == OK)
        status = take_header(s, found, rows, is_sought, err);
    found->width = found->header.data ? csv_count_fields(found->header, found->delimiters)
                                      : first_width(s, found->delimiters);
    found->is_evident = found->is_evident || dialect_spans_lines(s, found->delimiters);
    return status;
}

enum status sniff(const struct layout *known, struct slice sample, bool whole, struct sniffed *found,
                  struct error *err)
{
    const struct format *format = &known->format;
    const struct slice mark = slice_of(BYTE_ORDER_MARK);
    struct sample s = {known, sample, whole};

    if (format->is_text && slice_starts_with(sample, mark))
        s.text = slice_from(sample, mark.size);
    if (is_json_array(&s, format->syntax))
        return fail(err, "this is one JSON array, not JSON Lines; jq -c '.[]' turns it into lines");
    *found = (struct sniffed){format->syntax, .is_empty = !s.text.size};
    if (format->syntax == SYNTAX_GUESS)
        found->syntax =
            slice_starts_with(skip_space(skip_comments(&s)), slice_of("{")) ? SYNTAX_JSONL : SYNTAX_CSV;
    found->delimiters =
        (struct delimiters){format->nul_terminated ? '\0' : '\n',
                            (int16_t)(format->has_separator ? format->separator : BLANK_SEPARATED),
                            found->syntax == SYNTAX_CSV,
                            format->escape,
                            format->trims,
                            format->comment};
    if (format->is_text && !format->nul_terminated && detect_line_ends(&s, found) == END)
        return END;

    const enum status status = syntax_is_table(found->syntax)
                                   ? take_table_header(&s, found, err)
                                   : take_header(&s, found, format->header, false, err);
    found->size = sample.size - s.text.size;
    if (status != FAILED && format->max_record == DEFAULT_MAX_RECORD &&
        found->size - found->header.size > MOST_ABOVE_HEADER)
        return fail(err, "more than %zu MiB stand above the header; --max-record allows more",
                    MOST_ABOVE_HEADER / MIB);
    return status;
}

#include "schema/sniff.h"

#include "format/csv/csv.h"
#include "format/json/json.h"
#include "schema/header.h"
#include "schema/misfit.h"

#define MOST_ABOVE_HEADER (6 * MIB) /* it is kept in memory, and in each index */

/* How well one separator explains the sample. */
struct candidate {
    uint8_t separator;
    struct header header;
    size_t fields;
    size_t agreeing_rows;
    bool has_expected_name;
};

/* The last of the rows that the user says are the header, or else the first row. */
static const uint8_t *stated_header(const struct sample *s, struct delimiters d)
{
    struct slice text = s->text;
    const uint8_t *start = text.data;
    struct slice row;

    for (int64_t left = MAX(s->layout->format.header, 1); left && (row = sample_take_row(s, &text, d)).data;
         left--)
        start = row.data;
    return start;
}

/* The header counts even if it is a comment. Returns how many rows there are. */
static size_t rows_from(const struct sample *s, const uint8_t *header, struct delimiters d,
                        struct sample_row *rows)
{
    struct slice text = slice_between(header, s->text.data + s->text.size);
    const struct slice first = sample_take_record(s, &text, d);

    if (!first.data)
        return 0;
    rows[0] = sample_describe(s, without_line_end(first, d.terminator), d);
    return 1 + sample_rows(s, text, d, rows + 1);
}

static struct candidate try_separator(const struct sample *s, struct delimiters d)
{
    struct candidate candidate = {(uint8_t)d.separator, s->layout->format.header == HEADER_DEFAULT
                                                            ? header_find(s, d)
                                                            : (struct header){stated_header(s, d)}};
    struct sample_row rows[1 + ROWS_JUDGED];
    const size_t count = rows_from(s, candidate.header.start, d, rows);
    size_t first = 0;

    if (!count)
        return candidate;
    while (first + 1 < count && !rows[first].filled)
        first++;
    candidate.fields = rows[first].fields;
    candidate.has_expected_name = rows[first].has_expected_name;
    for (size_t i = first; i < count; i++)
        candidate.agreeing_rows += rows[i].fields == candidate.fields;
    return candidate;
}

static int compare_candidates(const struct candidate *a, const struct candidate *b)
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
    struct candidate best = {.separator = ','};
    uint8_t rival = 0;

    for (const char *separator = ",;\t|"; *separator; separator++) {
        d->separator = (uint8_t)*separator;
        const struct candidate candidate = try_separator(s, *d);
        const int order = compare_candidates(&candidate, &best);
        if (order > 0 || (!order && layout->known && d->separator == layout->delimiters.separator))
            best = candidate;
        if (order >= 0)
            rival = order ? 0 : candidate.separator;
    }
    d->separator = best.separator;
    if (layout->known && best.fields <= 1)
        d->separator = layout->delimiters.separator;
    if (rival && best.fields > 1 && best.agreeing_rows > 1 && !layout->known)
        return fail(err, "the separator could be '%c' or '%c'; -t says which", best.separator, rival);
    return OK;
}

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

/* Moves the sample on to the header, if that had to be found. Returns END if more must be seen. */
static enum status settle_table(struct sample *s, struct sniffed *found, struct error *err)
{
    const struct format *format = &s->layout->format;
    struct delimiters *d = &found->delimiters;
    const bool stated = take_separator_line(s, d);
    struct sample_row rows[1 + ROWS_JUDGED];

    if (format->has_separator)
        d->separator = format->separator;
    else if (found->syntax == SYNTAX_TSV)
        d->separator = '\t';
    else if (!stated)
        TRY(detect_separator(s, d, err));
    if (format->header != HEADER_DEFAULT)
        return OK;

    const struct header header = header_find(s, *d);
    if (header.needs_more && s->text.size < format->max_record / 2) {
        s->text = slice_from(s->text, (size_t)(header.start - s->text.data));
        return END;
    }
    const size_t count = rows_from(s, header.start, *d, rows);
    found->header_doubt = header.is_guessed ? "this row is taken as the header, and those above it as "
                                              "titles; --header=N names the header's row"
                          : count           ? header_doubt(rows, count, *d)
                                            : NULL;
    s->text = slice_from(s->text, (size_t)(header.start - s->text.data));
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

static enum status take_header(struct sample *s, struct sniffed *found, bool was_found, struct error *err)
{
    const struct delimiters d = found->delimiters;

    for (int64_t left = was_found ? 1 : MAX(s->layout->format.header, 0); left && (s->text.size || !s->whole);
         left--) {
        const struct slice row = was_found
                                     ? without_line_end(sample_take_record(s, &s->text, d), d.terminator)
                                     : sample_take_row(s, &s->text, d);
        if (!row.data && (!s->whole || !s->text.size))
            return s->whole ? OK : END;
        if (!row.data || (d.quoted && csv_find_open_quote(row, d)))
            return fail(err, "a quote opened in the header is never closed");
        found->header = row;
    }
    return OK;
}

enum status sniff(const struct layout *known, struct slice sample, bool whole, struct sniffed *found,
                  struct error *err)
{
    const struct format *format = &known->format;
    const struct slice mark = slice_of("\xef\xbb\xbf");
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

    const bool is_table = syntax_is_table(found->syntax);
    enum status status = is_table ? settle_table(&s, found, err) : OK;
    if (status == OK)
        status = take_header(&s, found, is_table && format->header == HEADER_DEFAULT, err);
    found->size = sample.size - s.text.size;
    if (status != FAILED && format->max_record == DEFAULT_MAX_RECORD &&
        found->size - found->header.size > MOST_ABOVE_HEADER)
        return fail(err, "more than %zu MiB stand above the header; --max-record allows more",
                    MOST_ABOVE_HEADER / MIB);
    if (status == OK && is_table)
        misfit_in_table(&s, found);
    if (status == OK && found->syntax == SYNTAX_LINES && format->is_text && !format->has_separator)
        misfit_in_lines(&s, found);
    return status;
}

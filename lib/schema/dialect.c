#include "schema/dialect.h"

#include "format/csv/csv.h"
#include "platform/platform.h"
#include "schema/header.h"

#define SEPARATORS ",;\t|"

/* How well one separator explains the sample. */
struct candidate {
    uint8_t separator;
    struct header header;
    size_t fields;
    size_t agreeing_rows;
    bool has_expected_name;
    bool is_like_prose; /* a comma and a blank */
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

static struct candidate try_separator(const struct sample *s, struct delimiters d)
{
    struct candidate candidate = {(uint8_t)d.separator, s->layout->format.header == HEADER_DEFAULT
                                                            ? header_find(s, d)
                                                            : (struct header){stated_header(s, d)}};
    struct sample_row rows[1 + ROWS_JUDGED];
    const size_t count = sample_rows_from(s, candidate.header.start, d, rows);
    size_t first = 0;

    if (!count)
        return candidate;
    while (first + 1 < count && !rows[first].filled)
        first++;
    candidate.fields = rows[first].fields;
    candidate.has_expected_name = rows[first].has_expected_name;
    candidate.is_like_prose =
        d.separator == ',' && platform_memmem(rows[first].text.data, rows[first].text.size, ", ", 2);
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
    if (a->is_like_prose != b->is_like_prose && (a->separator == '\t' || b->separator == '\t'))
        return a->separator == '\t' ? 1 : -1;
    return (a->fields > b->fields) - (a->fields < b->fields);
}

static bool has_name_on_top(const struct sample *s, struct delimiters d, char separator)
{
    struct slice text = s->text;

    d.separator = (uint8_t)separator;

    const struct slice row = sample_take_row(s, &text, d);
    return row.data && s->layout->format.header == HEADER_DEFAULT &&
           sample_describe(s, row, d).has_expected_name;
}

/* Where the first row has the name, the other separators are spared their search for it. */
enum status dialect_find_separator(const struct sample *s, struct delimiters *d, struct error *err)
{
    const struct layout *layout = s->layout;
    struct candidate best = {.separator = ','};
    uint8_t rival = 0;
    bool is_on_top = false;

    for (const char *separator = SEPARATORS; *separator; separator++)
        is_on_top |= has_name_on_top(s, *d, *separator);
    for (const char *separator = SEPARATORS; *separator; separator++) {
        if (is_on_top && !has_name_on_top(s, *d, *separator))
            continue;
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

/* A row shows escapes if its quotes, or its number of fields, make sense only with them. */
static bool has_escapes(const struct sample *s, struct delimiters d)
{
    struct delimiters escaped = d;
    struct slice text = s->text;
    size_t width = 0;

    escaped.escape = '\\';
    if (!memchr(text.data, '\\', text.size))
        return false;
    text = slice_between(header_find(s, d).start, text.data + text.size); /* a title has another width */
    for (struct slice row; (row = sample_take_row(s, &text, d)).data;) {
        if (width && !memchr(row.data, '\\', row.size))
            continue;

        const size_t fields = csv_count_fields(row, d);
        if (csv_seems_escaped(row, d) || (width && fields > width && csv_count_fields(row, escaped) == width))
            return true;
        width = width || fields < 2 ? width : fields;
    }
    return s->whole && text.size && csv_seems_escaped(text, d);
}

/* The header may be written more tightly than the rows, and so may a few quoted values, as some readers need.
 */
static bool has_blanks_after_separators(const struct sample *s, struct delimiters d)
{
    struct sample_row rows[1 + ROWS_JUDGED];
    ptrdiff_t padded = 0;

    d.trims = true;

    const size_t count = sample_rows_from(s, header_find(s, d).start, d, rows);
    for (size_t i = count > 1; i < count; i++) {
        struct slice row = rows[i].text;
        for (csv_next_field(&row, d); row.data && rows[i].text.data[0] != '#';) {
            const struct slice field = csv_next_field(&row, d);
            if (field.size && field.data[0] != ' ' && field.data[0] != '"')
                return false;
            padded += field.size && field.data[0] == '"' ? -1 : value_trim(field).size > 0;
        }
    }
    return padded > 0;
}

void dialect_refine(const struct sample *s, struct delimiters *d)
{
    const struct format *format = &s->layout->format;

    if (d->quoted && !d->trims && !format->trim_is_given && d->separator != ' ')
        d->trims = has_blanks_after_separators(s, *d);
    if (d->quoted && !d->escape && !format->escape_is_given && has_escapes(s, *d))
        d->escape = '\\';
}

/* A whole field in quotes may be a quotation, unless it is a name or has what needs them. */
bool dialect_has_quotes(const struct sample *s, struct delimiters d)
{
    struct slice text = s->text;
    bool is_evident = false;

    d.quoted = true;
    if (!memchr(text.data, '"', text.size))
        return false;
    for (struct slice row; (row = sample_take_row(s, &text, d)).data;) {
        const bool is_first = row.data == s->text.data;
        bool are_all_quoted = true;
        while (row.data) {
            const struct slice field = csv_next_field(&row, d);
            are_all_quoted &= field.size && field.data[0] == '"';
            if (!field.size || field.data[0] != '"')
                continue;
            if (field.size < 2 || field.data[field.size - 1] != '"' || csv_find_open_quote(field, d))
                return false;
            is_evident |= is_first || memchr(field.data, '\t', field.size) ||
                          memchr(field.data, '\n', field.size) ||
                          platform_memmem(field.data + 1, field.size - 2, "\"\"", 2);
        }
        is_evident |= are_all_quoted;
    }
    return is_evident && (!s->whole || !text.size);
}

size_t dialect_common_width(const struct sample *s, struct delimiters d)
{
    struct sample_row rows[ROWS_JUDGED];
    size_t width = 0;
    size_t agreeing = 0;

    d.comment = d.comment ? d.comment : "#";

    const size_t count = sample_rows(s, s->text, d, rows);
    for (size_t i = 0; i < count; i++) {
        if (rows[i].filled && agreeing++ && rows[i].fields != width)
            return 0;
        width = rows[i].filled ? rows[i].fields : width;
    }
    return agreeing > 1 ? width : 0;
}

bool dialect_spans_lines(const struct sample *s, struct delimiters d)
{
    struct slice text = s->text;

    for (struct slice row; (row = sample_take_row(s, &text, d)).data;)
        if (memchr(row.data, d.terminator, row.size))
            return !csv_find_open_quote(row, d);
    return false;
}

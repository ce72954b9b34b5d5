#include "schema/header.h"

#include "format/csv/csv.h"

#define FARTHEST_NAME (4 * MIB) /* below rows that are no comments */

/* The kinds of cell that some rows have in common, as bits: in each such column, all that are filled agree.
 */
static struct sample_row common_cells(const struct sample_row *rows, size_t count)
{
    struct sample_row any = {0};
    uint64_t not_years = 0;

    for (size_t i = 0; i < count; i++) {
        any.numbers |= rows[i].numbers;
        any.dates |= rows[i].dates;
        any.words |= rows[i].words;
        not_years |= rows[i].numbers & ~rows[i].years;
    }
    return (struct sample_row){.numbers = any.numbers & ~(any.dates | any.words),
                               .years = any.numbers & ~(any.dates | any.words | not_years),
                               .dates = any.dates & ~(any.numbers | any.words),
                               .words = any.words & ~(any.numbers | any.dates)};
}

/* Whether the first row has a name above a column of numbers or dates, and no value that fits its column. */
static bool heads_data(const struct sample_row *rows, size_t count)
{
    const struct sample_row below = common_cells(rows + 1, count - 1);

    if ((rows->numbers & ~rows->years & below.numbers) || (rows->years & below.years) ||
        (rows->dates & below.dates))
        return false;
    return (rows->words & (below.numbers | below.dates)) || ((rows->dates | rows->years) & below.numbers);
}

/* Several years side by side are names as often as not. */
static bool has_number(const struct sample_row *row)
{
    return (row->numbers & ~row->years) || (row->years && !(row->years & row->years >> 1));
}

/* Whether most of the rows under the first have its width, or more. Blank ones do not count. */
static bool is_borne_out(const struct sample_row *rows, size_t count)
{
    size_t agreeing = 0;
    size_t narrower = 0;

    for (size_t i = 1; i < count; i++) {
        agreeing += rows[i].fields >= rows->fields;
        narrower += rows[i].fields < rows->fields && rows[i].filled;
    }
    return agreeing > narrower;
}

static bool has_wider_row(const struct sample_row *rows, size_t count, size_t fields)
{
    for (size_t i = 0; i < count; i++)
        if (rows[i].fields > fields)
            return true;
    return false;
}

/*
 * A title is a row with only its first cell filled, or a narrower row with a blank one under it. It counts
 * only if a row that can be a header follows, and the rows under that bear it out.
 */
static const uint8_t *find_by_shape(const struct sample_row *rows, size_t count)
{
    size_t widest_title = 0;

    for (size_t i = 0; i < count; i++) {
        const struct sample_row *row = &rows[i];
        const bool before_blank =
            i + 2 < count && !rows[i + 1].filled && has_wider_row(rows + i + 2, count - i - 2, row->fields);
        if (row->width <= 1 || before_blank) {
            widest_title = MAX(widest_title, row->width <= 1 ? row->width : row->fields);
            continue;
        }
        if (i && row->fields > widest_title && !has_number(row) && is_borne_out(row, count - i))
            return row->text.data;
        break;
    }
    return rows->text.data;
}

static bool mentions(struct slice row, struct slice name)
{
    for (size_t at = 0; at + name.size <= row.size; at++)
        if (slice_equal_any_case((struct slice){row.data + at, name.size}, name))
            return true;
    return memchr(name.data, '"', name.size) != NULL;
}

/* Whether one of the rows above `row` has its width, and is full enough to be the header of its table. */
static bool has_rival(const struct sample_row *top, size_t count, const struct sample_row *row)
{
    for (const struct sample_row *r = top; r < top + count && r->text.data < row->text.data; r++)
        if (r->fields == row->fields && (2 * r->filled > r->fields || (r->width == 2 && r->fields == 2)))
            return true;
    return false;
}

/* `top` is the first rows of `text`, which have not the expected name in the first. NULL if no row will do.
 */
static struct header find_by_name(const struct sample *s, struct slice text, struct delimiters d,
                                  const struct sample_row *top, size_t top_count)
{
    const struct slice name = slice_trim(slice_of(s->layout->format.expected_name));
    struct sample_row rows[ROWS_JUDGED];
    struct slice above = {0};

    for (struct slice row, rest = text; (row = sample_take_row(s, &rest, d)).data; above = row) {
        if (!mentions(row, name) || !sample_describe(s, row, d).has_expected_name)
            continue;
        const size_t count = sample_rows(s, slice_between(row.data, text.data + text.size), d, rows);
        const struct sample_row last = sample_describe(s, above, d);
        const bool is_in_table = has_rival(top, top_count, rows) || has_rival(&last, 1, rows);
        if (is_in_table ? !heads_data(rows, count) : count > 1 && !is_borne_out(rows, count))
            return (struct header){0};
        return (struct header){row.data};
    }
    return (struct header){.needs_more = !s->whole && text.size < FARTHEST_NAME};
}

/* For lines of prose that fill all the rows that were judged: the table may start at the first separator. */
static const uint8_t *find_after_prose(const struct sample *s, struct slice text, struct delimiters d,
                                       const struct sample_row *last)
{
    const uint8_t *separator = memchr(text.data, d.separator, text.size);
    struct sample_row rows[ROWS_JUDGED];

    if (!separator || separator <= last->text.data + last->text.size)
        return NULL;

    const uint8_t *start =
        (const uint8_t *)platform_memrchr(text.data, d.terminator, (size_t)(separator - text.data)) + 1;
    const size_t count = sample_rows(s, slice_between(start, text.data + text.size), d, rows);
    return count && is_borne_out(rows, count) && heads_data(rows, count) ? start : NULL;
}

/* Passes the lines at the top that start with `prefix`, and blank ones among them. Returns the last such
 * line. */
static struct slice pass_comments(const struct sample *s, struct slice *text, struct slice prefix,
                                  uint8_t terminator)
{
    const struct delimiters lines = {.terminator = terminator};
    struct slice last = {0};

    for (struct slice line, rest = *text; (line = sample_take_row(s, &rest, lines)).data;) {
        if (slice_starts_with(line, prefix)) {
            last = line;
            *text = rest;
        } else if (slice_trim(line).size) {
            break;
        }
    }
    return last;
}

/* As "# text" and "##key=value" are, and "#ff0000" and "#id" are not. */
static bool is_like_prose(struct slice line)
{
    return line.size < 2 || is_blank(line.data[1]) || line.data[1] == line.data[0];
}

/* The last comment may be the header, as #CHROM is in VCF; and what looks like a comment may be a row. */
static const uint8_t *find_among_comments(const struct sample *s, struct slice last, struct delimiters d,
                                          const struct sample_row *rows, size_t count)
{
    const struct sample_row comment = sample_describe(s, last, d);
    const bool is_prose = is_like_prose(last);
    const bool starts_with_prose = is_like_prose(s->text);

    if (comment.has_expected_name &&
        (!count || (comment.fields >= rows->width && !(is_prose && rows->has_expected_name))))
        return last.data;
    if (!count)
        return d.comment ? NULL : s->text.data;
    const bool may_be_wider = starts_with_prose && !is_prose && rows->fields > 1;
    if ((may_be_wider ? comment.fields < rows->fields : comment.fields != rows->fields) ||
        rows->has_expected_name)
        return NULL;
    if (!d.comment && !is_prose)
        return starts_with_prose ? last.data : s->text.data;
    if (!heads_data(rows, count) && comment.fields > 1 && !has_number(&comment) &&
        (has_number(rows) || !is_prose))
        return last.data;
    return NULL;
}

/* Passes blank rows, but not the last of the sample. */
static void pass_blank_rows(const struct sample *s, struct slice *text, struct delimiters d)
{
    for (struct slice row, rest = *text; (row = sample_take_row(s, &rest, d)).data;) {
        *text = slice_between(row.data, rest.data + rest.size);
        if (sample_describe(s, row, d).filled)
            break;
    }
}

struct header header_find(const struct sample *s, struct delimiters d)
{
    struct slice text = s->text;
    const struct slice last = pass_comments(s, &text, slice_of(d.comment ? d.comment : "#"), d.terminator);
    struct sample_row rows[ROWS_JUDGED];

    pass_blank_rows(s, &text, d);

    size_t count = sample_rows(s, text, d, rows);
    count = count && rows->filled ? count : 0;
    if ((last.data || !count) && count < ROWS_JUDGED && !s->whole && text.size < FARTHEST_NAME)
        return (struct header){text.data, .needs_more = true};

    const uint8_t *comment = last.data ? find_among_comments(s, last, d, rows, count) : NULL;
    if (comment || !count || rows->has_expected_name)
        return (struct header){comment ? comment : text.data};

    struct header found = {0};
    if (s->layout->format.expected_name)
        found = find_by_name(s, text, d, rows, count);
    if (!found.start)
        found.start = find_after_prose(s, text, d, rows + count - 1);
    if (!found.start)
        found.start = find_by_shape(rows, count);
    return found;
}

/* Years above other numbers are names. */
enum first_row header_judge(const struct sample_row *rows, size_t count)
{
    const struct sample_row below = common_cells(rows + 1, count - 1);
    const uint64_t numbers = rows->numbers & (~rows->years | below.years);
    const uint64_t fitting = (numbers & below.numbers) | (rows->dates & below.dates);
    const uint64_t filled = rows->numbers | rows->dates | rows->words;

    if (rows->has_expected_name || heads_data(rows, count))
        return FIRST_ROW_NAMES;
    if (fitting && !(filled & (below.numbers | below.dates) & ~(fitting | (rows->years & below.numbers))))
        return FIRST_ROW_DATA;
    return rows->words & (below.numbers | below.dates) ? FIRST_ROW_NAMES : FIRST_ROW_UNCLEAR;
}

/* A bit for each column that has digits in all the rows under the first. */
static uint64_t columns_of_codes(const struct sample_row *rows, size_t count)
{
    uint64_t below = count > 2 ? UINT64_MAX : 0;

    for (size_t i = 1; i < count; i++)
        below &= rows[i].filled ? rows[i].with_digits : below;
    return below;
}

bool header_lacks_digits(const struct sample_row *rows, size_t count)
{
    return columns_of_codes(rows, count) && !rows->with_digits && rows->filled == rows->fields;
}

bool header_has_codes(const struct sample_row *rows, size_t count)
{
    const uint64_t codes = columns_of_codes(rows, count);

    return codes && (rows->with_digits & codes) == codes;
}

/* Whether two rows have a value in common in some column, without being the same row over again. */
static bool share_some_cells(struct slice a, struct slice b, struct delimiters d)
{
    bool some_agree = false;
    bool some_differ = false;

    while (a.data && b.data) {
        const struct slice x = value_trim(csv_next_field(&a, d));
        const struct slice y = value_trim(csv_next_field(&b, d));
        const bool is_empty = !x.size || slice_equal(x, slice_of("\"\""));
        some_agree |= !is_empty && slice_equal(x, y);
        some_differ |= !slice_equal(x, y);
    }
    return some_agree && some_differ;
}

bool header_has_recurring_value(const struct sample_row *rows, size_t count, struct delimiters d)
{
    for (size_t i = 1; i < count; i++)
        if (share_some_cells(rows->text, rows[i].text, d))
            return true;
    return false;
}

/* It has words where the rows under it have numbers or dates, and nothing where they have words. */
bool header_has_second_row(const struct sample_row *rows, size_t count)
{
    if (count < 4 || rows[1].numbers || rows[1].dates)
        return false;

    const struct sample_row below = common_cells(rows + 2, count - 2);
    const uint64_t data = below.numbers | below.dates;
    return rows[1].words && !(rows[1].words & ~data) && (below.words || data & (data - 1));
}

bool header_is_padded(const struct sample_row *rows, size_t count)
{
    return count > 1 && rows->filled < rows->width && !has_wider_row(rows + 1, count - 1, rows->filled) &&
           (rows->text.data[0] == '#' || platform_memmem(rows->text.data, rows->text.size, "\t\t\t", 3));
}

#include "format/log/cells.h"

#define DATE_SIGN "#Date:"

/* Fields are separated by tabs if the line has any; else by blanks, except in quotes. */
static struct slice next_cell(struct slice *row, bool has_tabs)
{
    const bool is_quoted = !has_tabs && row->size && row->data[0] == '"';
    const uint8_t *close = is_quoted ? platform_memmem(row->data + 1, row->size - 1, "\" ", 2) : NULL;
    const uint8_t *end =
        is_quoted ? close ? close + 1 : NULL : memchr(row->data, has_tabs ? '\t' : ' ', row->size);
    const struct slice cell = {row->data, end ? (size_t)(end - row->data) : row->size};

    *row = end ? slice_from(*row, cell.size + 1) : (struct slice){0};
    if (!has_tabs && row->data && !(*row = slice_trim(*row)).size)
        row->data = NULL;
    return is_quoted && cell.size > 1 && cell.data[cell.size - 1] == '"'
               ? (struct slice){cell.data + 1, cell.size - 2}
               : cell;
}

static bool has_tabs(struct slice line)
{
    return line.size && memchr(line.data, '\t', line.size);
}

static size_t count_cells(struct slice row)
{
    size_t count = 0;

    for (const bool tabs = has_tabs(row); row.data; count++)
        next_cell(&row, tabs);
    return count;
}

/* What follows the sign in the first of the comments at the top that has it; or NULL data. */
static struct slice after_sign(struct slice comments, const char *sign, uint8_t terminator)
{
    while (comments.size) {
        const struct slice line = log_take_line(&comments, terminator);
        if (slice_starts_with(line, slice_of(sign)))
            return slice_from(line, strlen(sign));
        if (line.size && line.data[0] != '#')
            break;
    }
    return (struct slice){0};
}

static bool has_name(struct slice names, const char *name)
{
    for (const bool tabs = has_tabs(names); names.data;)
        if (slice_equal(next_cell(&names, tabs), slice_of(name)))
            return true;
    return false;
}

struct slice cells_find_header(const struct log_format *format, struct slice sample, uint8_t terminator)
{
    const struct slice names =
        format->cut == LOG_BY_HEADER ? after_sign(sample, format->sign, terminator) : (struct slice){0};

    if (!names.data)
        return names;

    const struct slice date = after_sign(sample, DATE_SIGN, terminator);
    const struct slice own = slice_between(names.data - strlen(format->sign), names.data + names.size);
    if (!date.data || has_name(slice_trim(names), "date") || !has_name(slice_trim(names), "time"))
        return own;
    return slice_between(MIN(own.data, date.data - strlen(DATE_SIGN)),
                         MAX(own.data + own.size, date.data + date.size));
}

static struct slice in_header(const struct layout *layout, const char *sign)
{
    const struct slice text =
        after_sign(slice_of(layout->format.log_header), sign, layout->delimiters.terminator);

    return text.data ? slice_trim(text) : text;
}

void cells_of_header(const struct layout *layout, struct buf *cells)
{
    cells_of_line(in_header(layout, layout->log->sign), cells);
}

void cells_of_line(struct slice line, struct buf *cells)
{
    cells->size = 0;
    for (const bool tabs = has_tabs(line); line.data;) {
        struct slice cell = next_cell(&line, tabs);
        cell.size =
            slice_equal(cell, slice_of("-")) || slice_equal(cell, slice_of("(empty)")) ? 0 : cell.size;
        buf_add(cells, &cell, sizeof cell);
    }
}

struct slice cells_date(const struct layout *layout)
{
    return slice_to_blank(in_header(layout, DATE_SIGN));
}

bool cells_fit(const struct layout *layout, struct slice line)
{
    return count_cells(line) == count_cells(in_header(layout, layout->log->sign));
}

bool cells_is_comment(const struct layout *layout, struct slice line)
{
    if (line.data[0] != '#')
        return false;

    const struct slice names = after_sign(line, layout->log->sign, layout->delimiters.terminator);
    const struct slice date = after_sign(line, DATE_SIGN, layout->delimiters.terminator);
    if (date.data && cells_date(layout).data)
        return slice_equal(slice_to_blank(slice_trim(date)), cells_date(layout));
    return !names.data || slice_equal(slice_trim(names), in_header(layout, layout->log->sign));
}

#include "format/csv/csv.h"

/* The offset of the first `byte` from `at` on that is not escaped, or the size. */
static size_t find_unescaped(struct slice text, size_t at, uint8_t byte, uint8_t escape)
{
    if (!escape) {
        const uint8_t *found = at < text.size ? memchr(text.data + at, byte, text.size - at) : NULL;
        return found ? (size_t)(found - text.data) : text.size;
    }
    while (at < text.size && text.data[at] != byte)
        at += text.data[at] == escape ? 2 : 1;
    return MIN(at, text.size);
}

/* The offset of the quote that opens the first field, or SIZE_MAX if it is bare. */
static size_t opening_quote(struct slice text, struct delimiters d)
{
    size_t at = 0;

    while (d.trims && at < text.size && text.data[at] != d.separator &&
           (text.data[at] == ' ' || text.data[at] == '\t'))
        at++;
    return d.quoted && at < text.size && text.data[at] == '"' ? at : SIZE_MAX;
}

/* The offset of the quote that closes the one at `at`, or the size if there is none. */
static size_t closing_quote(struct slice text, size_t at, uint8_t escape)
{
    while ((at = find_unescaped(text, at + 1, '"', escape)) + 1 < text.size && text.data[at + 1] == '"')
        at++;
    return at;
}

struct slice csv_next_field(struct slice *row, struct delimiters d)
{
    const struct slice text = *row;
    const size_t open = opening_quote(text, d);
    const size_t end = find_unescaped(text, open == SIZE_MAX ? 0 : closing_quote(text, open, d.escape),
                                      (uint8_t)d.separator, d.quoted ? d.escape : 0);

    *row = end < text.size ? slice_from(text, end + 1) : (struct slice){0};
    return (struct slice){text.data, end};
}

struct slice next_field(struct slice *row, struct delimiters d)
{
    if (d.separator != BLANK_SEPARATED)
        return csv_next_field(row, d);

    const struct slice text = slice_trim(*row);
    const struct slice word = slice_to_blank(text);
    *row = word.size < text.size ? slice_from(text, word.size) : (struct slice){0};
    return word;
}

/* Before any other character the escape stands for itself, as in \N. */
static bool is_escape(struct slice field, size_t at, struct delimiters d)
{
    const uint8_t next = at + 1 < field.size ? field.data[at + 1] : 0;

    return d.escape && field.data[at] == d.escape &&
           (next == '"' || next == d.escape || next == d.separator || next == '\n' || next == '\r');
}

struct slice csv_unquote(struct slice field, struct delimiters d, struct buf *scratch)
{
    const size_t open = opening_quote(field, d);
    const bool is_quoted = open != SIZE_MAX;
    const bool has_escapes = d.escape && memchr(field.data, d.escape, field.size);

    if (!is_quoted && !has_escapes)
        return field;

    const size_t close = is_quoted ? closing_quote(field, open, d.escape) : 0;
    if (!has_escapes && close + 1 == field.size && !memchr(field.data + open + 1, '"', close - open - 1))
        return (struct slice){field.data + open + 1, close - open - 1};
    scratch->size = 0;
    if (!buf_reserve(scratch, field.size))
        return field;
    for (size_t at = is_quoted ? open + 1 : 0; at < field.size; at++) {
        if (is_quoted && at == close)
            continue;
        at += is_escape(field, at, d) || (at < close && field.data[at] == '"');
        scratch->data[scratch->size++] = field.data[at];
    }
    return buf_slice(scratch);
}

const uint8_t *csv_find_open_quote(struct slice row, struct delimiters d)
{
    while (row.data) {
        const struct slice field = csv_next_field(&row, d);
        const size_t open = opening_quote(field, d);
        if (open == SIZE_MAX)
            continue;
        const size_t close = closing_quote(field, open, d.escape);
        if (close == field.size ||
            (slice_trim(slice_from(field, close + 1)).size && memchr(field.data, d.terminator, close)))
            return field.data + open;
    }
    return NULL;
}

bool csv_seems_escaped(struct slice row, struct delimiters d)
{
    if (d.escape || !platform_memmem(row.data, row.size, "\\\"", 2))
        return false;
    while (row.data) {
        const struct slice field = csv_next_field(&row, d);
        const size_t open = opening_quote(field, d);
        if (open == SIZE_MAX || !platform_memmem(field.data, field.size, "\\\"", 2))
            continue;

        const size_t close = closing_quote(field, open, 0);
        if (close >= field.size || slice_trim(slice_from(field, close + 1)).size)
            return true;
    }
    return false;
}

size_t csv_count_fields(struct slice row, struct delimiters d)
{
    size_t count = 0;

    for (; row.data; count++)
        csv_next_field(&row, d);
    return count;
}

bool csv_is_rule(struct slice row, struct delimiters d)
{
    bool has_line = false;

    for (size_t i = 0; i < row.size; i++) {
        const uint8_t c = row.data[i];
        if (c != d.separator && (!c || !strchr("-=_+: ", c)))
            return false;
        has_line |= i && c == row.data[i - 1] && strchr("-=_", c) &&
                    (i == 1 || (d.separator == '|' && c == row.data[i - 2]));
    }
    return has_line && row.size > 2;
}

#include "record/csv.h"

/* The offset of the quote that closes the one at offset 0, or the size if there is none. */
static size_t closing_quote(struct slice text)
{
    for (size_t at = 1; at < text.size; at += 2) {
        const uint8_t *quote = memchr(text.data + at, '"', text.size - at);
        if (!quote)
            break;
        at = (size_t)(quote - text.data);
        if (at + 1 == text.size || quote[1] != '"')
            return at;
    }
    return text.size;
}

struct slice csv_next_field(struct slice *row, struct delimiters d)
{
    const struct slice text = *row;
    const size_t from = d.quoted && text.size && text.data[0] == '"' ? closing_quote(text) : 0;
    const uint8_t *separator = memchr(text.data + from, d.separator, text.size - from);

    *row = separator ? slice_between(separator + 1, text.data + text.size) : (struct slice){0};
    return separator ? slice_between(text.data, separator) : text;
}

struct slice csv_unquote(struct slice field, struct buf *scratch)
{
    if (memchr(field.data + 1, '"', field.size - 1) == field.data + field.size - 1)
        return (struct slice){field.data + 1, field.size - 2};

    const size_t close = closing_quote(field);
    scratch->size = 0;
    if (!buf_reserve(scratch, field.size))
        return field;
    for (size_t at = 1; at < close; at += field.data[at] == '"' ? 2 : 1)
        scratch->data[scratch->size++] = field.data[at];
    if (close < field.size)
        buf_add_slice(scratch, slice_from(field, close + 1));
    return buf_slice(scratch);
}

const uint8_t *csv_find_open_quote(struct slice row, struct delimiters d)
{
    while (row.data) {
        const struct slice field = csv_next_field(&row, d);
        if (!field.size || field.data[0] != '"')
            continue;
        const size_t close = closing_quote(field);
        if (close == field.size ||
            (slice_trim(slice_from(field, close + 1)).size && memchr(field.data, d.terminator, close)))
            return field.data;
    }
    return NULL;
}

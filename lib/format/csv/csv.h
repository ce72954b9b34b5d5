/* Single CSV rows and fields, for where speed does not matter or a quote needs a closer look. */
#ifndef FORMAT_CSV_CSV_H
#define FORMAT_CSV_CSV_H

#include "base/buf.h"
#include "format/scan.h"

/* Takes the first field off `*row`. After the last one, `row->data` is NULL. */
struct slice csv_next_field(struct slice *row, struct delimiters d);

/* The same, also where fields end at blanks. */
struct slice next_field(struct slice *row, struct delimiters d);
size_t csv_count_fields(struct slice row, struct delimiters d);

/* The value of a field, without quotes and escapes. It lies in the field or, if it must, in `scratch`. */
struct slice csv_unquote(struct slice field, struct delimiters d, struct buf *scratch);

/*
 * The opening quote of the first field that is never closed, or that spans lines and has text after its
 * closing quote; NULL if there is none. The latter is what a forgotten quote looks like when a later field
 * happens to close it, and reading on would swallow the records between.
 */
const uint8_t *csv_find_open_quote(struct slice row, struct delimiters d);

/* Whether a quoted field has \" in it, and does not end with its closing quote as `d` has that. */
bool csv_seems_escaped(struct slice row, struct delimiters d);

/* Whether a row is a line drawn across a table, as under the header in Markdown. */
bool csv_is_rule(struct slice row, struct delimiters d);

static inline struct slice csv_value(struct slice field, struct delimiters d, struct buf *scratch)
{
    if (!d.quoted || !field.size || (field.data[0] != '"' && !d.escape && !d.trims))
        return field;
    return field.data[0] == '"' && !d.escape &&
                   memchr(field.data + 1, '"', field.size - 1) == field.data + field.size - 1
               ? (struct slice){field.data + 1, field.size - 2}
               : csv_unquote(field, d, scratch);
}

#endif

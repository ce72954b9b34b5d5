/*
 * Finds the row of column names in a table that may start with comments, titles or other rows.
 *
 * A column that the user has named is the best evidence, so the row that has it is searched for, however far
 * down. A slip of the hand may name a value instead, so that row must also differ from those above it as a
 * header does. Without a name, only shapes can tell.
 */
#ifndef SCHEMA_HEADER_H
#define SCHEMA_HEADER_H

#include "schema/sample.h"

struct header {
    const uint8_t *start;
    bool needs_more; /* it may lie beyond the sample */
};

struct header header_find(const struct sample *s, struct delimiters d);

/* What the rows under the first say of it. There is at least that one. */
enum first_row { FIRST_ROW_UNCLEAR, FIRST_ROW_NAMES, FIRST_ROW_DATA };
enum first_row header_judge(const struct sample_row *rows, size_t count);

/* Whether the second row belongs to the header, as a row of units does. */
bool header_has_second_row(const struct sample_row *rows, size_t count);

/* Whether it has been lined up with the rows by tabs: it has gaps, and without them a name for each column.
 */
bool header_is_padded(const struct sample_row *rows, size_t count);

/* Where all is text, only this tells data from names: a value of the first row comes again in its column. */
bool header_has_recurring_value(const struct sample_row *rows, size_t count, struct delimiters d);

/* Whether the first row has no digit, above a column that has some in each row, as codes do. */
bool header_lacks_digits(const struct sample_row *rows, size_t count);

/* Whether it has some above each such column. */
bool header_has_codes(const struct sample_row *rows, size_t count);

#endif

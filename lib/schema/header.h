/*
 * Finds the row of column names in a table that may start with comments, titles or other rows.
 *
 * A column that the user has named is the best evidence, so the row that has it is searched for, however far
 * down. A slip of the hand may name a value instead, so that row must also differ from those above it as a
 * header does. Without a name, only shapes can tell, and a guess that is not plain comes with a warning.
 */
#ifndef SCHEMA_HEADER_H
#define SCHEMA_HEADER_H

#include "schema/sample.h"

struct header {
    const uint8_t *start;
    bool is_guessed; /* rows above it were passed over on thin evidence */
    bool needs_more; /* it may lie beyond the sample */
};

struct header header_find(const struct sample *s, struct delimiters d);

/* Why the rows from the header on may have been taken wrongly, or NULL. `rows` is at least the header. */
const char *header_doubt(const struct sample_row *rows, size_t count, struct delimiters d);

#endif

/*
 * The scanner for CSV with escapes, padded quotes or comments. It looks at one byte at a time: such files are
 * few, and the vector scanner would be slower for all others if it knew of them.
 */
#ifndef FORMAT_CSV_DIALECT_H
#define FORMAT_CSV_DIALECT_H

#include "format/scan.h"

#define LONGEST_COMMENT_PREFIX 200

/* This one if the delimiters need it, and else the fastest. */
const struct scanner *scanner_for(struct delimiters d);

/* Whether a row is a line drawn across a table, as under the header in Markdown. */
bool csv_is_rule(struct slice row, struct delimiters d);

#endif

/*
 * The scanner for CSV with escapes, padded quotes or comments. It looks at one byte at a time: such files are
 * few, and the vector scanner would be slower for all others if it knew of them.
 */
#ifndef FORMAT_CSV_DIALECT_H
#define FORMAT_CSV_DIALECT_H

#include "format/scan.h"

#define LONGEST_COMMENT_PREFIX 200

/* It leaves text without quoting to the fastest scanner. */
const struct scanner *scanner_of_dialects(void);

#endif

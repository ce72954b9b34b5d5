/* Reads off a sample how a table is written: its separator, its quotes, its escapes and its padding. */
#ifndef SCHEMA_DIALECT_H
#define SCHEMA_DIALECT_H

#include "schema/sample.h"

/* Whichever of comma, semicolon, tab and bar best explains the first rows. */
enum status dialect_find_separator(const struct sample *s, struct delimiters *d, struct error *err);

/* Sets what the options leave open of `escape` and `trims`, given the separator. */
void dialect_refine(const struct sample *s, struct delimiters *d);

/* For a file that is named as TSV, which has no quoting: whether its fields are evidently quoted all the
 * same. */
bool dialect_has_quotes(const struct sample *s, struct delimiters d);

/* The fields of its first rows, if several rows all have equally many; else 0. Comments and blank lines
 * aside. */
size_t dialect_common_width(const struct sample *s, struct delimiters d);

/* Whether a quoted value spans lines. */
bool dialect_spans_lines(const struct sample *s, struct delimiters d);

#endif

/* Decides whether a file is a log, and in which format. Used by layout.c alone. */
#ifndef SCHEMA_LOG_SNIFF_H
#define SCHEMA_LOG_SNIFF_H

#include "schema/sniff.h"

/*
 * As sniff, but knows logs too. Without --log a file is one if that gives it a column that is wanted, or if
 * none is wanted and it evidently is one.
 */
enum status sniff_any(const struct layout *known, struct slice sample, bool whole, struct sniffed *found,
                      struct error *err);

#endif

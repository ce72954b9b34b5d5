/* Looks at the first records for signs that a file was written to other rules than it will be read by. */
#ifndef SCHEMA_MISFIT_H
#define SCHEMA_MISFIT_H

#include "schema/sample.h"
#include "schema/sniff.h"

/* Both set `quote_doubt` and `doubted_row` if they find one. The sample starts after the preamble. */
void misfit_in_table(const struct sample *s, struct sniffed *found);

/* For lines that are cut at blanks. */
void misfit_in_lines(const struct sample *s, struct sniffed *found);

#endif

/* Pairs such as name=value and name="a value", as logfmt has them and as messages mention them. */
#ifndef FORMAT_LOG_PAIRS_H
#define FORMAT_LOG_PAIRS_H

#include "base/buf.h"
#include "base/names.h"

/* Whether the line's first word is a pair. */
bool pair_starts(struct slice line);

/*
 * The value of the first pair of this name, unquoted, in `scratch` if need be; NULL data if there is none.
 * One within another's quotes is none. `in_sentence` leaves out the brackets and commas around a pair.
 */
struct slice pair_find(struct slice line, struct slice name, bool in_sentence, struct buf *scratch);

/* The same for "name: value", whose value runs to the next such name or to the end of the line. */
struct slice label_find(struct slice line, struct slice name, struct buf *scratch);

/* Adds the names of a line's pairs that are new. */
void pairs_add_names(struct slice line, struct names *names);

#endif

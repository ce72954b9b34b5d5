/* Tells the user what a tally shows: values that did not parse, keys that no record has, and doubts. */
#ifndef KEY_FINDINGS_H
#define KEY_FINDINGS_H

#include "key/tally.h"

/* Notes what did not parse or was never there, and adds the doubts to the layout's warnings. */
void findings_warn(const struct tally *tally, const struct keyset *set,
                   const char *file /* or "" for several */);

/* Fails if there were records, and none had one of the keys. */
enum status findings_require_keys(const struct tally *tally, const struct keyset *set, struct error *err);

/* For a column that is only written or summed up: says which of its values did not parse, and that they
 * `fare` so. */
void findings_warn_of_column(const struct tally *tally, const struct keyset *set, size_t i, const char *fare);

#endif

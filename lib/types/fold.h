/* Case and composition beyond ASCII, through utf8proc. */
#ifndef TYPES_FOLD_H
#define TYPES_FOLD_H

#include "base/buf.h"

/*
 * Sets `folded` to the text in Unicode's caseless form, composed (NFC). False if some of it could not be
 * folded, as bytes that are not UTF-8 cannot.
 */
bool fold_text(struct slice text, struct buf *folded);

/* That of the tables which it folds by. */
const char *unicode_version(void);

/* Whether it has a letter beyond ASCII that has another case. */
bool has_cased_letter(struct slice text);

#endif

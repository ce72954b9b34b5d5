/* Case and composition beyond ASCII, through utf8proc. */
#ifndef KEY_FOLD_H
#define KEY_FOLD_H

#include "base/buf.h"

/*
 * Sets `folded` to the text in Unicode's caseless form, composed (NFC). If it is not well-formed UTF-8 text,
 * only ASCII is folded, and the result is false.
 */
bool fold_text(struct slice text, struct buf *folded);

/* That of the tables which it folds by. */
const char *unicode_version(void);

/* Whether it has a letter beyond ASCII that has another case. */
bool has_cased_letter(struct slice text);

#endif

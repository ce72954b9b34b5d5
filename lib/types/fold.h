/* Case and composition beyond ASCII, through utf8proc. */
#ifndef TYPES_FOLD_H
#define TYPES_FOLD_H

#include "base/buf.h"

/* Sets `folded` to the text in Unicode's caseless form, composed (NFC). Bytes that are not UTF-8 stay. */
void fold_text(struct slice text, struct buf *folded);

/*
 * Takes a character off a text, and appends the letters that it is made of: caseless, and without accents. So
 * a text and its folded form give the same. A byte that is not UTF-8 gives a 0, as does the character that
 * stands for one.
 */
void fold_to_letters(struct slice *text, struct buf *letters);

/* That of the tables which it folds by. */
const char *unicode_version(void);

#endif

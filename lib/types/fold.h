/* Case and composition beyond ASCII, through utf8proc. */
#ifndef TYPES_FOLD_H
#define TYPES_FOLD_H

#include "base/buf.h"

/* Sets `folded` to the text in Unicode's caseless form, composed (NFC). Bytes that are not UTF-8 stay. */
void fold_text(struct slice text, struct buf *folded);

/* That of the tables which it folds by. */
const char *unicode_version(void);

#endif

/*
 * Shows text without letting it steer a terminal. Control characters, C1 too, those that reorder text, and
 * bytes that are not UTF-8 become \xNN or \uNNNN.
 */
#ifndef BASE_ESCAPE_H
#define BASE_ESCAPE_H

#include "base/buf.h"

#define ESCAPE_ROOM sizeof "\\u0000"

/* Takes the first character off `text`, and returns it as it is to be shown: itself, or an escape in `room`.
 */
struct slice escape_next(struct slice *text, char room[ESCAPE_ROOM]);

void escape_add(struct slice text, struct buf *out);

/* Escapes what `out` has from `start` on, except for tabs and line ends. */
void escape_lines(struct buf *out, size_t start);

#endif

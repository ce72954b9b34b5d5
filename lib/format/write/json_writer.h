/* Writes JSON that any parser takes, whatever the bytes. NULL data is written as null. */
#ifndef FORMAT_WRITE_JSON_WRITER_H
#define FORMAT_WRITE_JSON_WRITER_H

#include "base/buf.h"

/* A byte that is not UTF-8 becomes U+FFFD. */
void json_add_string(struct slice text, struct buf *out);

/* A value that json.h has accepted. What that takes beyond the standard, such as NaN or 007, becomes a
 * string. */
void json_add_value(struct slice text, struct buf *out);

/* As the standard has it. */
bool json_is_number(struct slice text);

#endif

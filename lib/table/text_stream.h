/* A file as one text: unpacked and decoded, with the files of an archive joined under the first header. */
#ifndef TABLE_TEXT_STREAM_H
#define TABLE_TEXT_STREAM_H

#include "format/layout.h"
#include "stream/input.h"

/* Puts it on a stream of the file's bytes. `log` may be NULL. `*input` says what was found, while it is open.
 */
enum status text_stream_push(struct stream **top, const struct format *format, struct seek_log *log,
                             const struct input **input, struct error *err);

#endif

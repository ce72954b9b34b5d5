/* Reads gzip. libarchive will not do: it checks no CRC, and cannot resume in the middle of a stream. */
#ifndef STREAM_GZIP_H
#define STREAM_GZIP_H

#include "stream/stream.h"

/* `*top` stands at `start`, or at the top of the file if that is NULL. `log` may be NULL. */
enum status gzip_stream(struct stream **top, const struct seek_point *start, struct seek_log *log,
                        struct error *err);

#endif

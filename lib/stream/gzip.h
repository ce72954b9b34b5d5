/* gzip through zlib, because libarchive checks no CRC and cannot resume in the middle of a stream. */
#ifndef STREAM_GZIP_H
#define STREAM_GZIP_H

#include "stream/stream.h"

enum status gzip_stream(struct stream **top, struct error *err);
enum status gzip_compress(struct slice plain, struct buf *packed, struct error *err);

#endif

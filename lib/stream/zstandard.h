/* zstd through libzstd, because libarchive does not show where frames begin. */
#ifndef STREAM_ZSTANDARD_H
#define STREAM_ZSTANDARD_H

#include "stream/seek.h"
#include "stream/stream.h"

enum zstandard_level { ZSTANDARD_FAST = 1, ZSTANDARD_NORMAL = 3 };

/* `log` may be NULL. */
enum status zstandard_stream(struct stream **top, struct seek_log *log, struct error *err);

/* Appends checksummed frames, each small enough for a lookup to decompress it whole. */
enum status zstandard_compress(struct slice plain, enum zstandard_level level, struct buf *packed,
                               struct error *err);

/* Appends the `size` bytes that `packed` must hold. */
enum status zstandard_expand(struct slice packed, size_t size, struct buf *plain, struct error *err);

#endif

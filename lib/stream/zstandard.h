/* zstd through libzstd, because libarchive does not show where frames begin. */
#ifndef STREAM_ZSTANDARD_H
#define STREAM_ZSTANDARD_H

#include "stream/stream.h"

enum { ZSTANDARD_FAST = 1, ZSTANDARD_NORMAL = 3 };

/* `*top` stands at `start`, or at the top of the file if that is NULL. `log` may be NULL. */
enum status zstandard_stream(struct stream **top, const struct seek_point *start, struct seek_log *log,
                             struct error *err);

/* Appends checksummed frames, each small enough for a lookup to decompress it whole. */
enum status zstandard_compress(struct slice plain, uint32_t level, struct buf *packed, struct error *err);

/* Appends the `size` bytes that `packed` must hold. */
enum status zstandard_expand(struct slice packed, size_t size, struct buf *plain, struct error *err);

#endif

/* lz4 through liblz4, because libarchive corrupts frames whose blocks are small and linked. */
#ifndef STREAM_LZ4_H
#define STREAM_LZ4_H

#include "stream/stream.h"

/* Whether a frame starts here, of today's format or the legacy one. */
bool is_lz4(struct slice start);

/* Whether a frame without data starts here. zstd has the same ones. */
bool is_skippable_frame(struct slice start);

enum status lz4_stream(struct stream **top, struct error *err);

/* Appends one checksummed frame. */
enum status lz4_compress(struct slice plain, uint32_t level, struct buf *packed, struct error *err);

/* A bare block, without sizes or checksum. The second returns END unless it holds `size` bytes. */
enum status lz4_compress_block(struct slice plain, struct buf *packed, struct error *err);
enum status lz4_expand_block(struct slice packed, size_t size, struct buf *plain, struct error *err);

#endif

/*
 * Reads and writes gzip. libarchive will not do: it checks no CRC, and cannot resume in the middle of a
 * stream.
 *
 * BGZF is gzip in members of under 64 KiB, each with its size in its header. Our gzip output is in this form:
 * it is 4% larger, but threads can read it side by side, and a lookup inflates very little.
 */
#ifndef STREAM_GZIP_H
#define STREAM_GZIP_H

#include "stream/stream.h"

/* `*top` stands at `start`, or at the top of the file if that is NULL. `log` may be NULL. */
enum status gzip_stream(struct stream **top, const struct seek_point *start, struct seek_log *log,
                        struct error *err);

/* Appends blocks of BGZF, made by libdeflate at `level`. No bytes give the empty block that ends a file. */
enum status bgzf_compress(struct slice plain, uint32_t level, struct buf *packed, struct error *err);

#endif

/*
 * BGZF is gzip in members of under 64 KiB, each with its size in its header. Our gzip output is in this form:
 * it is 4% larger, but threads can read it side by side, and a lookup inflates very little.
 */
#ifndef STREAM_BGZF_H
#define STREAM_BGZF_H

#include "stream/stream.h"

#define LARGEST_BGZF_BLOCK (64 * KIB) /* packed or not */

/*
 * Narrows the rest of a file to the blocks at its start that yield at most `most` bytes, by their headers and
 * trailers alone. Sets how many the last of them yields.
 */
enum status bgzf_narrow(struct stretch *rest, size_t most, uint64_t *last_size, struct error *err);

/* Appends blocks, made by libdeflate at `level`. No bytes give the empty block that ends a file. */
enum status bgzf_compress(struct slice plain, uint32_t level, struct buf *packed, struct error *err);

#endif

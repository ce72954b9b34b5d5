/*
 * BGZF is gzip in members of under 64 KiB, each with its size in its header. Our gzip output is in this form:
 * it is 4% larger, but threads can read it side by side, and a lookup inflates very little.
 */
#ifndef STREAM_BGZF_H
#define STREAM_BGZF_H

#include "base/buf.h"

/* Appends blocks, made by libdeflate at `level`. No bytes give the empty block that ends a file. */
enum status bgzf_compress(struct slice plain, uint32_t level, struct buf *packed, struct error *err);

#endif

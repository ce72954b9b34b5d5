/*
 * Decodes raw deflate data with zlib, and stops after each block. Seek points lie between blocks, and ISA-L
 * has no call that finds them.
 *
 * Call order: block_inflater_start; block_inflater_read until END; and again for the next member.
 */
#ifndef STREAM_BLOCK_INFLATER_H
#define STREAM_BLOCK_INFLATER_H

#define ZLIB_CONST
#include <zlib.h>

#include "stream/seek.h"
#include "stream/stream.h"

/* Starts as zeros. */
struct block_inflater {
    z_stream zlib;
    struct stream *input;
    struct seek_point *at;
    uint8_t *window;
};

/* `at` is where the input stands. It is kept up to date. */
enum status block_inflater_start(struct block_inflater *f, struct stream *input, struct seek_point *at,
                                 struct error *err);

/* Produces some bytes, perhaps none, and tells `log` of a point after them. Returns END after the last block.
 */
enum status block_inflater_read(struct block_inflater *f, struct seek_log *log, uint8_t *data,
                                size_t capacity, size_t *got, struct error *err);

void block_inflater_free(struct block_inflater *f);

#endif

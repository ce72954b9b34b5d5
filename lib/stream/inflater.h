/*
 * Decodes the data of a gzip member. ISA-L does that, three times as fast as zlib, and checks the trailer. It
 * is loaded on first use. But seek points lie between blocks, and ISA-L has no call that finds them: where
 * they are wanted, zlib decodes and stops after each block.
 *
 * Call order: inflater_start or inflater_resume; inflater_read until END; and again for the next member;
 * inflater_free in any case.
 */
#ifndef STREAM_INFLATER_H
#define STREAM_INFLATER_H

#define ZLIB_CONST
#include <isa-l/igzip_lib.h>
#include <zlib.h>

#include "stream/stream.h"

/* Starts as all zeros but for the input. */
struct inflater {
    struct stream *input;
    struct seek_point at; /* where that stands */
    uint64_t size;        /* of what the member has yielded */
    struct inflate_state state;
    bool is_resumed; /* so the trailer cannot be checked */

    struct seek_log *log; /* if it is set, zlib decodes */
    z_stream zlib;
    uint8_t *window;
    uint32_t crc;
};

/* Call before any of the others. */
enum status inflater_load(struct error *err);

uint32_t inflater_crc32(uint32_t crc, struct slice bytes);

/* The input stands after a member's header. `log`, which may be NULL, is told of the points within it. */
enum status inflater_start(struct inflater *f, struct seek_log *log, struct error *err);

/* The input stands at the `packed` of a point within a member. */
enum status inflater_resume(struct inflater *f, const struct seek_point *point, struct error *err);

/* Takes bytes that are no deflate data, which last until the next call. */
enum status inflater_take(struct inflater *f, size_t size, struct slice *bytes, struct error *err);

/* Produces some bytes, perhaps none. Returns END with the last of them; the input then stands after the
 * trailer. */
enum status inflater_read(struct inflater *f, uint8_t *data, size_t capacity, size_t *got, struct error *err);

/* Fails with this cause of damage. */
enum status inflater_fail(const struct inflater *f, const char *cause, struct error *err);
void inflater_free(struct inflater *f);

#endif

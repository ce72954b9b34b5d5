/*
 * Decodes a gzip member. zlib reads the header. ISA-L, which is three times as fast and is loaded on first
 * use, reads the data and checks the trailer. But seek points lie between blocks, and ISA-L has no call that
 * finds them: where they are wanted, zlib goes on and stops after each block.
 *
 * Call order: inflater_open; inflater_start or inflater_resume, and inflater_read until END, for each member;
 * inflater_close in any case.
 */
#ifndef STREAM_INFLATER_H
#define STREAM_INFLATER_H

#define ZLIB_CONST
#include <isa-l/igzip_lib.h>
#include <zlib.h>

#include "stream/stream.h"

/* Starts as all zeros. */
struct inflater {
    struct stream *input;
    struct seek_point at; /* where that stands */
    uint64_t size;        /* of what the member has yielded */
    bool is_bgzf;         /* the member is a block of BGZF */
    struct inflate_state state;
    bool is_resumed; /* so the trailer cannot be checked */

    z_stream zlib;
    struct seek_log *log; /* if it is set, zlib reads the data */
    uint32_t crc;
};

enum status inflater_open(struct inflater *f, struct stream *input, struct error *err);
void inflater_close(struct inflater *f);

/* The input stands before a member. `log`, which may be NULL, is told of its start and the points within it.
 */
enum status inflater_start(struct inflater *f, struct seek_log *log, struct error *err);

/* The input stands at the `packed` of a point within a member. */
enum status inflater_resume(struct inflater *f, const struct seek_point *point, struct error *err);

/* Produces some bytes, perhaps none. Returns END with the last of them; the input then stands after the
 * trailer. */
enum status inflater_read(struct inflater *f, uint8_t *data, size_t capacity, size_t *got, struct error *err);

/* Fails with this cause of damage. */
enum status inflater_fail(const struct inflater *f, const char *cause, struct error *err);

#endif

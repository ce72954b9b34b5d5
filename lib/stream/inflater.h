/*
 * Decodes the data of a gzip member with ISA-L, which is three times as fast as zlib, and checks its trailer.
 * ISA-L is loaded on first use.
 *
 * Call order: inflater_start or inflater_resume; inflater_read until END; and again for the next member.
 */
#ifndef STREAM_INFLATER_H
#define STREAM_INFLATER_H

#include <isa-l/igzip_lib.h>

#include "stream/seek.h"
#include "stream/stream.h"

struct inflater {
    struct inflate_state state;
    struct stream *input;
    uint64_t taken;  /* bytes of input since the start */
    bool is_resumed; /* so the trailer cannot be checked */
};

/* Call before any of the others. */
enum status inflater_load(struct error *err);

uint32_t inflater_crc32(uint32_t crc, struct slice bytes);

/* `input` stands after a member's header. */
void inflater_start(struct inflater *f, struct stream *input);

/* `input` stands at the `packed` of a point within a member. */
enum status inflater_resume(struct inflater *f, struct stream *input, const struct seek_point *point,
                            struct error *err);

/* Produces some bytes, perhaps none. Returns END with the last of them; the input then stands after the
 * trailer. */
enum status inflater_read(struct inflater *f, uint8_t *data, size_t capacity, size_t *got, struct error *err);

#endif

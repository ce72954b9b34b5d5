/*
 * Decodes raw deflate data with ISA-L, which is three times as fast as zlib. It is loaded on first use.
 *
 * Seek points lie between blocks, and ISA-L has no call that stops there. But it does stop after a block that
 * is marked as the last, and that mark is in its public state: so we set it, and start again afterwards.
 *
 * Call order: inflater_start; inflater_read until END; and again from inflater_start, for the next member or
 * after a pause.
 */
#ifndef STREAM_INFLATER_H
#define STREAM_INFLATER_H

#include <isa-l/igzip_lib.h>

#include "stream/stream.h"

#define INFLATER_WINDOW (32 * KIB)

struct inflater {
    struct inflate_state state;
    struct stream *input;
    uint64_t taken; /* bytes of input since the start */
    bool pauses;    /* END comes after this block, although more follow */
};

/* Call before any of the others. */
enum status inflater_load(struct error *err);

uint32_t inflater_crc32(uint32_t crc, struct slice bytes);

/*
 * `input` stands at a block: at the highest `bits` of its next byte, or at all of it if `bits` is 0. `window`
 * is the text before that block.
 */
enum status inflater_start(struct inflater *f, struct stream *input, uint8_t bits, struct slice window,
                           struct error *err);

/*
 * Produces some bytes, perhaps none. Returns END with the last of them. The input then stands after the data,
 * or after a pause at the next block, whose `bits` inflater_paused_bits gives.
 */
enum status inflater_read(struct inflater *f, uint8_t *data, size_t capacity, size_t *got, struct error *err);

/* Asks for a pause after the current block. Does nothing between blocks, or in the last. */
void inflater_pause(struct inflater *f);

static inline uint8_t inflater_paused_bits(const struct inflater *f)
{
    return (uint8_t)(f->state.read_in_length % 8);
}

#endif

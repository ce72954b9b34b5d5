/*
 * A run that is compressed or has checksums is a series of frames. Each is led by its packed and its plain
 * size, 4 bytes each. With checksums alone, the packed bytes are an XXH3 and the plain ones.
 */
#ifndef SORT_RUNS_FRAME_H
#define SORT_RUNS_FRAME_H

#include <stdatomic.h>

#include "base/buf.h"

#define FRAME_HEADER 8

/* zstd leaves a third less than lz4, and takes twice as long as the rest of the sort. It has checksums. */
enum framing { FRAMING_NONE, FRAMING_CHECKSUM, FRAMING_LZ4, FRAMING_ZSTD, FRAMING_PROGRAM };

/* The first frame settles whether a program can be run, so all frames of a sort are stored alike. */
enum program_state { PROGRAM_UNTRIED, PROGRAM_RUNS, PROGRAM_MISSING };

struct compress_program {
    const char *name;
    _Atomic enum program_state state; /* if it is missing, frames only have checksums */
};

/* Appends a frame, with its header. */
enum status frame_pack(enum framing framing, struct compress_program *program, struct slice plain,
                       struct buf *frames, struct error *err);

/* Appends the plain bytes of a whole frame. Returns END if it is damaged. */
enum status frame_unpack(enum framing framing, const struct compress_program *program, struct slice frame,
                         struct buf *plain, struct error *err);

static inline size_t frame_size(const uint8_t *header)
{
    return (size_t)FRAME_HEADER + load_le32(header);
}

#endif

/* Places in a compressed file at which decompression can start. */
#ifndef STREAM_SEEK_H
#define STREAM_SEEK_H

#include "base/bytes.h"
#include "base/error.h"

struct seek_point {
    uint64_t plain;  /* offset in the decompressed bytes */
    uint64_t packed; /* offset in the file */
    /* For a place within a gzip member; elsewhere a member or frame starts, and the window is empty. */
    uint8_t bits;        /* of the byte at `packed`, how many of the highest are still to read; 0 for all */
    struct slice window; /* the 32 KiB before `plain` */
};

/* Told of seek points as a decompressor passes them. */
struct seek_log {
    enum status (*add)(struct seek_log *log, const struct seek_point *point, struct error *err);
    uint64_t next_window; /* points that need a window are wanted only from this offset in the file on */
};

#endif

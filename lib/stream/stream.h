/*
 * A source of bytes that can be looked at before they are taken. Streams stack: a decompressor is a stream
 * that reads another. A kind of stream embeds `struct stream` as its first member.
 */
#ifndef STREAM_STREAM_H
#define STREAM_STREAM_H

#include "block/file.h"

struct stream;

/* A place in a compressed file at which decompression can start. */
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

/* A part of a stream that one thread can read while others read the parts after it. */
struct stretch {
    const struct file *file;
    uint64_t start; /* in the file */
    uint64_t end;
    size_t size;                                                   /* of the bytes that it yields */
    enum status (*unpack)(struct stream **top, struct error *err); /* NULL if they are the file's own */
};

struct stream {
    /* Produces at least one byte, or none at the end. */
    enum status (*produce)(struct stream *s, uint8_t *data, size_t capacity, size_t *got, struct error *err);
    void (*release)(struct stream *s); /* optional */
    /* Optional; see stream_set_aside. */
    enum status (*set_aside)(struct stream *s, size_t least, size_t most, struct stretch *stretch,
                             struct error *err);
    const char *name;     /* for messages; outlives the stream */
    struct stream *below; /* closed with this one; may be NULL */
    struct buf ahead;     /* produced, and from `taken` on still unread */
    size_t taken;
    size_t peek_step; /* if set, a peek asks `produce` for at least this much */
    bool ended;
};

/*
 * Allocates `size` zeroed bytes for a kind of stream and puts them on `*top`, which may be NULL. Returns NULL
 * and leaves `*top` alone if memory runs out.
 */
void *stream_push(struct stream **top, size_t size);

/* Reads `file` from its own position. The file must outlive the stream. */
enum status stream_of_file(struct stream **s, const struct file *file, struct error *err);

/* Reads the bytes from `start` up to `end` of a seekable file, or as many of them as there are. */
enum status stream_of_range(struct stream **s, const struct file *file, uint64_t start, uint64_t end,
                            struct error *err);

/* The file that the lowest stream of the stack reads, or NULL if it reads something else. */
const struct file *stream_file(const struct stream *s);

void stream_close(struct stream *s);

/* Reads at least one byte, or none at the end. */
enum status stream_read(struct stream *s, uint8_t *data, size_t capacity, size_t *got, struct error *err);

/* Shows at least `wanted` bytes, fewer only at the end. They are padded and last until the next call. */
enum status stream_peek(struct stream *s, size_t wanted, struct slice *bytes, struct error *err);

/* Takes bytes that stream_peek showed. */
void stream_skip(struct stream *s, size_t size);

/* Puts back the bytes that were read last. */
enum status stream_unread(struct stream *s, struct slice bytes, struct error *err);

/* Reads and drops up to `size` bytes. */
enum status stream_discard(struct stream *s, uint64_t size, struct error *err);

/* How many bytes have been produced and not taken. */
static inline size_t stream_unread_size(const struct stream *s)
{
    return s->ahead.size - s->taken;
}

/*
 * Passes over the next `least` to `most` bytes that are still to be produced, and describes them. The stream
 * may first produce some, which count against `most`. Returns END if it cannot: then read it in the usual
 * way.
 */
enum status stream_set_aside(struct stream *s, size_t least, size_t most, struct stretch *stretch,
                             struct error *err);

/* Undoes that, for this stretch and all after it. */
enum status stream_take_back(struct stream *s, const struct stretch *stretch, struct error *err);

/* Close the stream in any case. */
enum status stream_of_stretch(struct stream **s, const struct stretch *stretch, struct error *err);

/* For a decompressor: the rest of the file below it, unread bytes included. END if that is no regular file.
 */
enum status stream_locate_rest(struct stream *s, struct stretch *rest, struct error *err);

/* Makes such a stream go on from `offset` in its file. */
enum status stream_move_to(struct stream *s, uint64_t offset, struct error *err);

#endif

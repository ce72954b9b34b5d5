/*
 * A source of bytes that can be looked at before they are taken. Streams stack: a decompressor is a stream
 * that reads another. A kind of stream embeds `struct stream` as its first member.
 */
#ifndef STREAM_STREAM_H
#define STREAM_STREAM_H

#include "block/file.h"

struct stream {
    /* Produces at least one byte, or none at the end. */
    enum status (*produce)(struct stream *s, uint8_t *data, size_t capacity, size_t *got, struct error *err);
    void (*release)(struct stream *s); /* optional */
    const char *name;                  /* for messages; outlives the stream */
    struct stream *below;              /* closed with this one; may be NULL */
    struct buf ahead;                  /* produced, and from `taken` on still unread */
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

#endif

#include "stream/stream.h"

#include <stdlib.h>

#include "base/threads/turns.h"

#define MIN_PEEK (16 * KIB)

struct file_stream {
    struct stream stream;
    const struct file *file;
    uint64_t at;
    uint64_t end;
};

void *stream_push(struct stream **top, size_t size)
{
    struct stream *s = calloc(1, size);

    if (s) {
        s->below = *top;
        s->name = *top ? (*top)->name : "";
        *top = s;
    }
    return s;
}

static enum status produce_in_sequence(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                       struct error *err)
{
    return file_read(((struct file_stream *)s)->file, data, capacity, got, err);
}

static enum status produce_range(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                 struct error *err)
{
    struct file_stream *f = (struct file_stream *)s;

    TRY(file_read_at(f->file, f->at, data, (size_t)MIN(capacity, f->end - f->at), got, err));
    f->at += *got;
    return OK;
}

enum status stream_locate_rest(struct stream *s, struct stretch *rest, struct error *err)
{
    const struct file_stream *f = (struct file_stream *)s;
    struct stat info;

    if (s->produce == produce_range) {
        *rest = (struct stretch){f->file, f->at - stream_unread_size(s), f->end};
        return OK;
    }
    if (s->produce != produce_in_sequence)
        return END;
    *rest = (struct stretch){f->file};
    TRY(file_stat(rest->file, &info, err));
    if (!S_ISREG(info.st_mode) || !info.st_size)
        return END;
    TRY(file_position(rest->file, &rest->start, err));
    rest->end = MAX((uint64_t)info.st_size, rest->start);
    rest->start -= stream_unread_size(s);
    return OK;
}

/* Makes the lowest stream, which reads a file, produce from `offset` next. */
static enum status seek(struct stream *s, uint64_t offset, struct error *err)
{
    while (s->below)
        s = s->below;
    if (s->produce == produce_in_sequence)
        return file_seek(stream_file(s), offset, err);
    ((struct file_stream *)s)->at = offset;
    return OK;
}

enum status stream_move_to(struct stream *s, uint64_t offset, struct error *err)
{
    s->ahead.size = s->taken = 0;
    s->ended = false;
    return seek(s, offset, err);
}

static enum status set_aside_range(struct stream *s, size_t least, size_t most, struct stretch *stretch,
                                   struct error *err)
{
    const enum status status = stream_locate_rest(s, stretch, err);

    if (status != OK)
        return status;
    stretch->start += stream_unread_size(s);
    stretch->size = (size_t)MIN(stretch->end - stretch->start, most);
    stretch->end = stretch->start + stretch->size;
    return stretch->size < least ? END : seek(s, stretch->end, err);
}

enum status stream_of_range(struct stream **s, const struct file *file, uint64_t start, uint64_t end,
                            struct error *err)
{
    *s = NULL;
    struct file_stream *f = stream_push(s, sizeof *f);
    if (!f)
        return fail_memory(err);
    *f = (struct file_stream){{.produce = produce_range, .set_aside = set_aside_range, .name = file->name},
                              file,
                              start,
                              MAX(start, end)};
    return OK;
}

enum status stream_set_aside(struct stream *s, size_t least, size_t most, struct stretch *stretch,
                             struct error *err)
{
    return s->set_aside && !s->ended ? s->set_aside(s, least, most, stretch, err) : END;
}

enum status stream_take_back(struct stream *s, const struct stretch *stretch, struct error *err)
{
    return seek(s, stretch->start, err);
}

enum status stream_of_stretch(struct stream **s, const struct stretch *stretch, struct error *err)
{
    TRY(stream_of_range(s, stretch->file, stretch->start, stretch->end, err));
    return stretch->unpack ? stretch->unpack(s, err) : OK;
}

enum status stream_of_file(struct stream **s, const struct file *file, struct error *err)
{
    TRY(stream_of_range(s, file, 0, 0, err));
    (*s)->produce = produce_in_sequence;
    return OK;
}

const struct file *stream_file(const struct stream *s)
{
    while (s->below)
        s = s->below;
    return s->produce == produce_range || s->produce == produce_in_sequence
               ? ((const struct file_stream *)s)->file
               : NULL;
}

void stream_close(struct stream *s)
{
    while (s) {
        struct stream *below = s->below;
        if (s->release)
            s->release(s);
        buf_free(&s->ahead);
        free(s);
        s = below;
    }
}

/* The end is remembered, because a terminal would wait for more after it. */
static enum status produce(struct stream *s, uint8_t *data, size_t capacity, size_t *got, struct error *err)
{
    *got = 0;
    if (!s->ended)
        TRY(s->produce(s, data, capacity, got, err));
    s->ended = !*got;
    return OK;
}

enum status stream_read(struct stream *s, uint8_t *data, size_t capacity, size_t *got, struct error *err)
{
    if (s->taken == s->ahead.size)
        return produce(s, data, capacity, got, err);
    *got = MIN(capacity, s->ahead.size - s->taken);
    memcpy(data, s->ahead.data + s->taken, *got);
    s->taken += *got;
    if (s->taken == s->ahead.size && s->ahead.capacity > MIB) {
        buf_free(&s->ahead);
        s->taken = 0;
    }
    return OK;
}

enum status stream_peek(struct stream *s, size_t wanted, struct slice *bytes, struct error *err)
{
    struct buf *ahead = &s->ahead;

    if (!buf_reserve(ahead, 0))
        return fail_memory(err);
    if (s->taken && ahead->size - s->taken < wanted) {
        ahead->size -= s->taken;
        memmove(ahead->data, ahead->data + s->taken, ahead->size);
        s->taken = 0;
    }
    while (ahead->size - s->taken < wanted && !s->ended) {
        const size_t step = MAX(wanted - ahead->size, MAX(s->peek_step, MIN_PEEK));
        size_t got;
        if (ahead->size > MIB)
            turns_await_others();
        if (!buf_reserve(ahead, step))
            return fail_memory(err);
        TRY(produce(s, ahead->data + ahead->size, step, &got, err));
        ahead->size += got;
    }
    *bytes = slice_from(buf_slice(ahead), s->taken);
    return OK;
}

void stream_skip(struct stream *s, size_t size)
{
    s->taken += size;
}

enum status stream_unread(struct stream *s, struct slice bytes, struct error *err)
{
    if (s->taken < bytes.size) {
        const size_t unread = s->ahead.size - s->taken;
        if (!buf_reserve(&s->ahead, bytes.size - s->taken))
            return fail_memory(err);
        memmove(s->ahead.data + bytes.size, s->ahead.data + s->taken, unread);
        s->ahead.size = bytes.size + unread;
        s->taken = bytes.size;
    }
    s->taken -= bytes.size;
    if (bytes.size)
        memcpy(s->ahead.data + s->taken, bytes.data, bytes.size);
    return OK;
}

enum status stream_discard(struct stream *s, uint64_t size, struct error *err)
{
    struct slice bytes;

    while (size) {
        TRY(stream_peek(s, 1, &bytes, err));
        if (!bytes.size)
            break;
        const size_t step = (size_t)MIN(size, bytes.size);
        stream_skip(s, step);
        size -= step;
    }
    return OK;
}

#include "table/pipe.h"

#include "base/clock.h"
#include "block/temp.h"
#include "stream/archives/archive.h"
#include "stream/decode.h"

#define FIRST_HEAD (4 * MIB)
#define LARGEST_HEAD (256 * MIB)
#define READ_SIZE (256 * KIB)
#define PAUSE_MS 200
#define IDLE_MS 500
#define LONG_PAUSE_MS 2000

struct pipe_stream {
    struct stream stream; /* over the head */
    const struct file *rest;
    const struct pipe_head *head;
};

bool is_pipe_path(const char *path)
{
    struct stat info;

    return !strcmp(path, "-") || (!stat(path, &info) && (S_ISFIFO(info.st_mode) || S_ISCHR(info.st_mode)));
}

static bool is_plain_text(struct slice start)
{
    return compression_of_content(start) == COMPRESSION_NONE && !is_archive(start) &&
           !wide_encoding_of(start);
}

/* A line that is cut off is kept, but not shown as part of the head. */
static enum status read_more(struct table *t, struct buf *bytes, struct error *err)
{
    struct pipe_head *h = &t->head;

    if (!buf_reserve(bytes, READ_SIZE))
        return fail_memory(err);
    TRY(file_read(&t->pipe, bytes->data, READ_SIZE, &bytes->size, err));
    TRY(file_write(&t->file, buf_slice(bytes), err));
    if (!h->size)
        h->is_text = is_plain_text(buf_slice(bytes));

    const uint8_t *last = platform_memrchr(bytes->data, h->terminator, bytes->size);
    h->has_ended = !bytes->size;
    if (h->has_ended || !h->is_text)
        t->stamp.size = h->size + bytes->size;
    else if (last)
        t->stamp.size = h->size + (uint64_t)(last + 1 - bytes->data);
    h->size += bytes->size;
    bytes->size = 0;
    return OK;
}

/* A writer that trickles never pauses for long, so all pauses count. */
static enum status fill_head(struct table *t, uint64_t patience_ms, struct error *err)
{
    struct pipe_head *h = &t->head;
    const uint64_t wanted = MIN(MAX(2 * h->size, FIRST_HEAD), LARGEST_HEAD);
    struct buf bytes = {0};
    uint64_t waited = 0;
    enum status status = OK;

    while (status == OK && !h->has_ended && h->size < wanted) {
        const uint64_t start = clock_read(CLOCK_MONOTONIC);
        const uint64_t waited_ms = waited / (NANOSECONDS / 1000);
        h->has_paused = !h->is_patient && h->is_text && t->stamp.size &&
                        !file_is_readable_within(&t->pipe, (int)(patience_ms - MIN(waited_ms, patience_ms)));
        if (h->has_paused)
            break;
        waited += clock_read(CLOCK_MONOTONIC) - start;
        status = read_more(t, &bytes, err);
    }
    t->stamp.size = t->stamp.size ? t->stamp.size : h->size;
    buf_free(&bytes);
    return status;
}

enum status pipe_open(struct table *t, const char *path, const char *temp_dir, uint8_t terminator,
                      bool is_patient, struct error *err)
{
    *t = (struct table){path, temp_dir, .is_snapshot = true,
                        .head = {.terminator = terminator, .is_patient = is_patient}};
    TRY(file_open(&t->pipe, path, err));
    t->stamp.modified[0] = (uint64_t)file_last_written(&t->pipe);
    file_widen_pipe(&t->pipe);
    TRY(temp_open(&t->file, temp_dir, err));
    TRY(fill_head(t, PAUSE_MS, err));
    return file_set_name(&t->file, path, err);
}

enum status pipe_extend_head(struct table *t, struct error *err)
{
    const uint64_t before = t->stamp.size;

    TRY(fill_head(t, LONG_PAUSE_MS, err));
    return t->stamp.size > before ? OK : END;
}

static enum status produce_head_and_rest(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                         struct error *err)
{
    const struct pipe_stream *p = (struct pipe_stream *)s;

    TRY(stream_read(s->below, data, capacity, got, err));
    if (*got || !p->rest)
        return OK;
    while (!file_is_readable_within(p->rest, PAUSE_MS))
        if (p->head->is_abandoned)
            return fail(err, "%s: nobody waits for it any more", p->rest->name);
    return file_read(p->rest, data, capacity, got, err);
}

enum status pipe_stream(const struct table *t, uint64_t start, struct stream **s, struct error *err)
{
    TRY(stream_of_range(s, &t->file, start, t->head.size, err));

    struct pipe_stream *p = stream_push(s, sizeof *p);
    if (!p)
        return fail_memory(err);
    p->stream.produce = produce_head_and_rest;
    p->head = &t->head;
    p->rest = t->head.has_ended ? NULL : &t->pipe;
    return OK;
}

bool pipe_is_idle(struct stream *s)
{
    struct slice head;

    while (!stream_unread_size(s) && s->produce != produce_head_and_rest)
        s = s->below;
    if (stream_unread_size(s))
        return false;

    const struct file *rest = ((struct pipe_stream *)s)->rest;
    return rest && stream_peek(s->below, 1, &head, &(struct error){0}) == OK && !head.size &&
           !file_is_readable_within(rest, IDLE_MS);
}

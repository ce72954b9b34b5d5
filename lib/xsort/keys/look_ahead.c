#include "xsort/keys/look_ahead.h"

#include "block/spool.h"

#define HELD (SCHEMA_SAMPLE + 2 * READ_STEP) /* so much stays in the source's own buffer */

/* Shows what its source is going to produce. */
struct preview {
    struct stream stream;
    struct stream *source;
    uint64_t at;
    struct spool taken;
    bool has_failed; /* the source cannot be asked to fail again */
    struct error failure;
};

/* Gives back what a preview took, and then goes on below. */
struct replay {
    struct stream stream;
    struct spool taken;
    struct spool_reader reader;
    struct slice rest;
};

static enum status take_from_source(struct preview *p, uint8_t *data, size_t capacity, size_t *got,
                                    struct error *err)
{
    struct slice held;

    if (!spool_size(&p->taken)) {
        TRY(stream_peek(p->source, 0, &held, err));
        TRY(spool_add(&p->taken, (struct slice){held.data, (size_t)p->at}, err));
        stream_skip(p->source, (size_t)p->at);
    }
    TRY(stream_read(p->source, data, capacity, got, err));
    return *got ? spool_add(&p->taken, (struct slice){data, *got}, err) : OK;
}

static enum status read_source(struct preview *p, uint8_t *data, size_t capacity, size_t *got,
                               struct error *err)
{
    struct stretch rest;
    struct slice held;

    if (p->at < HELD) {
        TRY(stream_peek(p->source, (size_t)p->at + 1, &held, err));
        *got = MIN(capacity, held.size - (size_t)p->at);
        memcpy(data, held.data + p->at, *got);
        return OK;
    }

    const enum status status = stream_locate_rest(p->source, &rest, err);
    if (status != OK)
        return status == END ? take_from_source(p, data, capacity, got, err) : FAILED;
    return file_read_at(rest.file, rest.start + p->at, data, capacity, got, err);
}

static enum status produce_preview(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                   struct error *err)
{
    struct preview *p = (struct preview *)s;

    p->has_failed = read_source(p, data, capacity, got, err) == FAILED;
    if (p->has_failed)
        p->failure = *err;
    else
        p->at += *got;
    return p->has_failed ? FAILED : OK;
}

static void release_preview(struct stream *s)
{
    spool_free(&((struct preview *)s)->taken);
}

static enum status produce_replay(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                  struct error *err)
{
    struct replay *r = (struct replay *)s;
    const enum status status = r->rest.size ? OK : spool_read(&r->reader, &r->rest, err);

    if (status != OK)
        return status == END ? stream_read(s->below, data, capacity, got, err) : FAILED;
    *got = MIN(capacity, r->rest.size);
    memcpy(data, r->rest.data, *got);
    r->rest = slice_from(r->rest, *got);
    return OK;
}

static void release_replay(struct stream *s)
{
    spool_free(&((struct replay *)s)->taken);
    buf_free(&((struct replay *)s)->reader.batch);
}

static enum status give_back(struct preview *p, struct reader *r, struct error *err)
{
    if (p->has_failed) {
        *err = p->failure;
        return FAILED;
    }
    if (!spool_size(&p->taken))
        return OK;

    struct replay *replay = stream_push(&r->input.current, sizeof *replay);
    if (!replay)
        return fail_memory(err);
    replay->stream.produce = produce_replay;
    replay->stream.release = release_replay;
    replay->taken = p->taken;
    p->taken = (struct spool){0};
    spool_read_all(&replay->reader, &replay->taken);
    r->stream = r->input.current;
    return OK;
}

enum status look_ahead(struct schema *s, struct schema_request request, struct reader *r,
                       const char *temp_dir, struct error *err)
{
    struct stream *top = NULL;
    struct preview *p = stream_push(&top, sizeof *p);
    struct reader ahead;

    *s = (struct schema){0};
    if (!p)
        return fail_memory(err);
    p->stream = (struct stream){produce_preview, release_preview, .name = r->stream->name};
    p->source = r->stream;
    p->taken = (struct spool){temp_dir, SPOOL_BATCH, .is_read_once = true};

    reader_open_at(&ahead, r->file_layout, top, &r->next);
    ahead.modified = r->modified;

    enum status status = schema_infer(s, request, &ahead, err);
    if (status == OK)
        status = give_back(p, r, err);
    reader_close(&ahead);
    return status;
}

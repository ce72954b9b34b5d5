#include "block/spool.h"

#include "base/wire.h"
#include "block/temp.h"

/* The file is a series of batches, each led by its size. */
#define BATCH_SIZE (256 * KIB)
#define BATCH_HEADER 8

enum status spool_add(struct spool *s, struct slice item, struct error *err)
{
    uint8_t header[BATCH_HEADER];

    wire_add_string(&s->recent, item);
    TRY(buf_check(&s->recent, err));
    if (s->recent.size < BATCH_SIZE)
        return OK;
    if (!s->file.name)
        TRY(temp_open(&s->file, s->directory, err));
    store_le64(header, s->recent.size);
    TRY(file_write(&s->file, (struct slice){header, sizeof header}, err));
    TRY(file_write(&s->file, buf_slice(&s->recent), err));
    s->file_size += sizeof header + s->recent.size;
    s->recent.size = 0;
    return OK;
}

static enum status replay_batch(const struct buf *batch, spool_fn *visit, void *context, struct error *err)
{
    for (struct wire w = wire_of(buf_slice(batch)); wire_has_more(&w);)
        TRY(visit(context, wire_string(&w), err));
    return OK;
}

static enum status read_batch(const struct spool *s, uint64_t at, struct buf *batch, struct error *err)
{
    uint8_t header[BATCH_HEADER];

    TRY(file_read_exactly(&s->file, at, header, sizeof header, err));
    batch->size = 0;
    if (!buf_reserve(batch, (size_t)load_le64(header)))
        return fail_memory(err);
    batch->size = (size_t)load_le64(header);
    return file_read_exactly(&s->file, at + sizeof header, batch->data, batch->size, err);
}

enum status spool_replay(const struct spool *s, spool_fn *visit, void *context, struct error *err)
{
    struct buf batch = {0};
    enum status status = OK;

    for (uint64_t at = 0; status == OK && at < s->file_size; at += BATCH_HEADER + batch.size)
        if ((status = read_batch(s, at, &batch, err)) == OK)
            status = replay_batch(&batch, visit, context, err);
    buf_free(&batch);
    return status == OK ? replay_batch(&s->recent, visit, context, err) : FAILED;
}

void spool_free(struct spool *s)
{
    file_close(&s->file);
    buf_free(&s->recent);
    s->file_size = 0;
}

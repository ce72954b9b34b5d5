#include "block/spool.h"

#include "block/temp.h"

/* The file is a series of batches, each led by its size. */
#define BATCH_HEADER 8
#define RELEASE_STEP (16 * MIB)

/* A buffer that a long item has swollen is not kept. */
enum status spool_write_batch(struct spool *s, struct error *err)
{
    const size_t size = s->recent.size;
    const bool is_swollen = size > 2 * s->batch_size;
    uint8_t header[BATCH_HEADER];

    TRY(buf_check(&s->recent, err));
    if (!s->file.name)
        TRY(temp_open(&s->file, s->directory, err));
    store_le64(header, size);
    TRY(write_behind_wait(&s->behind, err));
    TRY(file_write(&s->file, (struct slice){header, sizeof header}, err));
    TRY(s->may_lag && !is_swollen ? write_behind(&s->behind, &s->file, &s->recent, err)
                                  : file_write(&s->file, buf_slice(&s->recent), err));
    s->file_size += sizeof header + size;
    s->recent.size = 0;
    if (is_swollen)
        buf_free(&s->recent);
    return OK;
}

enum status spool_seal(struct spool *s, struct error *err)
{
    if (s->recent.size)
        TRY(spool_write_batch(s, err));
    buf_free(&s->recent);
    return OK;
}

void spool_read_part(struct spool_reader *r, const struct spool *s, uint64_t start, uint64_t end)
{
    *r = (struct spool_reader){s, start, end, start, r->batch};
}

void spool_read_all(struct spool_reader *r, const struct spool *s)
{
    spool_read_part(r, s, 0, spool_size(s));
}

enum status spool_read_batch(struct spool_reader *r, struct error *err)
{
    const struct spool *s = r->spool;
    uint8_t header[BATCH_HEADER];

    if (r->at == r->end)
        return END;
    if (r->at == s->file_size) {
        r->items = wire_of(buf_slice(&s->recent));
        r->at = r->end;
        return OK;
    }
    TRY(write_behind_wait(&s->behind, err));
    TRY(file_read_exactly(&s->file, r->at, header, sizeof header, err));
    r->batch.size = 0;
    TRY(file_read_into(&s->file, r->at + sizeof header, (size_t)load_le64(header), &r->batch, err));
    r->items = wire_of(buf_slice(&r->batch));
    r->at += sizeof header + r->batch.size;
    if (s->is_read_once && r->at - r->released >= RELEASE_STEP) {
        temp_release(&s->file, r->released, r->at - r->released);
        r->released = r->at;
    }
    return OK;
}

enum status spool_replay(const struct spool *s, spool_fn *visit, void *context, struct error *err)
{
    struct spool_reader r = {0};
    struct slice item;
    enum status status;

    spool_read_all(&r, s);
    while ((status = spool_read(&r, &item, err)) == OK && (status = visit(context, item, err)) == OK)
        continue;
    buf_free(&r.batch);
    return status == FAILED ? FAILED : OK;
}

void spool_free(struct spool *s)
{
    write_behind_close(&s->behind);
    file_close(&s->file);
    buf_free(&s->recent);
    s->file_size = 0;
}

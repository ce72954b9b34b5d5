/* Output that is collected in a buffer and written in large steps. */
#ifndef BLOCK_BUFFERED_H
#define BLOCK_BUFFERED_H

#include "block/write_behind.h"

struct buffered {
    struct file file;
    struct buf bytes; /* callers append here */
    bool may_lag;     /* once there has been much, another thread writes it */
    uint64_t drained;
    struct write_behind behind;

    /* Optional: takes the bytes instead of the file, about a MiB at a time. */
    enum status (*write)(void *context, struct slice bytes, struct error *err);
    void *context;
};

#define DRAINED_BEFORE_LAG (4 * MIB)

static inline enum status buffered_flush(struct buffered *out, struct error *err)
{
    const struct slice bytes = buf_slice(&out->bytes);

    TRY(write_behind_wait(&out->behind, err));
    TRY(buf_check(&out->bytes, err));
    out->bytes.size = 0;
    return out->write ? out->write(out->context, bytes, err) : file_write(&out->file, bytes, err);
}

/* Call after appending: writes if enough has gathered. A very long record is not kept twice. */
static inline enum status buffered_drain(struct buffered *out, struct error *err)
{
    const bool lags = out->may_lag && !out->write && out->drained > DRAINED_BEFORE_LAG;

    if (out->bytes.size < (out->write ? MIB : lags ? 512 * KIB : 64 * KIB))
        return buf_check(&out->bytes, err);
    out->drained += out->bytes.size;
    return lags && out->bytes.size < MIB ? write_behind(&out->behind, &out->file, &out->bytes, err)
                                         : buffered_flush(out, err);
}

static inline void buffered_close(struct buffered *out)
{
    write_behind_close(&out->behind);
    file_close(&out->file);
    buf_free(&out->bytes);
}

#endif

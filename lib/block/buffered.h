/* Output that is collected in a buffer and written in large steps. */
#ifndef BLOCK_BUFFERED_H
#define BLOCK_BUFFERED_H

#include "block/file.h"

struct buffered {
    struct file file;
    struct buf bytes; /* callers append here */
};

static inline enum status buffered_flush(struct buffered *out, struct error *err)
{
    const struct slice bytes = buf_slice(&out->bytes);

    TRY(buf_check(&out->bytes, err));
    out->bytes.size = 0;
    return file_write(&out->file, bytes, err);
}

/* Call after appending: writes if enough has gathered. */
static inline enum status buffered_drain(struct buffered *out, struct error *err)
{
    return out->bytes.size < 64 * KIB ? buf_check(&out->bytes, err) : buffered_flush(out, err);
}

static inline void buffered_close(struct buffered *out)
{
    file_close(&out->file);
    buf_free(&out->bytes);
}

#endif

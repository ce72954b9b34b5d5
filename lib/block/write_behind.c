#include "block/write_behind.h"

enum status write_behind_wait(const struct write_behind *w, struct error *err)
{
    return w->queue ? transfers_wait(w->queue, &w->write, 1, err) : OK;
}

enum status write_behind(struct write_behind *w, const struct file *file, struct buf *bytes,
                         struct error *err)
{
    TRY(buf_check(bytes, err));
    TRY(write_behind_wait(w, err));
    if (!w->queue && !(w->queue = transfer_queue_open()))
        return fail_memory(err);
    buf_swap(&w->bytes, bytes);
    bytes->size = 0;
    w->write = (struct transfer){file, 0, w->bytes.data, w->bytes.size, TRANSFER_APPEND};
    transfer_start(w->queue, &w->write);
    return OK;
}

void write_behind_close(struct write_behind *w)
{
    (void)write_behind_wait(w, &(struct error){0});
    transfer_queue_close(w->queue);
    buf_free(&w->bytes);
    *w = (struct write_behind){0};
}

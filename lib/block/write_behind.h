/* Appends one buffer to a file by a transfer, while the caller fills the next. */
#ifndef BLOCK_WRITE_BEHIND_H
#define BLOCK_WRITE_BEHIND_H

#include "block/transfer.h"

/* Starts as all zeros, and must not move in memory once it is used. */
struct write_behind {
    struct transfer_queue *queue;
    struct transfer write;
    struct buf bytes;
};

/* Waits for the last write, and fails if that did. Then starts this one, and gives back an empty buffer for
 * it. */
enum status write_behind(struct write_behind *w, const struct file *file, struct buf *bytes,
                         struct error *err);

/* Both wait until all is written. The file must stay open until then. */
enum status write_behind_wait(const struct write_behind *w, struct error *err);
void write_behind_close(struct write_behind *w);

#endif

/*
 * Reads and writes that go on while the caller works, and bypass the page cache where the file allows it: see
 * file_allow_direct. For data that will not stay in the cache, that spares the kernel a copy and a fresh page
 * for each byte.
 *
 * A few threads do the waiting. Unlike io_uring, they are allowed in any container. Whatever a direct call
 * leaves undone goes through the cache: the ends that are not aligned, the rest of a short count, and all
 * that a file system refuses. So errors are those of block/file.h.
 */
#ifndef BLOCK_TRANSFER_H
#define BLOCK_TRANSFER_H

#include "block/file.h"

#define DIRECT_ALIGNMENT (4 * KIB)

struct transfer_queue;

enum transfer_kind {
    TRANSFER_READ, /* the end of the file is an error */
    TRANSFER_WRITE,
    TRANSFER_APPEND,  /* writes at the file's own position, so only one may be under way; never direct */
    TRANSFER_TO_CACHE /* reads into the page cache alone, and cannot fail */
};

/* All zeros is one that is complete. To be direct, `data` must be aligned as `offset` is. */
struct transfer {
    const struct file *file;
    uint64_t offset;
    uint8_t *data;
    size_t size;
    enum transfer_kind kind;

    bool is_pending;
    bool has_failed;
    struct transfer *next;
};

/* NULL if memory runs out. Where no thread can be had, transfers are made as they are started. */
struct transfer_queue *transfer_queue_open(void);

/* All transfers must have been waited for. */
void transfer_queue_close(struct transfer_queue *q);

/* The transfer, its file and its memory must stay until it has been waited for. */
void transfer_start(struct transfer_queue *q, struct transfer *t);

/* Waits for all of them, even if one fails. Any number of threads may wait, and more than once. */
enum status transfers_wait(struct transfer_queue *q, const struct transfer *t, size_t count,
                           struct error *err);

/* How far past `memory` the byte at `offset` must lie, for a transfer to be direct. */
static inline size_t direct_lead(const uint8_t *memory, uint64_t offset)
{
    return (size_t)((offset - (uintptr_t)memory) % DIRECT_ALIGNMENT);
}

#endif

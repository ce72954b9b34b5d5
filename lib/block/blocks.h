/*
 * A file of checksummed blocks of one size, which only ever grows. outcore-index(5) gives every byte.
 *
 * The unit of storage is a blob: bytes in one block, or in as many consecutive ones as they need. Block 0
 * says how many blocks count and which blob is the root. A change appends blobs, syncs, and then rewrites
 * those few bytes, which lie within one sector. So readers need no lock, and a crash leaves the old state or
 * the new. Reusing dead blocks would have needed a list of readers; instead a file with too many is written
 * anew.
 *
 * An error that is due to the file's contents has the code EBADMSG.
 */
#ifndef BLOCK_BLOCKS_H
#define BLOCK_BLOCKS_H

#include "block/file.h"

#define BLOCKS_VERSION 3 /* the one that is written */
#define BLOCK_HEADER 16
#define SMALLEST_BLOCK 64
#define LARGEST_BLOCK MIB

/* What a reader's owner wants to know of its reads. */
struct block_log {
    _Atomic uint64_t reads;
    bool explains; /* each read is noted */
};

/* Reading does not change it, so threads may share one that nobody writes. */
struct blocks {
    struct file file;
    uint32_t version; /* that it was opened with */
    size_t size;
    uint64_t count; /* those written but not committed included */
    uint64_t committed;
    uint64_t root;
    struct block_log *log; /* may be NULL */
    struct buf pending;    /* the last blocks, not yet written */
};

/* Close the file in any case. */
enum status blocks_open(struct blocks *b, const char *path, bool writable, struct error *err);
enum status blocks_create(struct blocks *b, const struct file *empty, size_t size, struct error *err);

/* Cuts off what was not committed. */
void blocks_close(struct blocks *b);

/* Writes what is pending, and frees its buffer. */
enum status blocks_flush(struct blocks *b, struct error *err);

/* Makes all blobs so far count, with this one as the root. A new file needs no `sync`, as nobody sees it yet.
 */
enum status blocks_commit(struct blocks *b, uint64_t root, bool sync, struct error *err);

/* Reads every block, live or dead. */
enum status blocks_verify(const struct blocks *b, struct error *err);

enum status blob_write(struct blocks *b, struct slice bytes, uint64_t *block, struct error *err);
enum status blob_read(const struct blocks *b, uint64_t block, struct buf *bytes, struct error *err);

/* Shows some of a blob's bytes, in `scratch`, and reads only the blocks that have those. */
enum status blob_read_part(const struct blocks *b, uint64_t block, uint64_t start, size_t size,
                           struct buf *scratch, struct slice *part, struct error *err);

/* As blob_read, for the blob that `*block` is any part of; sets `*block` to its first. */
enum status blob_read_around(const struct blocks *b, uint64_t *block, struct buf *bytes, struct error *err);

void blocks_set_damaged(const struct blocks *b, uint64_t block, const char *what, struct error *err);
#define fail_damaged(b, block, what, err) (blocks_set_damaged(b, block, what, err), FAILED)

static inline size_t blocks_capacity(const struct blocks *b)
{
    return b->size - BLOCK_HEADER;
}

static inline uint64_t blob_blocks(const struct blocks *b, size_t size)
{
    return size ? divide_up(size, blocks_capacity(b)) : 1;
}

#endif

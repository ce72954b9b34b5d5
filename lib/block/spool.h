/* A list of byte strings that is written once and read back in order. It moves to a temporary file when it is
 * large. */
#ifndef BLOCK_SPOOL_H
#define BLOCK_SPOOL_H

#include "block/file.h"

/* Starts as all zeros but for the directory. */
struct spool {
    const char *directory;
    struct file file;
    uint64_t file_size;
    struct buf recent; /* what follows the file's contents */
};

typedef enum status spool_fn(void *context, struct slice item, struct error *err);

enum status spool_add(struct spool *s, struct slice item, struct error *err);

/* Calls `visit` on each item, which is padded. */
enum status spool_replay(const struct spool *s, spool_fn *visit, void *context, struct error *err);

void spool_free(struct spool *s);

#endif

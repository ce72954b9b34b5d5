/*
 * Copies a finished file over one whose name cannot be given to another. This is not atomic, so all that can
 * be refused beforehand is a step of its own.
 *
 * Call order: overwrite_prepare, overwrite_copy if that went well, and always file_close of the target.
 */
#ifndef BLOCK_OVERWRITE_H
#define BLOCK_OVERWRITE_H

#include "block/file.h"

/* All zeros is a closed one. */
struct overwrite {
    const struct file *source;
    uint64_t size; /* of the source */
    struct file target;
};

/* Opens the file, which must still be the one that `old` describes, and reserves the space. Its contents
 * stay. */
enum status overwrite_prepare(struct overwrite *o, const struct file *source, const char *path,
                              const struct stat *old, struct error *err);

/* Copies and syncs. After a failure the target may hold a mixture of old and new. */
enum status overwrite_copy(struct overwrite *o, struct error *err);

#endif

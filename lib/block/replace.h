/*
 * Writes a file so that it appears whole or not at all.
 *
 * The new contents go to a nameless file in the target's directory, which gets its name only on commit.
 * Symbolic links are followed, and the mode and owner of an old file are kept. A target that cannot be
 * replaced by its nature (a device, a FIFO, /dev/stdout) is written directly.
 *
 * Call order: replacement_begin, writes to `file`, replacement_commit if all went well, and always
 * replacement_close. A process has one replacement under way at a time.
 */
#ifndef BLOCK_REPLACE_H
#define BLOCK_REPLACE_H

#include "block/file.h"

struct replacement {
    struct file file;
    struct buf target; /* the path with links resolved; empty when writing directly */
    bool overwrites;   /* the target holds data */
    bool truncates;    /* written directly, though a regular file */
};

/* A NULL path is standard output. A new file is created with `mode`, less the umask. */
enum status replacement_begin(struct replacement *r, const char *path, mode_t mode, struct error *err);

/* Call once the input has been read, before the first write: a directly written file is emptied now. */
enum status replacement_start_writing(struct replacement *r, struct error *err);

/* Syncs first if `sync` is set or data would be lost otherwise. */
enum status replacement_commit(struct replacement *r, bool sync, struct error *err);
void replacement_close(struct replacement *r);

/* For a fatal signal's handler: removes the unfinished file, on file systems where it needed a name. */
void replacement_abandon(void);

#endif

/*
 * Writes a file so that it appears whole or not at all.
 *
 * The new contents go to a nameless file in the target's directory, which gets its name only on commit.
 * Symbolic links are followed, and the mode and owner of an old file are kept. A target that cannot be
 * replaced by its nature (a device, a FIFO, /dev/stdout) is written directly.
 *
 * Call order: replacement_begin, writes to `file`, replacement_commit if all went well, and always
 * replacement_close. One thread makes all replacements, and does not move them in memory.
 */
#ifndef BLOCK_REPLACE_H
#define BLOCK_REPLACE_H

#include "block/file.h"

/* An unfinished file has a name for an instant, or throughout where it must. Only SIGKILL can leave one
 * behind. */
#define DRAFT_SUFFIX ".outcore-draft"

struct replacement {
    struct file file;
    struct buf target; /* the path with links resolved; empty when writing directly */
    bool overwrites;   /* the target holds data */
    struct buf draft;  /* the unfinished file's name, while it has one */
    struct replacement *_Atomic next_draft;
    bool truncates; /* written directly, though a regular file */
};

/* A NULL path is standard output. A new file is created with `mode`, less the umask. */
enum status replacement_begin(struct replacement *r, const char *path, mode_t mode, struct error *err);

/* Call once the input has been read, before the first write: a directly written file is emptied now. */
enum status replacement_start_writing(struct replacement *r, struct error *err);

/* Syncs first if `sync` is set or data would be lost otherwise. */
enum status replacement_commit(struct replacement *r, bool sync, struct error *err);
void replacement_close(struct replacement *r);

/* Names a directory that replacement_abandon removes if it is empty; NULL for none. It must stay valid. */
void replacement_guard_directory(const char *path);

/* For a fatal signal's handler: removes unfinished files, on file systems where they needed a name. */
void replacement_abandon(void);

#endif

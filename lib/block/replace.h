/*
 * Writes a file so that it appears whole or not at all.
 *
 * The new contents go to a nameless file in the target's directory, which gets its name only on commit.
 * Symbolic links are followed, and the mode and owner of an old file are kept. A target that cannot be
 * replaced by its nature (a device, a FIFO, /dev/stdout) is written directly.
 *
 * Some files can be written but not renamed over: a mount point, another user's file in a sticky directory,
 * any file in a directory that is not writable. The finished draft is then copied into the file, and keeps a
 * name of its own until the copy is synced. A crash can thus leave a mixture, but also all the new contents.
 *
 * Call order: replacement_begin, writes to `file`, replacement_commit if all went well, and always
 * replacement_close. One thread makes all replacements, and does not move them in memory.
 */
#ifndef BLOCK_REPLACE_H
#define BLOCK_REPLACE_H

#include "block/file.h"

/* An unfinished file has a name for an instant, or throughout where it must. Only SIGKILL can leave one
 * behind. A finished one stays if copying it fails half way. */
#define DRAFT_SUFFIX ".outcore-draft"

/* Starts as all zeros, and must not move in memory while it names anything. */
struct lock_guard {
    const char *file;
    const char *directory;
    struct lock_guard *next;
};

struct replacement {
    struct file file;
    struct buf target;       /* the path with links resolved; empty when writing directly */
    bool overwrites;         /* the target holds data */
    struct buf draft;        /* the unfinished file's name, while it has one */
    struct lock_guard guard; /* of that name */
    bool truncates;          /* written directly, though a regular file */
    bool may_copy;           /* into the target, which `old` then describes */
    bool must_copy;          /* a rename is known to fail */
    struct stat old;
    const char *temp_dir; /* where the draft is, if not beside the target */
};

/*
 * A NULL path is standard output. A new file is created with `mode`, less the umask. A mode for the owner
 * alone marks a file of our own, such as an index: its readers rely on the rename, so it is never copied
 * into.
 */
enum status replacement_begin(struct replacement *r, const char *path, mode_t mode, struct error *err);

/* Call once the input has been read, before the first write: a directly written file is emptied now. */
enum status replacement_start_writing(struct replacement *r, struct error *err);

/* Syncs first if `sync` is set or data would be lost otherwise. */
enum status replacement_commit(struct replacement *r, bool sync, struct error *err);

/* Commits all, or puts back what was there. That needs hard links, for the files that existed. */
enum status replacements_commit(struct replacement *const *all, size_t count, bool sync, struct error *err);
void replacement_close(struct replacement *r);

/* Names a lock file that replacement_abandon removes, and a directory that it then removes if that is empty.
 * Either may be NULL. They must stay valid. */
void replacement_guard_lock(struct lock_guard *g, const char *file, const char *directory);

/* For a fatal signal's handler, or exit: removes unfinished files, on file systems where they needed a name.
 */
void replacement_abandon(void);

#endif

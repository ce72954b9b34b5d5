/*
 * The writers' lock on a directory.
 *
 * The directory itself is locked, as earlier releases do it. NFS keeps that lock to one host, so a regular
 * file in it is locked too. That file is there only while the lock is held, or after a crash, which does no
 * harm. Where the file system has no locks, whoever has created the file holds it, and others fail.
 */
#ifndef BLOCK_LOCK_H
#define BLOCK_LOCK_H

#include "block/file.h"

#define LOCK_NAME ".outcore-lock"

/* All zeros is not held. */
struct lock {
    struct file directory;
    struct file file; /* not open where the directory takes no new file */
};

/* Waits until no other process holds it. The code is ENOENT if the directory is gone. Release it in any case.
 */
enum status lock_take(struct lock *l, const char *path, struct error *err);

/* Before the directory is removed or replaced: takes the file out of it. */
void lock_empty(struct lock *l);
void lock_release(struct lock *l);

#endif

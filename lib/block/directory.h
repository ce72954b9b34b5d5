/* Directories that hold our files. */
#ifndef BLOCK_DIRECTORY_H
#define BLOCK_DIRECTORY_H

#include <limits.h>

#include "block/file.h"

bool is_directory(const char *path);

/* With its final slash, so that a name can be appended. */
void directory_of(const char *path, char directory[PATH_MAX]);

/* Whether there is certainly nothing of this name, not even a dangling link. */
bool is_missing(const char *path);

/* Creates the directory and any that are missing above it. It is no error if it exists. */
enum status directory_make(const char *path, mode_t mode, struct error *err);

/* Appends the names that end in `suffix`, in byte order, each ended by a NUL. A missing directory has none.
 */
enum status directory_list(const char *path, const char *suffix, struct buf *names, struct error *err);

/* Says whether to take a file, or to go into a directory. */
typedef bool directory_chooser(void *context, const char *path, bool is_directory);

/*
 * Appends the paths of the regular files in a directory and below it, in the order of their names, each ended
 * by a NUL. Hidden ones are left out. Links are followed, but not in a circle.
 */
enum status directory_walk(const char *path, directory_chooser *choose, void *context, struct buf *paths,
                           struct error *err);

/* Makes the path absolute and free of symbolic links, if it exists. */
enum status directory_resolve(struct buf *path, struct error *err);

/* The inode of the file of this name, or 0 if there is none to be seen. */
uint64_t inode_of(const char *path);

/* An empty directory at `to` is replaced in the same step. */
enum status directory_rename(const char *from, const char *to, struct error *err);

void directory_remove_if_empty(const char *path);
enum status file_remove(const char *path, struct error *err);

#endif

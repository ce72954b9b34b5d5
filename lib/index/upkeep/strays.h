/*
 * Finds the indexes that a renamed file has left beside its old name.
 *
 * The inode that an index stores picks the candidates, and the hashes decide, since inodes are used again. To
 * know the inodes, one index of each index directory nearby must be opened. That is done once for all the
 * files of a directory, and only for a file that has no indexes of its own.
 */
#ifndef INDEX_UPKEEP_STRAYS_H
#define INDEX_UPKEEP_STRAYS_H

#include "table/table.h"

/* All zeros knows of none. */
struct strays {
    struct buf surveyed; /* the directory that was looked through last */
    struct timespec changed;
    struct buf found; /* as in wire.h: an inode and the text of an index directory, for each */
};

/* Sets the index directory that a file has left behind and the file's old path, or returns END. */
enum status strays_find(struct strays *s, struct table *t, const char *index_dir, struct buf *directory,
                        struct buf *old_path, struct error *err);
void strays_free(struct strays *s);

#endif

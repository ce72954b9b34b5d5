/* What the names of data files and of their index directories tell. */
#ifndef INDEX_NAMES_H
#define INDEX_NAMES_H

#include "base/buf.h"

#define INDEX_SUFFIX ".oci"
#define DIRECTORY_SUFFIX ".idx"

typedef enum status path_visitor(void *context, const char *path, struct error *err);

/*
 * Visits the paths in a directory that end in `suffix`, in order, until that returns something other than OK.
 * In the directory "", which is the current one, they are bare names.
 */
enum status each_path(const char *directory, const char *suffix, path_visitor *visit, void *context,
                      struct error *err);

/* Whether it is a directory that is named as ours are, and shows nothing in it but indexes. */
bool is_index_directory(const char *path);

/* The path of the file that an index directory is named after. Empty if it has no such name. */
struct slice name_of_indexed(const char *directory);

/*
 * Whether two names are the same but for a compression's suffix and for numbers after a dot, a dash or an
 * underscore, as app.log, app.log.2.gz and app-2026-01-31.log are.
 */
bool names_are_rotations(const char *a, const char *b);

/* Sets the directory that a path lies in. */
void name_of_parent(const char *path, struct buf *parent);

static inline const char *base_name(const char *path)
{
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

#endif

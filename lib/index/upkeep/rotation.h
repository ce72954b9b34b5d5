/*
 * Puts index directories in order after logs were rotated: renamed, compressed, begun anew or deleted.
 *
 * A directory is moved only to a listed file, and only away from a name that is listed too or is free. So
 * updating files one by one never takes a file's indexes away.
 *
 * Call order: rotation_move; rotation_open_model for each file that then has no index; rotation_drop_orphans;
 * rotation_free in any case.
 */
#ifndef INDEX_UPKEEP_ROTATION_H
#define INDEX_UPKEEP_ROTATION_H

#include "index/catalog.h"

/* Set all but `files`. */
struct rotation {
    const char *const *paths;
    size_t path_count;
    const char *const *directories; /* the index directories that were listed with them */
    size_t directory_count;
    const char *index_dir;
    const char *temp_dir;
    struct strays *strays;
    struct rotated_file *files;
};

/* Moves directories after their files. A file that cannot be opened is left for its update to report. */
enum status rotation_move(struct rotation *r, struct error *err);

/* What was found out about a file's bytes on the way, so that they need not be hashed again. */
struct verified rotation_verified(const struct rotation *r, size_t file);

/*
 * Opens the indexes that a file without any should be given: those of the newest listed rotation of it, which
 * may itself be gone. Returns END if there is none. Close the catalog in any case.
 */
enum status rotation_open_model(const struct rotation *r, size_t file, struct catalog *model,
                                struct error *err);

/* Removes the listed directories whose files are gone. */
enum status rotation_drop_orphans(const struct rotation *r, struct error *err);
void rotation_free(struct rotation *r);

#endif

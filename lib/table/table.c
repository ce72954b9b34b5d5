#include "table/table.h"

#include <errno.h>
#include <time.h>

#define LONGEST_TICK 2 /* seconds, on FAT */

static enum status look(struct table *t, struct error *err)
{
    const struct stat *s = &t->info;

    TRY(file_stat(&t->file, &t->info, err));
    if (!S_ISREG(s->st_mode) || t->file.is_standard)
        return fail(err, "%s: only a regular file that has a name can have indexes", t->path);
    t->stamp = (struct stamp){(uint64_t)s->st_size,
                              s->st_ino,
                              {(uint64_t)s->st_mtim.tv_sec, (uint64_t)s->st_mtim.tv_nsec},
                              {(uint64_t)s->st_ctim.tv_sec, (uint64_t)s->st_ctim.tv_nsec}};
    return OK;
}

enum status table_open(struct table *t, const char *path, const char *temp_dir, struct error *err)
{
    *t = (struct table){path, temp_dir};
    TRY(file_open_without_waiting(&t->file, path, err));
    return look(t, err);
}

void table_close(struct table *t)
{
    file_close(&t->file);
    file_close(&t->unpacked);
    buf_free(&t->chunk_hashes);
}

enum status table_look_again(struct table *t, bool *changed, struct error *err)
{
    const struct stamp old = t->stamp;
    struct stat named;

    if (stat(t->path, &named) || named.st_ino != t->info.st_ino || named.st_dev != t->info.st_dev) {
        file_close(&t->file);
        TRY(file_open_without_waiting(&t->file, t->path, err));
    }
    TRY(look(t, err));
    *changed = !stamps_equal(&old, &t->stamp);
    return OK;
}

bool table_is_unchanged(const struct table *t)
{
    struct stat now;

    return !fstat(t->file.fd, &now) && !memcmp(&now.st_ctim, &t->info.st_ctim, sizeof now.st_ctim);
}

/* File times come from the coarse clock, and some file systems keep only whole seconds. */
enum status table_seal(const struct table *t, struct error *err)
{
    const struct timespec pause = {0, 500000};
    struct timespec stamp = t->info.st_ctim;
    struct timespec now;

    if (!stamp.tv_nsec)
        stamp.tv_sec += LONGEST_TICK - 1;
    while (!clock_gettime(CLOCK_REALTIME_COARSE, &now) && now.tv_sec + LONGEST_TICK >= stamp.tv_sec &&
           (now.tv_sec < stamp.tv_sec || (now.tv_sec == stamp.tv_sec && now.tv_nsec <= stamp.tv_nsec)))
        nanosleep(&pause, NULL);
    return file_sync(&t->file, err) == OK || err->code == EROFS ? OK : FAILED;
}

enum status table_fail_stale(const struct table *t, const char *what, struct error *err)
{
    error_set(err, 0, "%s: the index is stale: %s", t->path, what);
    err->code = ESTALE;
    return FAILED;
}

#include "table/table.h"

#include <errno.h>
#include <time.h>

#include "block/temp.h"
#include "block/watch.h"

#define COPY_STEP (256 * KIB)
#define LONGEST_TICK 2 /* seconds, on FAT */

enum status table_copy_stream(const struct table *t, struct stream *from, struct file *copy, uint64_t *size,
                              struct error *err)
{
    struct slice bytes = {0};
    enum status status = temp_open(copy, t->temp_dir, err);

    while (status == OK && (status = stream_peek(from, COPY_STEP, &bytes, err)) == OK && bytes.size) {
        status = file_write(copy, bytes, err);
        stream_skip(from, bytes.size);
        *size += bytes.size;
    }
    if (status == FAILED)
        file_close(copy);
    return status;
}

/* Puts a temporary copy of `bytes` in the place of the file. */
static enum status take_snapshot(struct table *t, struct stream *bytes, struct error *err)
{
    const int original = t->file.fd;
    struct file copy = {0};

    TRY(table_copy_stream(t, bytes, &copy, &t->stamp.size, err));
    t->file.fd = copy.fd;
    copy.fd = original;
    t->is_snapshot = true;
    file_close(&copy);
    return OK;
}

/* An empty log that has just had its first write shows bytes too, but no longer the old size and time. */
static enum status look_into_empty(struct table *t, struct error *err)
{
    struct stream *bytes = NULL;
    struct slice start = {0};
    struct stat now;
    enum status status = stream_of_range(&bytes, &t->file, 0, INT64_MAX, err);

    if (status == OK)
        status = stream_peek(bytes, 1, &start, err);
    if (status == OK && start.size && (status = file_stat(&t->file, &now, err)) == OK && !now.st_size &&
        table_is_unchanged(t))
        status = take_snapshot(t, bytes, err);
    stream_close(bytes);
    return status;
}

static enum status look(struct table *t, struct error *err)
{
    const struct stat *s = &t->info;
    const struct stamp old = t->stamp;

    TRY(file_stat(&t->file, &t->info, err));
    if (!S_ISREG(s->st_mode) || t->file.is_standard)
        return fail(err, "%s: only a regular file that has a name can have indexes", t->path);
    t->stamp = (struct stamp){(uint64_t)s->st_size,
                              s->st_ino,
                              {(uint64_t)s->st_mtim.tv_sec, (uint64_t)s->st_mtim.tv_nsec},
                              {(uint64_t)s->st_ctim.tv_sec, (uint64_t)s->st_ctim.tv_nsec}};
    if (!t->file.watch || !stamps_equal(&old, &t->stamp))
        TRY(watch_start(&t->file, s, err));
    return s->st_size ? OK : look_into_empty(t, err);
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
    file_close(&t->pipe);
    file_close(&t->unpacked);
    buf_free(&t->chunk_hashes);
}

enum status table_look_again(struct table *t, bool *changed, struct error *err)
{
    const struct stamp old = t->stamp;
    const bool was_snapshot = t->is_snapshot;
    struct stat named;

    t->is_snapshot = false;
    if (was_snapshot || stat(t->path, &named) || named.st_ino != t->info.st_ino ||
        named.st_dev != t->info.st_dev) {
        file_close(&t->file);
        TRY(file_open_without_waiting(&t->file, t->path, err));
    }
    TRY(look(t, err));
    *changed = was_snapshot || !stamps_equal(&old, &t->stamp);
    return OK;
}

bool table_is_unchanged(const struct table *t)
{
    struct stat now;

    return t->is_snapshot ||
           (!fstat(t->file.fd, &now) && !memcmp(&now.st_ctim, &t->info.st_ctim, sizeof now.st_ctim));
}

enum status table_require_indexable(const struct table *t, struct error *err)
{
    return t->is_snapshot
               ? fail(err,
                      "%s: it reports a size of 0 but has bytes, so no index could follow its changes; "
                      "query it with -w, or index a copy",
                      t->path)
               : OK;
}

/* File times come from the coarse clock, and some file systems keep only whole seconds. */
enum status table_seal(const struct table *t, struct error *err)
{
    const struct timespec pause = {0, 500000};
    struct timespec stamp = t->info.st_ctim;

    TRY(table_require_indexable(t, err));
    if (!stamp.tv_nsec)
        stamp.tv_sec += LONGEST_TICK - 1;
    for (struct timespec now = platform_file_clock();
         now.tv_sec + LONGEST_TICK >= stamp.tv_sec &&
         (now.tv_sec < stamp.tv_sec || (now.tv_sec == stamp.tv_sec && now.tv_nsec <= stamp.tv_nsec));
         now = platform_file_clock())
        nanosleep(&pause, NULL);
    return file_sync(&t->file, err) == OK || err->code == EROFS ? OK : FAILED;
}

enum status table_fail_stale(const struct table *t, const char *what, struct error *err)
{
    error_set(err, 0, "%s: the index is stale: %s", t->path, what);
    err->code = ESTALE;
    return FAILED;
}

#include "block/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#define MOST_TRIES 100000 /* each waits for a whole turn of another writer */

/* END if the file system has no locks. */
static enum status wait_for(const struct file *file, struct error *err)
{
    while (platform_lock(file->fd)) {
        if (errno == ENOSYS || errno == ENOLCK || errno == ENOTSUP)
            return END;
        if (errno != EINTR)
            return fail_errno(err, errno, "%s: cannot lock", file->name);
    }
    return OK;
}

/* Whoever may write in the directory must be able to open one that another user has made. */
static int open_file(int directory, bool *is_new)
{
    const int flags = O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;

    for (;;) {
        const int made = openat(directory, LOCK_NAME, flags | O_CREAT | O_EXCL, 0666);
        if ((*is_new = made >= 0))
            fchmod(made, 0666);
        if (made >= 0 || (errno != EEXIST && errno != EINTR))
            return made;

        int found = openat(directory, LOCK_NAME, flags);
        if (found < 0 && errno == EACCES) /* where that is not enough, as on NFS, the lock then fails */
            found = openat(directory, LOCK_NAME, (flags & ~O_RDWR) | O_RDONLY);
        if (found >= 0 || (errno != ENOENT && errno != EINTR))
            return found;
    }
}

/*
 * The holder that was waited for has removed its file. Link counts are no guide: some file systems report
 * none. Nothing is allocated once the file exists, since only its holder may remove it.
 */
static enum status take_file(struct lock *l, const char *path, bool has_directory, struct error *err)
{
    struct buf name = {0};
    struct stat own;
    struct stat named;
    bool is_new = false;

    buf_printf(&name, "%s/" LOCK_NAME, path);
    buf_string(&name);

    const int fd = name.failed ? -1 : open_file(l->directory.fd, &is_new);
    const int code = name.failed ? ENOMEM : errno;
    if (fd < 0) {
        buf_free(&name);
        if (has_directory &&
            (code == EACCES || code == EPERM || code == EROFS || code == ENOSPC || code == EDQUOT))
            return OK;
        return fail_errno(err, code, "%s: cannot lock", path);
    }
    l->file = (struct file){fd, .name = (char *)name.data};

    enum status status = wait_for(&l->file, err);
    if (status == END && is_new)
        return OK;
    if (status == END)
        status = fail(err,
                      "%s: another writer holds it, and this file system has no locks to wait on; if none is "
                      "running, remove it",
                      l->file.name);
    if (status == OK && (status = file_stat(&l->file, &own, err)) == OK &&
        (fstatat(l->directory.fd, LOCK_NAME, &named, AT_SYMLINK_NOFOLLOW) || named.st_ino != own.st_ino))
        status = END;
    if (status != OK)
        file_close(&l->file);
    return status;
}

enum status lock_take(struct lock *l, const char *path, struct error *err)
{
    enum status status = END;

    TRY(file_open(&l->directory, path, err));

    const enum status locked = wait_for(&l->directory, err);
    TRY(locked);
    for (uint32_t tries = 0; status == END && tries < MOST_TRIES; tries++)
        status = take_file(l, path, locked == OK, err);
    return status == END ? fail(err, "%s: cannot lock: other writers keep taking it first", path) : status;
}

void lock_empty(struct lock *l)
{
    if (l->file.name)
        unlinkat(l->directory.fd, LOCK_NAME, 0);
    file_close(&l->file);
}

void lock_release(struct lock *l)
{
    lock_empty(l);
    file_close(&l->directory);
}

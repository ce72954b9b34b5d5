#include "block/temp.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

/* For file systems without O_TMPFILE. Signals wait while the file has a name. */
static int open_and_unlink(const char *directory)
{
    char path[PATH_MAX];
    sigset_t all;
    sigset_t old;

    if (snprintf(path, sizeof path, "%s/outcore-XXXXXX", directory) >= (int)sizeof path) {
        errno = ENAMETOOLONG;
        return -1;
    }
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &old);
    const int fd = mkostemp(path, O_CLOEXEC);
    if (fd >= 0)
        unlink(path);
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    return fd;
}

enum status temp_open(struct file *file, const char *directory, struct error *err)
{
    char name[PATH_MAX];
    int fd = open(directory, O_TMPFILE | O_RDWR | O_EXCL | O_CLOEXEC, 0600);

    if (fd < 0)
        fd = open_and_unlink(directory);
    if (fd < 0) {
        error_set(err, errno, "%s: cannot create a temporary file", directory);
        error_append(err, "; -T names another directory");
        return FAILED;
    }
    snprintf(name, sizeof name, "temporary file in %s", directory);
    return file_adopt(file, fd, name, err);
}

void temp_release(const struct file *file, uint64_t offset, uint64_t size)
{
    fallocate(file->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)offset, (off_t)size);
}

uint64_t temp_space_left(const struct file *file)
{
    struct statvfs info;

    return fstatvfs(file->fd, &info) ? 0 : (uint64_t)info.f_bavail * info.f_frsize;
}

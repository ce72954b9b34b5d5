#include "block/temp.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

sigset_t hold_signals(void)
{
    sigset_t all;
    sigset_t old;

    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &old);
    return old;
}

/* For file systems that have no nameless files. Signals wait while the file has a name. */
static int open_and_unlink(const char *directory)
{
    char path[PATH_MAX];

    if (snprintf(path, sizeof path, "%s/outcore-XXXXXX", directory) >= (int)sizeof path) {
        errno = ENAMETOOLONG;
        return -1;
    }

    const sigset_t old = hold_signals();
    const int fd = mkstemp(path);
    if (fd >= 0) {
        fcntl(fd, F_SETFD, FD_CLOEXEC);
        unlink(path);
    }
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    return fd;
}

enum status temp_open(struct file *file, const char *directory, struct error *err)
{
    char name[PATH_MAX];
    int fd = platform_open_nameless(directory, false, 0600);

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
    platform_punch_hole(file->fd, offset, size);
}

uint64_t temp_space_left(const struct file *file)
{
    struct statvfs info;

    return fstatvfs(file->fd, &info) ? 0 : (uint64_t)info.f_bavail * info.f_frsize;
}

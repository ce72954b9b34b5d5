#include "block/overwrite.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define STAT_BLOCK 512
#define COPY_STEP (128 * KIB)

static bool lacks_room(const struct overwrite *o, const struct stat *target)
{
    const uint64_t held = (uint64_t)target->st_blocks * STAT_BLOCK;
    struct statvfs system;

    return !fstatvfs(o->target.fd, &system) && system.f_blocks &&
           o->size > held + (uint64_t)system.f_bavail * system.f_frsize;
}

/* Where the file system cannot set space aside, its count of free blocks must do. */
static enum status reserve(const struct overwrite *o, const struct stat *target, struct error *err)
{
    int code;

    do
        code = o->size && platform_reserve(o->target.fd, o->size) ? errno : 0;
    while (code == EINTR);
    if (code == ENOTSUP || code == ENOSYS)
        code = lacks_room(o, target) ? ENOSPC : 0;
    else if (code && ftruncate(o->target.fd, target->st_size)) /* gives back the part that was granted */
        code = errno;
    return code ? fail_errno(err, code, "%s: cannot write", o->target.name) : OK;
}

enum status overwrite_prepare(struct overwrite *o, const struct file *source, const char *path,
                              const struct stat *old, struct error *err)
{
    struct stat info;

    *o = (struct overwrite){source};
    TRY(file_stat(source, &info, err));
    o->size = (uint64_t)info.st_size;
    TRY(file_open_with(&o->target, path, O_WRONLY | O_NOFOLLOW | O_NONBLOCK, err));
    TRY(file_stat(&o->target, &info, err));
    if (!S_ISREG(info.st_mode) || !is_same_inode(&info, old))
        return fail(err, "%s: another file has taken its place", path);
    return reserve(o, &info, err);
}

/* The file is cut last, since cutting it first would give up the reserved space. */
enum status overwrite_copy(struct overwrite *o, struct error *err)
{
    uint8_t buffer[COPY_STEP];

    for (uint64_t at = 0; at < o->size; at += COPY_STEP) {
        const size_t step = (size_t)MIN(o->size - at, COPY_STEP);
        TRY(file_read_exactly(o->source, at, buffer, step, err));
        TRY(file_write(&o->target, (struct slice){buffer, step}, err));
    }
    while (ftruncate(o->target.fd, (off_t)o->size))
        if (errno != EINTR)
            return fail_errno(err, errno, "%s: cannot write", o->target.name);
    TRY(file_sync(&o->target, err));
    return file_finish(&o->target, err);
}

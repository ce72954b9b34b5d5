#include "block/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "block/watch.h"

static _Atomic uint64_t bytes_read;
static _Atomic uint64_t bytes_written;

struct transfers transfers_so_far(void)
{
    return (struct transfers){bytes_read, bytes_written};
}

enum status file_adopt(struct file *file, int fd, const char *name, struct error *err)
{
    *file = (struct file){.fd = fd, .name = strdup(name)};
    if (file->name)
        return OK;
    close(fd);
    return fail_memory(err);
}

enum status file_set_name(struct file *file, const char *name, struct error *err)
{
    char *copy = strdup(name);

    if (!copy)
        return fail_memory(err);
    free(file->name);
    file->name = copy;
    return OK;
}

enum status file_duplicate(struct file *copy, const struct file *file, struct error *err)
{
    const int fd = fcntl(file->fd, F_DUPFD_CLOEXEC, 0);

    return fd < 0 ? fail_errno(err, errno, "%s: cannot open", file->name)
                  : file_adopt(copy, fd, file->name, err);
}

static enum status open_standard(struct file *file, int fd, const char *name, struct error *err)
{
    *file = (struct file){.fd = fd, .name = strdup(name), .is_standard = true};
    return file->name ? OK : fail_memory(err);
}

enum status file_open_with(struct file *file, const char *path, int flags, struct error *err)
{
    int fd;

    do
        fd = open(path, flags | O_CLOEXEC | O_NOCTTY, 0666);
    while (fd < 0 && errno == EINTR);
    if (fd < 0)
        return fail_errno(err, errno, "%s: cannot open", path);
    return file_adopt(file, fd, path, err);
}

enum status file_open(struct file *file, const char *path, struct error *err)
{
    if (!strcmp(path, "-"))
        return open_standard(file, STDIN_FILENO, path, err);
    return file_open_with(file, path, O_RDONLY, err);
}

enum status file_open_without_waiting(struct file *file, const char *path, struct error *err)
{
    return strcmp(path, "-") ? file_open_with(file, path, O_RDONLY | O_NONBLOCK, err)
                             : file_open(file, path, err);
}

enum status file_open_stdout(struct file *file, struct error *err)
{
    return open_standard(file, STDOUT_FILENO, "standard output", err);
}

void file_close(struct file *file)
{
    struct error ignored;

    file_finish(file, &ignored);
}

enum status file_finish(struct file *file, struct error *err)
{
    enum status status = OK;

    if (file->name && !file->is_standard && close(file->fd) && errno != EINTR)
        status = fail_errno(err, errno, "%s: cannot write", file->name);
    if (file->direct_fd)
        close(file->direct_fd);
    free(file->name);
    watch_free(file->watch);
    *file = (struct file){0};
    return status;
}

enum status file_stat(const struct file *file, struct stat *info, struct error *err)
{
    return fstat(file->fd, info) ? fail_errno(err, errno, "%s: cannot examine", file->name) : OK;
}

int64_t file_last_written(const struct file *file)
{
    const int64_t month = (int64_t)30 * 24 * 3600;
    struct stat info;

    return !fstat(file->fd, &info) && S_ISREG(info.st_mode) ? info.st_mtime : time(NULL) + month;
}

enum status file_position(const struct file *file, uint64_t *offset, struct error *err)
{
    const off_t position = lseek(file->fd, 0, SEEK_CUR);

    *offset = (uint64_t)position;
    return position < 0 ? fail_errno(err, errno, "%s: cannot seek", file->name) : OK;
}

enum status file_seek(const struct file *file, uint64_t offset, struct error *err)
{
    return lseek(file->fd, (off_t)offset, SEEK_SET) < 0
               ? fail_errno(err, errno, "%s: cannot seek", file->name)
               : OK;
}

/* After a failed transfer: true if it is worth another try, having waited if the file does not block. */
static bool may_retry(const struct file *file, int16_t event)
{
    if (errno != EAGAIN)
        return errno == EINTR;
    struct pollfd wanted = {.fd = file->fd, .events = event};
    return poll(&wanted, 1, -1) >= 0 || errno == EINTR;
}

bool file_is_readable_within(const struct file *file, int milliseconds)
{
    return poll(&(struct pollfd){file->fd, POLLIN}, 1, milliseconds) != 0;
}

static enum status finish_read(const struct file *file, size_t size, struct error *err)
{
    bytes_read += size;
    return file->watch ? watch_check(file, err) : OK;
}

enum status file_read(const struct file *file, void *data, size_t capacity, size_t *got, struct error *err)
{
    ssize_t count;

    while ((count = read(file->fd, data, capacity)) < 0)
        if (!may_retry(file, POLLIN))
            return fail_errno(err, errno, "%s: cannot read", file->name);
    *got = (size_t)count;
    return finish_read(file, *got, err);
}

enum status file_peek_at(const struct file *file, uint64_t offset, void *data, size_t capacity, size_t *got,
                         struct error *err)
{
    for (*got = 0; *got < capacity;) {
        const ssize_t count =
            pread(file->fd, (uint8_t *)data + *got, capacity - *got, (off_t)(offset + *got));
        if (count > 0)
            *got += (size_t)count;
        else if (count == 0)
            break;
        else if (!may_retry(file, POLLIN))
            return fail_errno(err, errno, "%s: cannot read", file->name);
    }
    return OK;
}

enum status file_read_at(const struct file *file, uint64_t offset, void *data, size_t capacity, size_t *got,
                         struct error *err)
{
    TRY(file_peek_at(file, offset, data, capacity, got, err));
    return finish_read(file, *got, err);
}

enum status file_read_exactly(const struct file *file, uint64_t offset, void *data, size_t size,
                              struct error *err)
{
    size_t got;

    TRY(file_read_at(file, offset, data, size, &got, err));
    return got == size ? OK : fail(err, "%s: the file is cut short", file->name);
}

enum status file_read_into(const struct file *file, uint64_t offset, size_t size, struct buf *to,
                           struct error *err)
{
    if (!buf_reserve(to, size))
        return fail_memory(err);
    TRY(file_read_exactly(file, offset, to->data + to->size, size, err));
    to->size += size;
    return OK;
}

enum status file_slurp(const char *path, size_t limit, struct buf *contents, struct error *err)
{
    struct file file;
    enum status status = OK;
    size_t got = 1;

    TRY(file_open(&file, path, err));
    while (status == OK && got && limit) {
        const size_t step = MIN(limit, 16 * KIB);
        status = buf_reserve(contents, step)
                     ? file_read(&file, contents->data + contents->size, step, &got, err)
                     : fail_memory(err);
        if (status == OK) {
            contents->size += got;
            limit -= got;
        }
    }
    file_close(&file);
    return status;
}

/* A negative offset writes at the file's own position. */
static enum status write_all(const struct file *file, off_t offset, struct slice bytes, struct error *err)
{
    for (size_t done = 0; done < bytes.size;) {
        const struct slice rest = slice_from(bytes, done);
        const ssize_t count = offset < 0 ? write(file->fd, rest.data, rest.size)
                                         : pwrite(file->fd, rest.data, rest.size, offset + (off_t)done);
        if (count > 0)
            done += (size_t)count;
        else if (count == 0 || !may_retry(file, POLLOUT))
            return fail_errno(err, count ? errno : ENOSPC, "%s: cannot write", file->name);
    }
    bytes_written += bytes.size;
    return OK;
}

enum status file_write(const struct file *file, struct slice bytes, struct error *err)
{
    return write_all(file, -1, bytes, err);
}

enum status file_write_at(const struct file *file, uint64_t offset, struct slice bytes, struct error *err)
{
    return write_all(file, (off_t)offset, bytes, err);
}

enum status file_sync(const struct file *file, struct error *err)
{
    while (fsync(file->fd)) {
        if (errno == EINVAL) /* a pipe or a terminal has nothing to sync */
            break;
        if (errno != EINTR)
            return fail_errno(err, errno, "%s: cannot sync", file->name);
    }
    return OK;
}

void file_allow_direct(struct file *file, bool writes)
{
    const int fd = file->direct_fd ? -1 : platform_open_direct(file->fd, writes);

    if (fd > 0)
        file->direct_fd = fd;
    else if (!fd)
        close(fd);
}

size_t file_move_directly(const struct file *file, uint64_t offset, uint8_t *data, size_t size, bool writes)
{
    if (!file->direct_fd || !size)
        return 0;

    const ssize_t count = writes ? pwrite(file->direct_fd, data, size, (off_t)offset)
                                 : pread(file->direct_fd, data, size, (off_t)offset);
    const size_t moved = count > 0 ? (size_t)count : 0;
    *(writes ? &bytes_written : &bytes_read) += moved;
    return moved;
}

void file_widen_pipe(const struct file *file)
{
    platform_widen_pipe(file->fd, MIB);
}

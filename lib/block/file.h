/*
 * Every read and write of a file goes through here. Transfers are completed across short counts, EINTR and
 * EAGAIN, and are counted. Errors name the file and give the system's reason.
 */
#ifndef BLOCK_FILE_H
#define BLOCK_FILE_H

#include <sys/stat.h>

#include "base/buf.h"

/* All zeros is a closed file. */
struct file {
    int fd;
    int direct_fd; /* a second one, which bypasses the page cache; or 0 */
    char *name;    /* for messages; owned */
    bool is_standard;
    struct watch *watch; /* or NULL: see watch.h */
};

struct transfers {
    uint64_t read;
    uint64_t written;
};

/* Bytes moved by this process so far. */
struct transfers transfers_so_far(void);

/* "-" is standard input. */
enum status file_open(struct file *file, const char *path, struct error *err);
enum status file_open_with(struct file *file, const char *path, int flags, struct error *err);

/* For a file that must be regular: a FIFO without a writer does not hold this up. */
enum status file_open_without_waiting(struct file *file, const char *path, struct error *err);
enum status file_open_stdout(struct file *file, struct error *err);

/* Takes over `fd`, even on failure. */
enum status file_adopt(struct file *file, int fd, const char *name, struct error *err);

/* Changes only what messages call it. */
enum status file_set_name(struct file *file, const char *name, struct error *err);

/* A second handle on an open file. */
enum status file_duplicate(struct file *copy, const struct file *file, struct error *err);

void file_close(struct file *file);

/* Closes a file that was written: some file systems report a full disk only now. */
enum status file_finish(struct file *file, struct error *err);

enum status file_stat(const struct file *file, struct stat *info, struct error *err);

static inline bool is_same_inode(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* In seconds since 1970. A pipe may go on being written, so for it that is a month from now. */
int64_t file_last_written(const struct file *file);

/* Where file_read goes on. Only for regular files. */
enum status file_position(const struct file *file, uint64_t *offset, struct error *err);
enum status file_seek(const struct file *file, uint64_t offset, struct error *err);

/* Reads at least one byte, or none at the end of the file. */
enum status file_read(const struct file *file, void *data, size_t capacity, size_t *got, struct error *err);

/* Waits at most so long until file_read would not. */
bool file_is_readable_within(const struct file *file, int milliseconds);

/* Reads `capacity` bytes, or fewer at the end of the file. */
enum status file_read_at(const struct file *file, uint64_t offset, void *data, size_t capacity, size_t *got,
                         struct error *err);

/* The same, but neither counted nor watched. */
enum status file_peek_at(const struct file *file, uint64_t offset, void *data, size_t capacity, size_t *got,
                         struct error *err);

/* As file_read_at, but the end of the file is an error. */
enum status file_read_exactly(const struct file *file, uint64_t offset, void *data, size_t size,
                              struct error *err);

/* The same into a buffer, after its contents. */
enum status file_read_into(const struct file *file, uint64_t offset, size_t size, struct buf *to,
                           struct error *err);

/* Appends the first `limit` bytes of a file to `contents`. */
enum status file_slurp(const char *path, size_t limit, struct buf *contents, struct error *err);

enum status file_write(const struct file *file, struct slice bytes, struct error *err);
enum status file_write_at(const struct file *file, uint64_t offset, struct slice bytes, struct error *err);
enum status file_sync(const struct file *file, struct error *err);

/* Lets transfers bypass the page cache, if the system and the file allow that. */
void file_allow_direct(struct file *file, bool writes);

/* For transfer.h: one try at an aligned range. Returns how many bytes it has moved, which may be none. */
size_t file_move_directly(const struct file *file, uint64_t offset, uint8_t *data, size_t size, bool writes);

/* If the file is a pipe, enlarges it so that both ends switch less often. */
void file_widen_pipe(const struct file *file);

#endif

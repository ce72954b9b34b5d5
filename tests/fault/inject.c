/*
 * Preloaded into a tool, makes its Nth call of one kind go wrong. It is steered by the environment:
 *
 *   FAULT_CALL        alloc, open, read, write, sync, rename or thread;
 *                     or change, for any of write, sync and rename
 *   FAULT_AT          N; if the tool makes fewer calls, a crash comes at its exit
 *   FAULT_HOW         fail, short, eintr; persist (all later ones fail too); run (FAULT_COMMAND, and then the
 * call); or a crash: kill, lose (all unsynced writes), reorder (all but the last) FAULT_MARK        a
 * directory to create when the Nth call comes FAULT_NO_DIRECT   open or transfer: which the file system
 * refuses under O_DIRECT FAULT_NO_LOCKS    flock fails with this errno FAULT_NO_TMPFILE  the file system has
 * no O_TMPFILE FAULT_NO_LINKS    it reports no links
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-inconsistent-declaration-parameter-name):
   these are the C library's own functions */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *data, size_t size);

#define MAX_UNSYNCED 4096

struct unsynced {
    int fd; /* a copy, or -1 once the write is safe */
    ino_t inode;
    off_t offset;
    size_t size;
    void *old;
};

static struct unsynced unsynced[MAX_UNSYNCED];
static size_t unsynced_count;
static _Atomic int64_t calls_left;
static const char *wanted_call = "";
static const char *how = "";

__attribute__((constructor)) static void start(void)
{
    const char *call = getenv("FAULT_CALL");
    const char *at = getenv("FAULT_AT");
    const char *way = getenv("FAULT_HOW");

    if (call && at && way) {
        wanted_call = call;
        calls_left = strtoll(at, NULL, 10);
        how = way;
    }
}

static bool is(const char *way)
{
    return !strcmp(how, way);
}

__attribute__((destructor)) static void crash_if_asked(void)
{
    if (!is("kill") && !is("lose") && !is("reorder"))
        return;
    for (size_t i = unsynced_count - (unsynced_count && is("reorder")); !is("kill") && i--;)
        if (unsynced[i].fd >= 0)
            syscall(SYS_pwrite64, unsynced[i].fd, unsynced[i].old, unsynced[i].size, unsynced[i].offset);
    raise(SIGKILL);
}

static bool fires(const char *call, bool changes)
{
    const char *mark = getenv("FAULT_MARK");

    if (strcmp(wanted_call, changes && !strcmp(wanted_call, "change") ? "change" : call) != 0 ||
        (is("persist") ? --calls_left > 0 : --calls_left != 0))
        return false;
    if (mark)
        syscall(SYS_mkdirat, AT_FDCWD, mark, 0700);
    crash_if_asked();
    if (is("run") && !unsetenv("LD_PRELOAD"))
        return system(getenv("FAULT_COMMAND")) != 0; /* NOLINT(cert-env33-c) */
    return true;
}

/* True if the call is to fail, with errno set. A short transfer goes ahead with `*size` halved. */
static bool fails(const char *call, bool changes, int code, size_t *size)
{
    if (!fires(call, changes))
        return false;
    if (is("short") && size)
        *size = (*size + 1) / 2;
    errno = is("eintr") ? EINTR : code;
    return !is("short");
}

static bool refuses_direct(const char *what, int flags)
{
    const char *refused = getenv("FAULT_NO_DIRECT");
    const bool refuses = refused && !strcmp(refused, what) && flags & O_DIRECT;

    errno = refuses ? EINVAL : errno;
    return refuses;
}

void *malloc(size_t size)
{
    return fails("alloc", false, ENOMEM, NULL) ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    return fails("alloc", false, ENOMEM, NULL) ? NULL : __libc_calloc(count, size);
}

void *realloc(void *data, size_t size)
{
    return fails("alloc", false, ENOMEM, NULL) ? NULL : __libc_realloc(data, size);
}

void *mmap(void *address, size_t size, int protection, int flags, int fd, off_t offset)
{
    if (fails("alloc", false, ENOMEM, NULL))
        return MAP_FAILED;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    return (void *)syscall(SYS_mmap, address, size, protection, flags, fd, offset);
}

int open(const char *path, int flags, ...)
{
    const bool is_nameless = (flags & O_TMPFILE) == O_TMPFILE;
    va_list arguments;

    va_start(arguments, flags);
    const mode_t mode = is_nameless || flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    if (is_nameless && getenv("FAULT_NO_TMPFILE")) {
        errno = EOPNOTSUPP;
        return -1;
    }
    return refuses_direct("open", flags) || fails("open", false, EMFILE, NULL)
               ? -1
               : (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}

int flock(int fd, int operation)
{
    const char *code = getenv("FAULT_NO_LOCKS");

    if (!code)
        return (int)syscall(SYS_flock, fd, operation);
    errno = (int)strtol(code, NULL, 10);
    return -1;
}

ssize_t read(int fd, void *data, size_t size)
{
    return fails("read", false, EIO, &size) ? -1 : syscall(SYS_read, fd, data, size);
}

ssize_t pread(int fd, void *data, size_t size, off_t offset)
{
    return refuses_direct("transfer", fcntl(fd, F_GETFL)) || fails("read", false, EIO, &size)
               ? -1
               : syscall(SYS_pread64, fd, data, size, offset);
}

ssize_t write(int fd, const void *data, size_t size)
{
    return fails("write", true, ENOSPC, &size) ? -1 : syscall(SYS_write, fd, data, size);
}

int fstat(int fd, struct stat *info)
{
    const int result = fstatat(fd, "", info, AT_EMPTY_PATH);

    if (!result && getenv("FAULT_NO_LINKS"))
        info->st_nlink = 0;
    return result;
}

static ino_t inode_of(int fd)
{
    struct stat info;

    return fstat(fd, &info) ? 0 : info.st_ino;
}

ssize_t pwrite(int fd, const void *data, size_t size, off_t offset)
{
    if (refuses_direct("transfer", fcntl(fd, F_GETFL)) || fails("write", true, ENOSPC, &size))
        return -1;
    if ((is("lose") || is("reorder")) && unsynced_count < MAX_UNSYNCED) {
        struct unsynced *u = &unsynced[unsynced_count++];
        *u = (struct unsynced){dup(fd), inode_of(fd), offset, size, __libc_calloc(1, size)};
        syscall(SYS_pread64, fd, u->old, size, offset);
    }
    return syscall(SYS_pwrite64, fd, data, size, offset);
}

int fsync(int fd)
{
    if (fails("sync", true, EIO, NULL))
        return -1;
    for (size_t i = 0; i < unsynced_count; i++)
        if (unsynced[i].inode == inode_of(fd))
            unsynced[i].fd = -1;
    return 0;
}

int rename(const char *from, const char *to)
{
    return fails("rename", true, EIO, NULL) ? -1 : renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int linkat(int from_directory, const char *from, int to_directory, const char *to, int flags)
{
    return fails("rename", true, EIO, NULL)
               ? -1
               : (int)syscall(SYS_linkat, from_directory, from, to_directory, to, flags);
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument)
{
    __typeof__(pthread_create) *real;
    void *address = dlsym(RTLD_NEXT, "pthread_create");

    memcpy(&real, &address, sizeof real);
    return fires("thread", false) ? EAGAIN : real(thread, attributes, run, argument);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-inconsistent-declaration-parameter-name)
 */

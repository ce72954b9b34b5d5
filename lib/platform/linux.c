#undef _XOPEN_SOURCE
#undef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#include "platform/platform.h"

#ifdef PLATFORM_LINUX

#include <errno.h>
#include <fcntl.h>
#include <langinfo.h>
#include <malloc.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#define PROC_FILE_SYSTEM 0x9fa0

const void *platform_memrchr(const void *text, int byte, size_t size)
{
    return memrchr(text, byte, size);
}

struct timespec platform_file_clock(void)
{
    struct timespec now = {0};

    clock_gettime(CLOCK_REALTIME_COARSE, &now);
    return now;
}

bool platform_collates_bytewise(locale_t locale, const char *name)
{
    name = nl_langinfo_l(_NL_LOCALE_NAME(LC_COLLATE), locale);
    return !strcmp(name, "C") || !strcmp(name, "POSIX");
}

uint64_t platform_random(void)
{
    uint64_t number;

    return getrandom(&number, sizeof number, 0) > 0 ? number : (uint64_t)time(NULL);
}

uint32_t platform_processors(void)
{
    cpu_set_t allowed;
    const int64_t count =
        sched_getaffinity(0, sizeof allowed, &allowed) ? sysconf(_SC_NPROCESSORS_ONLN) : CPU_COUNT(&allowed);

    return count > 1 ? (uint32_t)count : 1;
}

void platform_tune_malloc(size_t large)
{
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, (int)large);
    mallopt(M_TRIM_THRESHOLD, (int)(4 * large));
    mallopt(M_ARENA_MAX, 1);
#else
    (void)large;
#endif
}

#ifdef __SANITIZE_THREAD__
#define UNDER_TSAN
#elif defined __has_feature
#if __has_feature(thread_sanitizer)
#define UNDER_TSAN
#endif
#endif

void *platform_remap(void *data, size_t size, size_t new_size)
{
#ifdef UNDER_TSAN /* it does not see mremap, and would take a reused address for a race */
    errno = ENOTSUP;
    return NULL;
#endif
    data = mremap(data, size, new_size, MREMAP_MAYMOVE);
    return data == MAP_FAILED ? NULL : data;
}

/* It is named through /proc. */
int platform_open_nameless(const char *directory, bool may_be_named, mode_t mode)
{
    if (may_be_named && access("/proc/self/fd", X_OK))
        return -1;
    return open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC | (may_be_named ? 0 : O_EXCL), mode);
}

int platform_name_file(int fd, const char *path)
{
    char self[64];

    snprintf(self, sizeof self, "/proc/self/fd/%d", fd);
    return linkat(AT_FDCWD, self, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
}

int platform_open_direct(int fd, bool writes)
{
    char self[64];

    snprintf(self, sizeof self, "/proc/self/fd/%d", fd);
    return open(self, (writes ? O_RDWR : O_RDONLY) | O_DIRECT | O_CLOEXEC);
}

int platform_open_in_memory(void)
{
    return memfd_create("outcore", MFD_CLOEXEC);
}

int platform_reserve(int fd, uint64_t size)
{
    return fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, (off_t)size);
}

void platform_punch_hole(int fd, uint64_t offset, uint64_t size)
{
    fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)offset, (off_t)size);
}

void platform_widen_pipe(int fd, size_t size)
{
    const int now = fcntl(fd, F_GETPIPE_SZ);

    if (now > 0 && (size_t)now < size)
        fcntl(fd, F_SETPIPE_SZ, (int)size);
}

bool platform_has_magic_links(const char *directory)
{
    struct statfs system;

    return !statfs(directory, &system) && system.f_type == PROC_FILE_SYSTEM;
}

/* Older C libraries lack statx, and the call for platform_is_cached. */
uint64_t platform_birth_time(int fd)
{
#ifdef STATX_BTIME
    struct statx info;

    if (!statx(fd, "", AT_EMPTY_PATH, STATX_BTIME, &info) && info.stx_mask & STATX_BTIME)
        return (uint64_t)info.stx_btime.tv_sec * 1000000000 + info.stx_btime.tv_nsec;
#else
    (void)fd;
#endif
    return 0;
}

bool platform_is_mount_point(const char *path)
{
#ifdef STATX_ATTR_MOUNT_ROOT
    struct statx info;

    return !statx(AT_FDCWD, path, 0, 0, &info) && info.stx_attributes & STATX_ATTR_MOUNT_ROOT;
#else
    (void)path;
    return false;
#endif
}

void platform_advise(int fd, uint64_t offset, uint64_t size, enum platform_advice advice)
{
    static const int codes[] = {POSIX_FADV_NORMAL, POSIX_FADV_RANDOM, POSIX_FADV_WILLNEED};

    posix_fadvise(fd, (off_t)offset, (off_t)size, codes[advice]);
}

/*
 * The bytes are sent to /dev/null, which copies nothing. POSIX_FADV_WILLNEED would read them into small
 * pages, and those cost the kernel half as much time again as the large ones of an ordinary read.
 */
void platform_read_ahead(int fd, uint64_t offset, size_t size)
{
    const int null = open("/dev/null", O_WRONLY | O_CLOEXEC);
    off_t position = (off_t)offset;

    if (null < 0)
        return;
    sendfile(null, fd, &position, size);
    close(null);
}

bool platform_is_cached(int fd, uint64_t offset)
{
#ifdef RWF_NOWAIT
    uint8_t byte;

    return preadv2(fd, &(struct iovec){&byte, 1}, 1, (off_t)offset, RWF_NOWAIT) >= 0 || errno != EAGAIN;
#else
    (void)fd, (void)offset;
    return true;
#endif
}

ssize_t platform_list_attributes(const char *path, char *names, size_t size)
{
    return listxattr(path, names, size);
}

static ssize_t with_one_code_for_none(ssize_t size)
{
    if (size < 0 && errno == ENODATA)
        errno = ENOTSUP;
    return size;
}

ssize_t platform_attribute_at(const char *path, const char *name, void *value, size_t size)
{
    return with_one_code_for_none(getxattr(path, name, value, size));
}

ssize_t platform_attribute_of(int fd, const char *name, void *value, size_t size)
{
    return with_one_code_for_none(fgetxattr(fd, name, value, size));
}

int platform_set_attribute(int fd, const char *name, const void *value, size_t size)
{
    return fsetxattr(fd, name, value, size, 0);
}

void platform_remove_attribute(int fd, const char *name)
{
    fremovexattr(fd, name);
}

#endif

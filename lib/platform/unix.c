/* What is not in POSIX.1-2008, but on every system that we know of. */
#undef _XOPEN_SOURCE
#undef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#include "platform/platform.h"

#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

const void *platform_memmem(const void *text, size_t size, const void *part, size_t part_size)
{
    return part_size ? memmem(text, size, part, part_size) : text;
}

int32_t platform_zone_offset(const struct tm *tm)
{
    return (int32_t)tm->tm_gmtoff;
}

uint64_t platform_physical_memory(void)
{
    return (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
}

void *platform_map(size_t size)
{
    void *data = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (data == MAP_FAILED)
        return NULL;
#ifdef PLATFORM_LINUX
    madvise(data, size, MADV_HUGEPAGE);
#endif
    return data;
}

int platform_lock(int fd)
{
    return flock(fd, LOCK_EX);
}

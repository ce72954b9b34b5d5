/* The fallbacks for linux.c. */
#include "platform/platform.h"

#ifndef PLATFORM_LINUX

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

static int unsupported(void)
{
    errno = ENOTSUP;
    return -1;
}

const void *platform_memrchr(const void *text, int byte, size_t size)
{
    const uint8_t *bytes = text;

    while (size && bytes[size - 1] != (uint8_t)byte)
        size--;
    return size ? bytes + size - 1 : NULL;
}

/* Files may get their times from a clock that is a tick behind. */
struct timespec platform_file_clock(void)
{
    const int32_t tick = 20000000;
    struct timespec now = {0};

    clock_gettime(CLOCK_REALTIME, &now);
    return now.tv_nsec < tick ? (struct timespec){now.tv_sec - 1, now.tv_nsec + 1000000000 - tick}
                              : (struct timespec){now.tv_sec, now.tv_nsec - tick};
}

bool platform_collates_bytewise(locale_t locale, const char *name)
{
    static const char *const variables[] = {"LC_ALL", "LC_COLLATE", "LANG"};

    for (size_t i = 0; (!name || !*name) && i < sizeof variables / sizeof *variables; i++)
        name = getenv(variables[i]);
    return !name || !*name || !strcmp(name, "C") || !strcmp(name, "POSIX");
}

uint64_t platform_random(void)
{
    const struct timespec now = platform_file_clock();

    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec + ((uint64_t)getpid() << 40);
}

uint32_t platform_processors(void)
{
    const int64_t count = sysconf(_SC_NPROCESSORS_ONLN);

    return count > 1 ? (uint32_t)count : 1;
}

void platform_tune_malloc(size_t large)
{
}

void *platform_remap(void *data, size_t size, size_t new_size)
{
    errno = ENOTSUP;
    return NULL;
}

int platform_open_nameless(const char *directory, bool may_be_named, mode_t mode)
{
    return unsupported();
}

int platform_name_file(int fd, const char *path)
{
    return unsupported();
}

int platform_open_direct(int fd, bool writes)
{
    return unsupported();
}

int platform_open_in_memory(void)
{
    return unsupported();
}

int platform_reserve(int fd, uint64_t size)
{
    return unsupported();
}

void platform_punch_hole(int fd, uint64_t offset, uint64_t size)
{
}

void platform_widen_pipe(int fd, size_t size)
{
}

/* As /dev/stdout is, where it is a link at all. */
bool platform_has_magic_links(const char *directory)
{
    return !strcmp(directory, "/dev/fd/") || !strcmp(directory, "/proc/self/fd/");
}

uint64_t platform_birth_time(int fd)
{
    return 0;
}

bool platform_is_mount_point(const char *path)
{
    return false;
}

void platform_advise(int fd, uint64_t offset, uint64_t size, enum platform_advice advice)
{
}

void platform_read_ahead(int fd, uint64_t offset, size_t size)
{
}

bool platform_is_cached(int fd, uint64_t offset)
{
    return true;
}

/* NOLINTNEXTLINE(readability-non-const-parameter) */
ssize_t platform_list_attributes(const char *path, char *names, size_t size)
{
    return unsupported();
}

ssize_t platform_attribute_at(const char *path, const char *name, void *value, size_t size)
{
    return unsupported();
}

ssize_t platform_attribute_of(int fd, const char *name, void *value, size_t size)
{
    return unsupported();
}

int platform_set_attribute(int fd, const char *name, const void *value, size_t size)
{
    return unsupported();
}

void platform_remove_attribute(int fd, const char *name)
{
}

#endif

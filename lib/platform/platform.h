/*
 * All that outcore asks of a system beyond POSIX.1-2008. The rest of the code is compiled with only that in
 * view.
 *
 * unix.c has what Linux, macOS and the BSDs all offer. linux.c has what only Linux does, and posix.c its
 * fallbacks, which cost speed or a nicety but never change an answer. Defining OUTCORE_POSIX takes those on
 * Linux too.
 */
#ifndef PLATFORM_PLATFORM_H
#define PLATFORM_PLATFORM_H

#include <locale.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>
#include <time.h>

#if defined(__linux__) && !defined(OUTCORE_POSIX)
#define PLATFORM_LINUX 1
#endif

/* PLATFORM_LIBRARY is the name by which dlopen finds a library of this major version. */
#ifdef __APPLE__
#include <xlocale.h>
#define PLATFORM_LIBRARY(name, version) "lib" name "." version ".dylib"
#define st_mtim st_mtimespec
#define st_ctim st_ctimespec
#else
#define PLATFORM_LIBRARY(name, version) "lib" name ".so." version
#endif

/* ---- Strings and times */

const void *platform_memmem(const void *text, size_t size, const void *part, size_t part_size);
const void *platform_memrchr(const void *text, int byte, size_t size);

/* The seconds east of UTC that strptime has read for %z. */
int32_t platform_zone_offset(const struct tm *tm);

/* The time that a file would be given if it were written now. */
struct timespec platform_file_clock(void);

/* Whether the locale of this name, which is "" for the environment's, collates as C does. */
bool platform_collates_bytewise(locale_t locale, const char *name);

/* A number that differs from one run to the next. */
uint64_t platform_random(void);

/* ---- Memory and processors */

uint64_t platform_physical_memory(void);

/* Those that this process may run on. */
uint32_t platform_processors(void);

/* Asks malloc to give large blocks back when they are freed, and to keep no heap for each thread. */
void platform_tune_malloc(size_t large);

/* Zeroed memory of its own, in huge pages if there are any; or NULL. Free it with munmap. */
void *platform_map(size_t size);

/* Resizes that without copying. Returns NULL, with errno ENOTSUP if the system cannot. */
void *platform_remap(void *data, size_t size, size_t new_size);

/* ---- Files. Those that return a number give -1 and set errno on failure, to ENOTSUP where there is no such
 * call. */

/* A new file without a name. Unless it `may_be_named`, it can never get one. */
int platform_open_nameless(const char *directory, bool may_be_named, mode_t mode);
int platform_name_file(int fd, const char *path);

/* A second descriptor of a regular file, whose transfers bypass the page cache. */
int platform_open_direct(int fd, bool writes);

/* One that lies in memory. */
int platform_open_in_memory(void);

/* Waits for an exclusive lock, which is held until the file or directory is closed. */
int platform_lock(int fd);

/* Sets space aside without changing the size; and gives a range's space back. */
int platform_reserve(int fd, uint64_t size);
void platform_punch_hole(int fd, uint64_t offset, uint64_t size);

void platform_widen_pipe(int fd, size_t size);

/* Whether a link in this directory stands for an open file rather than a path. */
bool platform_has_magic_links(const char *directory);

/* When a file was created, in nanoseconds since 1970; or 0 where the system does not say. */
uint64_t platform_birth_time(int fd);

/* False where the system does not say. */
bool platform_is_mount_point(const char *path);

/* ---- The page cache: see block/cache.h */

enum platform_advice { ADVICE_NORMAL, ADVICE_RANDOM, ADVICE_WILL_NEED };

void platform_advise(int fd, uint64_t offset, uint64_t size, enum platform_advice advice);
void platform_read_ahead(int fd, uint64_t offset, size_t size);
bool platform_is_cached(int fd, uint64_t offset);

/* ---- Extended attributes, as Linux has them. One that is missing gives ENOTSUP too. */

#define PLATFORM_ATTRIBUTE_SIZE 65536 /* the most, also for the list of their names */

ssize_t platform_list_attributes(const char *path, char *names, size_t size);
ssize_t platform_attribute_at(const char *path, const char *name, void *value, size_t size);
ssize_t platform_attribute_of(int fd, const char *name, void *value, size_t size);
int platform_set_attribute(int fd, const char *name, const void *value, size_t size);
void platform_remove_attribute(int fd, const char *name);

#endif

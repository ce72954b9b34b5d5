#include "block/machine/cgroup.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "block/file.h"

#define MOUNT_POINT "/sys/fs/cgroup"
#define NO_LIMIT UINT64_MAX

typedef uint64_t limit_fn(const char *directory, bool v2);

/* The first or second number in a file. A missing file, "max" and -1 all mean that there is no limit. */
static uint64_t read_number(const char *directory, const char *name, bool second)
{
    char path[PATH_MAX + 32];
    struct buf contents = {0};
    struct error ignored;
    uint64_t number = NO_LIMIT;

    snprintf(path, sizeof path, "%s/%s", directory, name);
    if (file_slurp(path, 64, &contents, &ignored) == OK) {
        const char *text = buf_string(&contents);
        if (second)
            text += strcspn(text, " ") + (strchr(text, ' ') != NULL);
        if (is_digit((uint8_t)*text))
            number = strtoull(text, NULL, 10);
    }
    buf_free(&contents);
    return number;
}

static uint64_t memory_limit_in(const char *directory, bool v2)
{
    if (!v2)
        return read_number(directory, "memory.limit_in_bytes", false);
    const uint64_t hard = read_number(directory, "memory.max", false);
    const uint64_t soft = read_number(directory, "memory.high", false);
    return MIN(hard, soft);
}

static uint64_t cpu_limit_in(const char *directory, bool v2)
{
    const uint64_t quota = read_number(directory, v2 ? "cpu.max" : "cpu.cfs_quota_us", false);

    if (quota == NO_LIMIT)
        return NO_LIMIT;
    const uint64_t period = read_number(directory, v2 ? "cpu.max" : "cpu.cfs_period_us", v2);
    return period && period != NO_LIMIT ? divide_up(quota, period) : NO_LIMIT;
}

/* In a container the group's own directory is often missing, and the mount point holds its limits. */
static uint64_t tightest_above(const char *controller, const char *group, limit_fn *limit_in)
{
    char directory[PATH_MAX];
    const size_t root = strlen(MOUNT_POINT "/") + strlen(controller);
    uint64_t tightest = NO_LIMIT;

    snprintf(directory, sizeof directory, MOUNT_POINT "/%s%s", controller, strcmp(group, "/") ? group : "");
    for (;;) {
        const uint64_t limit = limit_in(directory, !*controller);
        tightest = MIN(tightest, limit);
        char *slash = strrchr(directory + root, '/');
        if (!slash)
            return tightest;
        *slash = '\0';
    }
}

/* Ends the first item of a list where its separator stands, and takes it off. The list is NULL after the
 * last. */
static char *cut_off(char **list, char separator)
{
    char *item = *list;

    if (item && (*list = strchr(item, separator)))
        *(*list)++ = '\0';
    return item;
}

static bool lists(char *controllers, const char *wanted)
{
    while (controllers)
        if (!strcmp(cut_off(&controllers, ','), wanted))
            return true;
    return false;
}

/* Lines read "ID:CONTROLLERS:GROUP". Version 1 comes first and wins; version 2 lists no controllers. */
static uint64_t limit_of(const char *controller, limit_fn *limit_in)
{
    struct buf table = {0};
    struct error ignored;
    uint64_t limit = NO_LIMIT;
    char *rest = NULL;

    if (platform_has_proc() && file_slurp("/proc/self/cgroup", 64 * KIB, &table, &ignored) == OK &&
        *buf_string(&table))
        rest = (char *)table.data;
    while (rest) {
        char *line = cut_off(&rest, '\n');
        cut_off(&line, ':');
        char *controllers = cut_off(&line, ':');
        if (!line)
            continue;
        const bool v2 = !*controllers;
        if (v2 || lists(controllers, controller)) {
            limit = tightest_above(v2 ? "" : controller, line, limit_in);
            break;
        }
    }
    buf_free(&table);
    return limit;
}

uint64_t cgroup_memory_limit(void)
{
    return limit_of("memory", memory_limit_in);
}

uint64_t cgroup_cpu_limit(void)
{
    return limit_of("cpu", cpu_limit_in);
}

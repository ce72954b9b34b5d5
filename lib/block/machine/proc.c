#include "block/machine/proc.h"

#include <limits.h>
#include <stdio.h>

#include "base/clock.h"
#include "block/file.h"

#define MOUNT_POINT "/sys/fs/cgroup"
#define NO_LIMIT UINT64_MAX

typedef uint64_t limit_fn(const char *directory, bool v2);

/* The number that follows the first `label` in a file. A missing file, "max" and -1 all give `otherwise`. */
static uint64_t number_after(const char *directory, const char *name, const char *label, uint64_t otherwise)
{
    char path[PATH_MAX + 32];
    struct buf text = {0};
    struct error ignored;

    snprintf(path, sizeof path, "%s/%s", directory, name);

    const char *found =
        file_slurp(path, 4 * KIB, &text, &ignored) == OK ? strstr(buf_string(&text), label) : NULL;
    const char *digits = found ? found + strlen(label) : "";
    const uint64_t number =
        is_digit((uint8_t)digits[strspn(digits, " ")]) ? strtoull(digits, NULL, 10) : otherwise;
    buf_free(&text);
    return number;
}

static uint64_t memory_limit_in(const char *directory, bool v2)
{
    const uint64_t hard = number_after(directory, v2 ? "memory.max" : "memory.limit_in_bytes", "", NO_LIMIT);
    const uint64_t soft = v2 ? number_after(directory, "memory.high", "", NO_LIMIT) : NO_LIMIT;

    return MIN(hard, soft);
}

static uint64_t cpu_limit_in(const char *directory, bool v2)
{
    const uint64_t quota = number_after(directory, v2 ? "cpu.max" : "cpu.cfs_quota_us", "", NO_LIMIT);

    if (quota == NO_LIMIT)
        return NO_LIMIT;

    const uint64_t period = number_after(directory, v2 ? "cpu.max" : "cpu.cfs_period_us", v2 ? " " : "", 0);
    return period ? divide_up(quota, period) : NO_LIMIT;
}

/* In a container the group's own directory is often missing, and the mount point holds its limits. */
static uint64_t tightest_above(const char *controller, struct slice group, limit_fn *limit_in)
{
    char directory[PATH_MAX];
    const size_t root = strlen(MOUNT_POINT "/") + strlen(controller);
    uint64_t tightest = NO_LIMIT;

    snprintf(directory, sizeof directory, MOUNT_POINT "/%s%.*s", controller,
             group.size > 1 ? (int)group.size : 0, (const char *)group.data);
    for (;;) {
        const uint64_t limit = limit_in(directory, !*controller);
        tightest = MIN(tightest, limit);
        char *slash = strrchr(directory + root, '/');
        if (!slash)
            return tightest;
        *slash = '\0';
    }
}

/* Whether a list with commas, which ends at a colon, has the controller. */
static bool lists(const char *controllers, const char *wanted)
{
    for (size_t size;; controllers += size + 1) {
        size = strcspn(controllers, ",:");
        if (size == strlen(wanted) && !strncmp(controllers, wanted, size))
            return true;
        if (controllers[size] != ',')
            return false;
    }
}

/* Lines read "ID:CONTROLLERS:GROUP". Version 1 comes first and wins; version 2 lists no controllers. */
static uint64_t limit_of(const char *controller, limit_fn *limit_in)
{
    struct buf table = {0};
    struct error ignored;
    uint64_t limit = NO_LIMIT;
    const char *rest =
        file_slurp("/proc/self/cgroup", 64 * KIB, &table, &ignored) == OK ? buf_string(&table) : "";

    while (*rest) {
        list_take(&rest, ':');

        const struct slice controllers = list_take(&rest, ':');
        const struct slice group = list_take(&rest, '\n');
        if (!controllers.size || lists((const char *)controllers.data, controller)) {
            limit = tightest_above(controllers.size ? controller : "", group, limit_in);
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

uint64_t available_memory(void)
{
    return number_after("/proc", "meminfo", "MemAvailable:", 0) * KIB;
}

uint32_t wait_watch_lap(struct wait_watch *w)
{
    const struct wait_watch before = *w;
    const uint64_t queued = number_after("/proc/thread-self", "schedstat", " ", 0);

    *w = (struct wait_watch){clock_read(CLOCK_MONOTONIC), clock_read(CLOCK_THREAD_CPUTIME_ID) + queued};

    const uint64_t elapsed = w->clock - before.clock;
    if (!queued || !before.clock || !elapsed)
        return 0;
    return (uint32_t)(100 * (elapsed - MIN(w->busy - before.busy, elapsed)) / elapsed);
}

#include "block/machine/proc.h"

#include <stdlib.h>

#include "base/clock.h"
#include "block/file.h"

/* The number that follows the first `label` in a file of /proc, or 0. */
static uint64_t number_after(const char *path, const char *label)
{
    struct buf text = {0};
    struct error ignored;
    const char *found = platform_has_proc() && file_slurp(path, 4 * KIB, &text, &ignored) == OK
                            ? strstr(buf_string(&text), label)
                            : NULL;
    const uint64_t number = found ? strtoull(found + strlen(label), NULL, 10) : 0;

    buf_free(&text);
    return number;
}

uint64_t available_memory(void)
{
    return number_after("/proc/meminfo", "MemAvailable:") * KIB;
}

uint32_t wait_watch_lap(struct wait_watch *w)
{
    const struct wait_watch before = *w;
    const uint64_t queued = number_after("/proc/thread-self/schedstat", " ");

    *w = (struct wait_watch){clock_read(CLOCK_MONOTONIC), clock_read(CLOCK_THREAD_CPUTIME_ID) + queued};

    const uint64_t elapsed = w->clock - before.clock;
    if (!queued || !before.clock || !elapsed)
        return 0;
    return (uint32_t)(100 * (elapsed - MIN(w->busy - before.busy, elapsed)) / elapsed);
}

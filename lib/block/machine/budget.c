#include "block/machine/budget.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/threads/workers.h"
#include "block/machine/proc.h"

#define DEFAULT_BLOCK (64 * KIB)
#define MIN_BLOCK ((size_t)512)
#define WANTED_BUFFERS 64         /* blocks shrink to keep at least this many in a small budget */
#define PROGRAM_MEMORY (16 * MIB) /* code, stacks and fixed buffers */
#define FREE_THREADS 16           /* whose own stacks, buffers and compressors that covers */
#define THREAD_MEMORY (256 * KIB) /* a thread with less is more trouble than help */
#define THREAD_FILES 4            /* runs and their marks, in the pass being read and the one being written */

static uint64_t rlimit_of(int resource)
{
    struct rlimit limit;

    return getrlimit(resource, &limit) || limit.rlim_cur == RLIM_INFINITY ? UINT64_MAX : limit.rlim_cur;
}

size_t spare_descriptors(size_t enough)
{
    const uint64_t limit = rlimit_of(RLIMIT_NOFILE);
    size_t spare = 0;

    for (int fd = 0; (uint64_t)fd < limit && spare < enough; fd++)
        spare += fcntl(fd, F_GETFD) < 0;
    return spare;
}

void allow_all_descriptors(void)
{
    struct rlimit limit;

    if (!getrlimit(RLIMIT_NOFILE, &limit)) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

/* Half of a hard limit: the rest is for the page cache, or for other stages of the pipeline. */
static size_t share_of(uint64_t limit)
{
    return limit > PROGRAM_MEMORY + 2 * MIB ? (size_t)MIN((limit - PROGRAM_MEMORY) / 2, SIZE_MAX / 2) : MIB;
}

uint32_t default_threads(void)
{
    const uint32_t count = platform_processors();

    return count == 1 ? 1 : (uint32_t)clamp(cgroup_cpu_limit(), 1, count);
}

static enum status settle_memory(struct budget *b, struct error *err)
{
    const uint64_t address_space = MIN(rlimit_of(RLIMIT_AS), rlimit_of(RLIMIT_DATA));

    if (b->buffers && b->block_size) {
        if (b->buffers > (b->memory ? b->memory : SIZE_MAX / 2) / b->block_size)
            return fail(err, "%zu buffers of %zu bytes do not fit in the memory budget", b->buffers,
                        b->block_size);
        b->memory = b->buffers * b->block_size;
        return OK;
    }
    if (!b->memory)
        b->memory = MIN(platform_physical_memory() / 4, share_of(cgroup_memory_limit()));
    b->memory = MIN(b->memory, share_of(address_space));
    if (b->block_size > MAX(b->memory / MIN_BUFFERS, DEFAULT_BLOCK))
        return fail(err, "three blocks of %zu bytes do not fit in the memory budget", b->block_size);
    if (b->buffers > MAX(b->memory / MIN_BLOCK, MIN_BUFFERS))
        return fail(err, "%zu buffers do not fit in the memory budget", b->buffers);
    if (b->buffers)
        b->block_size = MAX(b->memory / b->buffers, MIN_BLOCK);
    else if (!b->block_size)
        b->block_size = clamp(b->memory / WANTED_BUFFERS, MIN_BLOCK, DEFAULT_BLOCK);
    if (!b->buffers)
        b->buffers = MAX(b->memory / b->block_size, MIN_BUFFERS);
    b->memory = b->buffers * b->block_size;
    return OK;
}

const char *default_temp_dir(void)
{
    const char *from_environment = getenv("TMPDIR");

    return from_environment && *from_environment ? from_environment : "/tmp";
}

enum status budget_settle(struct budget *budget, struct error *err)
{
    static const char *only_temp_dir;

    TRY(settle_memory(budget, err));
    if (!budget->temp_dir_count) {
        only_temp_dir = default_temp_dir();
        budget->temp_dirs = &only_temp_dir;
        budget->temp_dir_count = 1;
    }

    const size_t wanted = budget->threads ? budget->threads : default_threads();
    const size_t by_files = rlimit_of(RLIMIT_NOFILE) / 2 / (THREAD_FILES * budget->temp_dir_count);
    const size_t by_memory =
        MIN(budget->memory / THREAD_MEMORY, MAX(budget->memory / (2 * MIB), FREE_THREADS));
    budget->threads = (uint32_t)clamp(MIN(by_files, by_memory), 1, MIN(wanted, MAX_WORKERS));
    budget->memory -= (budget->threads - MIN(budget->threads, FREE_THREADS)) * THREAD_MEMORY;
    return OK;
}

uint64_t budget_temp_space(const struct budget *budget)
{
    uint64_t least = UINT64_MAX / budget->temp_dir_count;
    struct statvfs info;

    for (size_t i = 0; i < budget->temp_dir_count; i++)
        if (!statvfs(budget->temp_dirs[i], &info))
            least = MIN(least, (uint64_t)info.f_bavail * info.f_frsize);
    return least * budget->temp_dir_count;
}

enum status budget_refuse(size_t size, size_t copies, struct error *err)
{
    return fail(err, "the values here take %zu bytes, and the work on them needs -S %juM", size,
                (uintmax_t)(divide_up(4 * (size * copies - VALUE_MARGIN), MIB) * 9 / 8 + 1));
}

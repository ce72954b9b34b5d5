#include "block/cache.h"

#include "block/machine/proc.h"

uint64_t cache_room(void)
{
    const uint64_t available = available_memory();
    const uint64_t limit = cgroup_memory_limit();

    return MIN(available ? available : platform_physical_memory() / 2, limit);
}

void cache_read_ahead(const struct file *file, uint64_t offset, uint64_t size)
{
    platform_read_ahead(file->fd, offset, (size_t)MIN(size, GIB));
}

bool cache_holds(const struct file *file, uint64_t offset)
{
    return platform_is_cached(file->fd, offset);
}

void cache_ask_for(const struct file *file, uint64_t offset, uint64_t size)
{
    platform_advise(file->fd, offset, size, ADVICE_WILL_NEED);
}

void cache_set_readahead(const struct file *file, bool reads_ahead)
{
    platform_advise(file->fd, 0, 0, reads_ahead ? ADVICE_NORMAL : ADVICE_RANDOM);
}

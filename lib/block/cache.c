#include "block/cache.h"

#include <fcntl.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "block/budget.h"
#include "block/cgroup.h"
#include "block/proc.h"

uint64_t cache_room(void)
{
    const uint64_t available = available_memory();
    const uint64_t limit = cgroup_memory_limit();

    return MIN(available ? available : physical_memory() / 2, limit);
}

/*
 * The bytes are sent to /dev/null, which copies nothing. POSIX_FADV_WILLNEED would read them into small
 * pages, and those cost the kernel half as much time again as the large ones of an ordinary read.
 */
void cache_read_ahead(const struct file *file, uint64_t offset, uint64_t size)
{
    const int null = open("/dev/null", O_WRONLY | O_CLOEXEC);
    off_t position = (off_t)offset;

    if (null < 0)
        return;
    sendfile(null, file->fd, &position, (size_t)MIN(size, GIB));
    close(null);
}

void cache_drop(const struct file *file, uint64_t offset, uint64_t size)
{
    if (size)
        posix_fadvise(file->fd, (off_t)offset, (off_t)size, POSIX_FADV_DONTNEED);
}

#include "block/cache.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/sendfile.h>
#include <sys/uio.h>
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

bool cache_holds(const struct file *file, uint64_t offset)
{
    uint8_t byte;

    return preadv2(file->fd, &(struct iovec){&byte, 1}, 1, (off_t)offset, RWF_NOWAIT) >= 0 || errno != EAGAIN;
}

void cache_ask_for(const struct file *file, uint64_t offset, uint64_t size)
{
    posix_fadvise(file->fd, (off_t)offset, (off_t)size, POSIX_FADV_WILLNEED);
}

void cache_set_readahead(const struct file *file, bool reads_ahead)
{
    posix_fadvise(file->fd, 0, 0, reads_ahead ? POSIX_FADV_NORMAL : POSIX_FADV_RANDOM);
}

void cache_drop(const struct file *file, uint64_t offset, uint64_t size)
{
    if (size)
        posix_fadvise(file->fd, (off_t)offset, (off_t)size, POSIX_FADV_DONTNEED);
}

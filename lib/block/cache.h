/*
 * Advice to the page cache. None of it changes what is read or written, so none of it can fail. A call may
 * wait for the disk: those who must not wait leave it to a thread of its own.
 */
#ifndef BLOCK_CACHE_H
#define BLOCK_CACHE_H

#include "block/file.h"

/* How many bytes the cache can hold for this process, by the free memory and the control group's limit. */
uint64_t cache_room(void);

void cache_read_ahead(const struct file *file, uint64_t offset, uint64_t size);

/* Whether reading this byte would not wait for the disk; true where the system cannot tell. */
bool cache_holds(const struct file *file, uint64_t offset);

/* Has a small range read, without waiting for it. */
void cache_ask_for(const struct file *file, uint64_t offset, uint64_t size);

/* Says whether a read should bring in what follows it, as it does by default. */
void cache_set_readahead(const struct file *file, bool reads_ahead);

#endif

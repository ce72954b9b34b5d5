/* What the kernel says in /proc about the machine and the calling thread. */
#ifndef BLOCK_MACHINE_PROC_H
#define BLOCK_MACHINE_PROC_H

#include <stdbool.h>
#include <stdint.h>

/* Bytes that are free, or hold only cached files; 0 if that is not known. */
uint64_t available_memory(void);

/* Belongs to one thread. Start it zeroed. */
struct wait_watch {
    uint64_t clock;
    uint64_t busy; /* running, or queuing for a core */
};

/* The percentage of the time since the last call that the thread slept. It is 0 at first, or if not known. */
uint32_t wait_watch_lap(struct wait_watch *w);

#endif

/* What the kernel says in /proc and /sys about the machine, this process and the calling thread. */
#ifndef BLOCK_MACHINE_PROC_H
#define BLOCK_MACHINE_PROC_H

#include <stdbool.h>
#include <stdint.h>

/*
 * The tightest limits of this process's control groups and their ancestors, in cgroup v1 and v2: in bytes,
 * and in CPUs, rounded up. UINT64_MAX if there is none.
 */
uint64_t cgroup_memory_limit(void);
uint64_t cgroup_cpu_limit(void);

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

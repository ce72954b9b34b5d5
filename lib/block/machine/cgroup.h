/* The tightest limits of this process's control groups and their ancestors, in cgroup v1 and v2. */
#ifndef BLOCK_MACHINE_CGROUP_H
#define BLOCK_MACHINE_CGROUP_H

#include <stdint.h>

/* In bytes; UINT64_MAX if there is none. */
uint64_t cgroup_memory_limit(void);

/* In CPUs, rounded up; UINT64_MAX if there is none. */
uint64_t cgroup_cpu_limit(void);

#endif

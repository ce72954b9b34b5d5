/* The memory, threads and temporary space that a job may use, and their defaults on this machine. */
#ifndef BLOCK_BUDGET_H
#define BLOCK_BUDGET_H

#include "base/bytes.h"
#include "base/error.h"

#define MIN_BUFFERS 3

/* A field left at zero is filled in by budget_settle. */
struct budget {
    size_t memory; /* buffers * block_size, less what a great many threads need for themselves */
    size_t buffers;
    size_t block_size;
    uint32_t threads;
    const char *const *temp_dirs;
    size_t temp_dir_count;
};

/* Derives what the user left open from what was given, and from cgroups, rlimits and CPU affinity. */
enum status budget_settle(struct budget *budget, struct error *err);

/* The free bytes of the temporary directory that has the fewest, times their number, since runs take turns.
 */
uint64_t budget_temp_space(const struct budget *budget);

uint32_t default_threads(void);
const char *default_temp_dir(void);

/* How many more files this process can have open, counted up to `enough`. */
size_t spare_descriptors(size_t enough);

/* Raises the limit on open files as far as this process may. */
void allow_all_descriptors(void);

#endif

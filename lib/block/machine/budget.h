/* The memory, threads and temporary space that a job may use, and their defaults on this machine. */
#ifndef BLOCK_MACHINE_BUDGET_H
#define BLOCK_MACHINE_BUDGET_H

#include "base/bytes.h"
#include "base/error.h"

#define MIN_BUFFERS 3
#define VALUE_MARGIN (9 * MIB)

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

enum status budget_refuse(size_t size, size_t copies, struct error *err);

/*
 * For work that holds so many copies of a long value at once: fails, and says which -S it needs, unless they
 * fit in a quarter of `memory` and the margin that the promise leaves. A `memory` of 0 is no limit.
 */
static inline enum status budget_admit(size_t memory, size_t size, size_t copies, struct error *err)
{
    return LIKELY(size * copies <= VALUE_MARGIN + memory / 4 || !memory) ? OK
                                                                         : budget_refuse(size, copies, err);
}

uint32_t default_threads(void);
const char *default_temp_dir(void);

/* How many more files this process can have open, counted up to `enough`. */
size_t spare_descriptors(size_t enough);

/* Raises the limit on open files as far as this process may. */
void allow_all_descriptors(void);

#endif

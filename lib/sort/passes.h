/* Merges of whole runs, each by one thread, and the passes that bring runs down to what one merge can take.
 */
#ifndef SORT_PASSES_H
#define SORT_PASSES_H

#include "sort/sorter.h"

#define GOOD_READ (30 * KIB) /* from each run at a time */

/* Opens a cursor on each run, with `memory` bytes between them, and starts the merge. Free it in any case. */
enum status passes_start_merge(const struct sorter *s, const struct run *runs, size_t count, size_t memory,
                               bool releases, struct merge *m, struct error *err);

/* Writes the merge of some runs as one, in memory if `in_memory`, and frees them if all went well. */
enum status passes_merge_runs(const struct sorter *s, struct run *runs, size_t count, size_t memory,
                              bool in_memory, struct run_writer *writer, struct run *merged,
                              struct error *err);

/* The least memory in which one thread merges these runs at a good speed. */
size_t passes_memory_needed(const struct run *runs, size_t count);

/* How many bytes to read at a time from each of `count` runs. */
size_t passes_read_size(const struct sorter *s, size_t count, size_t memory);

/* Copies each sorted file that stands for a run into a temporary file, with one of them open at a time. */
enum status passes_store_files(struct sorter *s, struct error *err);

enum status passes_reduce(struct sorter *s, struct error *err);

#endif

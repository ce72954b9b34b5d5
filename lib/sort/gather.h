/*
 * Keeps runs long however many threads there are.
 *
 * A thread's own runs are as long as its share of memory. Where that would make too many, the threads fill
 * the whole of memory with short runs instead, and these are gathered into one on disk: each thread merges a
 * key range in memory, and appends it when its turn comes.
 */
#ifndef SORT_GATHER_H
#define SORT_GATHER_H

#include "sort/sorter.h"

/* For `expected` bytes of runs from so many writers, where a gathered run would have `gathered` bytes. */
bool gather_pays(const struct sorter *s, uint64_t expected, uint32_t writers, size_t gathered);

/* Replaces the runs in memory, which must be the last ones, by one that `writer` puts on disk. */
enum status gather_runs(struct sorter *s, struct run_writer *writer, struct error *err);

#endif

/*
 * One file's answers to many values of a lookup at once.
 *
 * The values are sorted, and become the ranges of one question. So an index is walked once, from left to
 * right, its records are fetched in file order, and what no index covers is scanned once. Each record is then
 * handed to those who asked for its key. Sorting the rows of all files gives the order of the values back.
 */
#ifndef EXEC_INDEX_MANY_KEYS_H
#define EXEC_INDEX_MANY_KEYS_H

#include "exec/pipeline.h"

/* The share of the budget that the values may take, and that each of two sorts gets. */
#define BATCH_VALUES_MEMORY(budget) ((budget) / 8 * 3)
#define BATCH_SORT_MEMORY(budget) ((budget) / 8)

/* About what a value of this size takes while it is answered. */
static inline size_t batch_value_memory(size_t size)
{
    return 3 * size + 48;
}

/*
 * `values` holds strings as in wire.h, less than 4 GiB of them, and each must be a whole key. A row's key
 * tells which value it answers, and sorts as those stand.
 */
enum status op_many_keys(struct op **top, struct pipeline *p, struct slice values, struct error *err);

#endif

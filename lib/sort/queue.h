/*
 * The sorter for one thread that puts all its entries in and then takes them out, in order of their keys.
 * Ties keep the order in which they came.
 *
 * Chunks start small and double, so a few entries cost little. Their runs stay in memory while half of the
 * budget holds them.
 *
 * Call order: sort_queue_open; sort_queue_put for each entry; sort_queue_take until END; sort_queue_close.
 */
#ifndef SORT_QUEUE_H
#define SORT_QUEUE_H

#include "base/error.h"
#include "sort/entry.h"

struct sort_queue;

/* Close the queue in any case. */
enum status sort_queue_open(struct sort_queue **q, size_t memory, const char *temp_dir, struct error *err);
void sort_queue_close(struct sort_queue *q);

/* Both are padded. */
enum status sort_queue_put(struct sort_queue *q, struct slice key, struct slice record, struct error *err);

/* The entry lasts until the next call. */
enum status sort_queue_take(struct sort_queue *q, const struct entry **entry, struct error *err);

#endif

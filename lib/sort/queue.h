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
struct sorter;
struct store;

/* Close the queue in any case. */
enum status sort_queue_open(struct sort_queue **q, size_t memory, const char *temp_dir, struct error *err);

/* The same with the budget of another sort, and its way of compressing runs. */
enum status sort_queue_open_like(struct sort_queue **q, const struct store *like, struct error *err);

/* Before the first entry: lets several threads share the last merge. */
void sort_queue_keep_marks(struct sort_queue *q);

/* The same: once it spills, another thread sorts and writes one chunk while the next is filled. */
void sort_queue_allow_helper(struct sort_queue *q);
void sort_queue_close(struct sort_queue *q);

/* Both are padded. */
enum status sort_queue_put(struct sort_queue *q, struct slice key, struct slice record, struct error *err);

/* The entry lasts until the next call. */
enum status sort_queue_take(struct sort_queue *q, const struct entry **entry, struct error *err);

/* Instead of taking them: gives the sorter that has all the entries, for its own last merge. */
enum status sort_queue_finish(struct sort_queue *q, struct sorter **sorter, struct error *err);

/*
 * Finishes one thread's queue, which may be NULL, and moves its runs to `*all`, with the memory and the
 * thread that it had. The first becomes `*all`. Close each in any case.
 */
enum status sort_queue_gather(struct sort_queue **all, struct sort_queue *q, struct error *err);

#endif

/*
 * One thread's share of a summary. Its groups are updated in a hash table. When that is full, they go to a
 * sorter of its own and it starts again, so a key can come out more than once. Where keys seldom repeat
 * within a table, it is kept small for a while, so that it stays in the cache.
 *
 * In the table, a group's spellings stand before its key, so each spelling has an entry of its own.
 */
#ifndef EXEC_SUMMARY_GROUPS_H
#define EXEC_SUMMARY_GROUPS_H

#include "exec/key_table.h"
#include "exec/summary/summary.h"
#include "sort/queue.h"

struct groups {
    const struct summary *summary;
    size_t memory;
    bool has_siblings;      /* on other threads */
    struct vector *vectors; /* for the caller to fill: one for each item */
    struct key_table table;
    struct key_table distinct;
    struct extras extras;
    struct buf keys;
    struct buf scratch;
    uint64_t added;           /* to this table */
    uint64_t while_small;     /* records that are still to come before it may grow again */
    struct sort_queue *queue; /* or NULL */
    uint8_t gap[128];         /* so that no two threads write to one cache line */
};

/* Close them in any case. */
enum status groups_open(struct groups *g, const struct summary *s, size_t memory, bool has_siblings,
                        struct error *err);
void groups_close(struct groups *g);

/* Adds so many records, whose values the vectors have. */
enum status groups_update(struct groups *g, size_t count, struct error *err);

/* About how many bytes one of them may add to its group. */
size_t groups_size_of(const struct groups *g, size_t i);

/* As groups_update, for records whose values are packed, one after another. */
enum status groups_add_packed(struct groups *g, struct slice values, uint64_t count, struct error *err);

/* Adds records without values to the group with this padded key, which tells its spelling. */
enum status groups_add_count(struct groups *g, struct slice key, uint64_t count, struct error *err);

/* Sends all groups to the queue, if there are any, and finishes that. Nothing more can be added. */
enum status groups_finish(struct groups *g, struct error *err);

#endif

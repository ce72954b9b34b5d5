/*
 * One thread's share of a summary. Its groups are updated in a hash table. When that is full, they go to a
 * sorter of its own and it starts again, so a key can come out more than once.
 *
 * At first each thread fills its own table, which needs no talk between them. Once one has been full, the
 * tables are partitions of the keys by their hash, which any thread updates under a lock; so together they
 * hold as many groups as one thread's would. Where keys seldom repeat even so, the tables are their threads'
 * own again and kept small for a while, so that they stay in the cache.
 *
 * In the table, a group's spellings stand before its key, so each spelling has an entry of its own. Integers
 * need none.
 */
#ifndef EXEC_SUMMARY_GROUPS_H
#define EXEC_SUMMARY_GROUPS_H

#include "exec/key_table.h"
#include "exec/projection.h"
#include "exec/summary/summary.h"
#include "sort/queue.h"

#include <pthread.h>

struct groups {
    struct summary *summary;
    size_t memory;

    /* The thread's own. Each item has OPERANDS vectors. */
    struct vector *vectors;
    struct vector *parts; /* some of their values, for one partition; or NULL */
    struct buf keys;

    pthread_mutex_t lock; /* for the rest */
    struct key_table table;
    struct key_table distinct;
    struct extras extras;
    struct buf scratch;
    uint64_t added;           /* to this table */
    bool is_mixed;            /* not all of that was for its partition */
    struct sort_queue *queue; /* or NULL */
    uint8_t gap[128];         /* so that no two threads write to one cache line */
};

/* Close them in any case. */
enum status groups_open(struct groups *g, struct summary *s, size_t memory, struct error *err);
void groups_close(struct groups *g);

/* Fills the vectors with the values of the chosen rows; and adds so many records that have those. */
enum status groups_evaluate(struct groups *g, struct projection *p, struct chosen *chosen, struct error *err);
enum status groups_update(struct groups *g, size_t count, struct error *err);

/* About how many bytes one of them may add to its group. */
size_t groups_size_of(const struct groups *g, size_t i);

/* As groups_update, for one record whose values are packed. */
enum status groups_add_packed(struct groups *g, struct slice values, struct error *err);

/* Adds records without values to the group with this padded key, which tells its spelling. No other thread
 * may be adding any. */
enum status groups_add_count(struct groups *g, struct slice key, uint64_t count, struct error *err);

/* Sends all groups to the queue, if there are any, and finishes that. Nothing more can be added, but it may
 * be called again. */
enum status groups_finish(struct groups *g, struct error *err);

#endif

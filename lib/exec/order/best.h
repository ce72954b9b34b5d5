/*
 * Keeps the first N rows of each group in memory, so that the others need neither be written out nor sorted.
 *
 * A group has a heap of its rows, with the worst on top. A better row takes that one's place, and mostly its
 * memory too.
 */
#ifndef EXEC_ORDER_BEST_H
#define EXEC_ORDER_BEST_H

#include "base/buf.h"
#include "exec/key_table.h"

/* Starts as all zeros but for the first. */
struct best_rows {
    uint64_t most; /* of each group */
    struct key_table groups;
    struct buf arena;
    uint8_t *states[KEY_TABLE_VECTOR];
};

/* Finds the groups of some rows by the starts of their padded keys. The next two are for the row at a place
 * among those, and the rest of its key. */
enum status best_find(struct best_rows *b, const struct slice *groups, const struct slice *keys, size_t count,
                      struct error *err);
bool best_wants(const struct best_rows *b, size_t place, struct slice key);
enum status best_add(struct best_rows *b, size_t place, struct slice key, struct slice record,
                     struct error *err);

static inline size_t best_memory(const struct best_rows *b)
{
    return key_table_memory(&b->groups) + b->arena.size;
}

/* Visits all that it holds, in no order, and then forgets those rows. */
typedef enum status best_visitor(void *context, struct slice group, struct slice key, struct slice record,
                                 struct error *err);
enum status best_drain(struct best_rows *b, best_visitor *visit, void *context, struct error *err);
void best_free(struct best_rows *b);

#endif

/*
 * The side of a join that is looked up: in a hash table; past memory, in partitions; or for an as-of join, by
 * sorting.
 *
 * The last two answer only once they have all the keys.
 *
 * Call order: build_open; build_add for all halves; if build_defers, build_add_key for each key and
 * build_match; probe.h; build_close in any case.
 */
#ifndef EXEC_JOIN_BUILD_SIDE_H
#define EXEC_JOIN_BUILD_SIDE_H

#include "exec/join/join_table.h"
#include "exec/join/nearest.h"
#include "exec/join/partitions.h"
#include "exec/op.h"
#include "plan/join/sides.h"

/* Set the first three, and leave the rest zero. */
struct build_side {
    const struct sides *sides;
    size_t number; /* the right side; or the left, of which a full join needs only the keys */
    size_t memory;
    struct join_table table;
    struct partitions *partitions; /* instead, for one thread; or NULL */
    struct nearest *nearest;       /* the same */
};

enum status build_open(struct build_side *b, struct error *err);

/* It can be opened again. */
void build_close(struct build_side *b);

/* Takes a batch of halves. */
enum status build_add(struct build_side *b, const struct op *halves, struct error *err);

static inline bool build_defers(const struct build_side *b)
{
    return b->partitions || b->nearest;
}

static inline enum status build_add_key(const struct build_side *b, struct slice key, struct error *err)
{
    return b->nearest ? nearest_add_key(b->nearest, key, err) : partitions_add_key(b->partitions, key, err);
}

static inline enum status build_match(const struct build_side *b, struct error *err)
{
    return b->nearest ? nearest_match(b->nearest, err) : partitions_match(b->partitions, err);
}

#endif

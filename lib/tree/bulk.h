/*
 * Builds a set bottom-up from entries in ascending order. Each level holds a full node and the one after it,
 * so that at the end the two can be evened out and no node is left nearly empty.
 *
 * Its packers make leaves of their own. They pass their first leaf and their last two on as entries, so that
 * the leaves at a seam can be evened out too.
 */
#ifndef TREE_BULK_H
#define TREE_BULK_H

#include "tree/tree.h"

#define ROOMY_PERCENT 90

enum packing {
    PACKING_FLAT,  /* full leaves side by side: nothing else may be written meanwhile */
    PACKING_FULL,  /* a tree of full nodes */
    PACKING_ROOMY, /* a tree with room for inserts */
};

struct bulk_level {
    struct node node;
    size_t full;      /* so many of its entries make the full node, or 0 */
    size_t open_size; /* the stored size of the rest, less a node's first byte */
    struct buf last;  /* the last entry that was written */
    struct buf link;
    uint64_t written;
};

struct bulk {
    struct entry_sink sink; /* sets `*tree` when it is finished */
    struct blocks *blocks;
    struct tree *tree;
    enum packing packing;
    struct node_limits limits;
    struct bulk_level levels[MAX_LEVELS];
    uint32_t level_count;
    struct buf stored;
    struct buf cuts;
    uint64_t first_leaf;
    struct entry_sink *to; /* for a packer, which has no blocks */
};

/* Its entries all have the same first byte. */
struct packed_leaf {
    uint64_t count;
    uint64_t longest;
    struct slice first;
    struct slice last;
    struct slice stored;
};

struct packed_leaf packed_leaf_of(struct slice packed);

/* Release its sink in any case. */
struct bulk bulk_for(struct blocks *blocks, enum packing packing, size_t order, struct tree *tree);

#endif

/*
 * Copy-on-write for a stored tree. A node that is to change becomes a draft in memory, as do all above it,
 * and a flush appends the drafts to the file. The old tree stays whole.
 *
 * What the nodes mean and when they are split is for the editor above: edit.h for a B+tree.
 */
#ifndef TREE_DRAFT_H
#define TREE_DRAFT_H

#include "tree/tree.h"

struct draft {
    struct node node;
    size_t room; /* stored bytes that are known to be free in it; whoever changes the node keeps this true */
};

/* Starts as all zeros but for the first three. */
struct drafts {
    struct blocks *blocks;
    struct tree *tree; /* readable by others only after a flush */
    uint64_t *dead;    /* counts the blocks that were left behind */
    struct buf list;   /* struct draft * */
    size_t bytes;
    struct buf stored;
};

/* Call before each change: flushes if the drafts have outgrown their memory. An empty tree gets a leaf. */
enum status drafts_root(struct drafts *d, struct draft **root, struct error *err);

enum status drafts_child(struct drafts *d, struct node *parent, size_t i, struct draft **child,
                         struct error *err);

/* Makes an empty draft, and enters it in the parent at `i` after this separator. */
enum status drafts_add_child(struct drafts *d, struct node *parent, size_t i, struct slice separator,
                             struct draft **child, struct error *err);

/* Puts a new root above the old, which is its only child. */
enum status drafts_grow(struct drafts *d, struct draft **root, struct error *err);

/* Drops the root if it is an empty leaf or has only one child. */
void drafts_shrink(struct drafts *d);

enum status drafts_flush(struct drafts *d, struct error *err);
void drafts_free(struct drafts *d);

#endif

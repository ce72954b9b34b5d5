/*
 * Inserts and deletes in a stored B+tree.
 *
 * A node that is too full or too empty is joined with its emptier neighbour, and the two are cut into as few
 * even nodes as fit. That one step is all four of a B*-tree's: shifting to a sibling, two into three,
 * borrowing and merging.
 */
#ifndef TREE_EDIT_H
#define TREE_EDIT_H

#include "tree/draft.h"

struct editor {
    struct entry_sink sink; /* flushes when finished; release it in any case */
    struct drafts drafts;
    struct node_limits limits;
    bool deletes; /* what is put into the sink, rather than inserting it */
};

/* `dead` counts the blocks that are left behind. */
struct editor editor_for(struct blocks *b, struct tree *tree, size_t order, uint64_t *dead);

/* Inserts or deletes the entry. Returns END, and changes none, if it is already there, or is not. */
enum status editor_change(struct editor *e, struct slice entry, bool inserts, struct error *err);

#endif

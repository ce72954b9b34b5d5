/*
 * Inserts and deletes in a stored tree, copy-on-write.
 *
 * Changed nodes are drafts in memory until a flush appends them to the file; the old tree stays whole. A node
 * that is too full or too empty is joined with its emptier neighbour, and the two are cut into as few even
 * nodes as fit. That one step is all four of a B*-tree's: shifting to a sibling, two into three, borrowing
 * and merging.
 */
#ifndef TREE_EDIT_H
#define TREE_EDIT_H

#include "tree/tree.h"

struct editor {
    struct entry_sink sink; /* inserts, and flushes when finished */
    struct forest *forest;
    struct tree *tree; /* readable by others only after a flush */
    struct node_limits limits;
    uint64_t *dead;    /* counts the blocks that were left behind */
    struct buf drafts; /* struct node * */
    size_t draft_bytes;
    size_t memory;
    struct buf link;
};

/* Flushes by itself when the drafts outgrow `memory`. */
void editor_init(struct editor *e, struct forest *forest, struct tree *tree, size_t order, size_t memory,
                 uint64_t *dead);
void editor_free(struct editor *e);

/* Both return END, and change no entry, if the entry is already there, or is not. */
enum status editor_insert(struct editor *e, struct slice entry, struct error *err);
enum status editor_delete(struct editor *e, struct slice entry, struct error *err);

enum status editor_flush(struct editor *e, struct error *err);

#endif

/*
 * A set of byte strings in memory, as a binary search tree. It only grows; its nodes lie in a few large
 * blocks.
 *
 * It has two ways to keep its balance, which share everything but the repair after an insert.
 *
 * AVL holds the tail of a coprocess's file, which grows in key order and is searched for every question. That
 * order is the worst for red-black, whose right edge grows to twice the least height, and the best for AVL,
 * which stays all but perfect; and the right edge is where the newest records are. Red-black holds
 * lists of values, which are filled in any order and read once, because it repairs less after an insert.
 *
 * Measured, the choice matters little. After ascending inserts AVL's mean depth is 2 to 4% less, after random
 * ones it is the same, and the times of a search or of a coprocess's answer differ by less than they vary
 * between runs. outcore-performance(7) has the figures.
 */
#ifndef BASE_SETS_BST_H
#define BASE_SETS_BST_H

#include "base/buf.h"

enum balance { BALANCE_RED_BLACK, BALANCE_AVL };

struct bst_node {
    struct bst_node *children[2];
    struct bst_node *parent;
    uint32_t size;
    bool is_red;
    int8_t tilt;     /* AVL: the height on the right less that on the left */
    uint8_t bytes[]; /* padded */
};

/* All zeros but for the balance is an empty set. */
struct bst {
    enum balance balance;
    struct bst_node *root;
    struct bst_node *greatest;
    struct buf blocks; /* uint8_t * */
    uint8_t *free;
    size_t left;
    size_t memory;
};

/* A string that is there already is not added again. */
enum status bst_insert(struct bst *t, struct slice string, struct error *err);

/* Leaves it empty, and ready for use. */
void bst_free(struct bst *t);

/* The least node at or above `bound`; or `backwards` the greatest below it, where an empty bound is none.
 * Else NULL. */
struct bst_node *bst_seek(const struct bst *t, struct slice bound, bool backwards);
const struct bst_node *bst_node_step(const struct bst_node *n, bool backwards);

static inline struct slice bst_node_string(const struct bst_node *n)
{
    return (struct slice){n->bytes, n->size};
}

#endif

/* A set of byte strings in memory, as a red-black tree. It only grows; its nodes lie in a few large blocks.
 */
#ifndef BASE_RBTREE_H
#define BASE_RBTREE_H

#include "base/buf.h"

struct rbnode {
    struct rbnode *children[2];
    struct rbnode *parent;
    uint32_t size;
    bool is_red;
    uint8_t bytes[]; /* padded */
};

/* All zeros is an empty set. */
struct rbtree {
    struct rbnode *root;
    struct rbnode *greatest;
    struct buf blocks; /* uint8_t * */
    uint8_t *free;
    size_t left;
    size_t memory;
};

/* A string that is there already is not added again. */
enum status rbtree_insert(struct rbtree *t, struct slice string, struct error *err);
void rbtree_free(struct rbtree *t);

/* The least node at or above `bound`; or `backwards` the greatest below it, where an empty bound is none.
 * Else NULL. */
const struct rbnode *rbtree_seek(const struct rbtree *t, struct slice bound, bool backwards);
const struct rbnode *rbnode_step(const struct rbnode *n, bool backwards);

static inline struct slice rbnode_string(const struct rbnode *n)
{
    return (struct slice){n->bytes, n->size};
}

#endif

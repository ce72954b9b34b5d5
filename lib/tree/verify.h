/* Checks the invariants of stored trees. */
#ifndef TREE_VERIFY_H
#define TREE_VERIFY_H

#include "tree/tree.h"

/* Checks order, separators, levels and occupancy. `longest` is the greatest size an entry has had. */
enum status tree_verify(const struct blocks *b, struct tree tree, size_t order, uint64_t longest,
                        struct error *err);

/* What is wrong with the order or the separators of a node that is not empty, or NULL. */
const char *tree_order_fault(const struct tree_visit *v);

/* The fewest entries or children for a node. `order` counts only if so many long entries fit a block. */
size_t tree_fewest(const struct blocks *b, const struct tree_visit *v, size_t order, uint64_t longest);

#endif

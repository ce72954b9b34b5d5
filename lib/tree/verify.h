/* Checks the invariants of stored trees. */
#ifndef TREE_VERIFY_H
#define TREE_VERIFY_H

#include "tree/tree.h"

/* Checks order, separators, levels and occupancy. `longest` is the greatest size an entry has had. */
enum status tree_verify(const struct blocks *b, struct tree tree, size_t order, uint64_t longest,
                        struct error *err);

/* The order and the separators of a node that is not empty. */
enum status tree_verify_order(const struct blocks *b, const struct tree_visit *v, struct error *err);

/* That a node `fits`, and has enough entries. For that, `order` counts only if so many long ones fit a block.
 */
enum status tree_verify_size(const struct blocks *b, const struct tree_visit *v, size_t order,
                             uint64_t longest, bool fits, struct error *err);

#endif

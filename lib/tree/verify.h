/* Walks over an index's nodes: to measure it, and to check the invariants of its structure. */
#ifndef TREE_VERIFY_H
#define TREE_VERIFY_H

#include "index/index.h"

/* Visits every node that holds or leads to entries: of the tree, or the buckets and the trees behind them. */
enum status shape_walk(struct index *ix, tree_visitor *visitor, void *context, struct error *err);

/* Checks order, separators, levels and occupancy. `longest` is the size of the longest entry there has been.
 */
enum status tree_verify(const struct blocks *b, struct tree tree, size_t order, uint64_t longest,
                        struct error *err);

/* Checks the directory, that each entry is in the bucket of its hash, and the trees of heavy keys. */
enum status buckets_verify(const struct blocks *b, struct hash_table table, struct error *err);

#endif

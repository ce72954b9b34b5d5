/*
 * The B-tree as Bayer and McCreight gave it: each entry is stored once, and the inner nodes hold entries too.
 *
 * It has the B+tree's nodes. Where those have a separator before each child but the first, this has a whole
 * entry, which lies between the two children; the first separator is always empty. So a search for a unique
 * key can stop above the leaves, at the price of wider inner entries. With an order of 3 or 4 it is a 2-3 or
 * a 2-3-4 tree.
 */
#ifndef INDEX_KINDS_CLASSIC_H
#define INDEX_KINDS_CLASSIC_H

#include "index/kinds/set.h"

/* Of a node with `count` items, which above the leaves are one more than its entries. */
static inline size_t classic_entries(uint32_t level, size_t count)
{
    return count - (level && count);
}

/* Two entries always fit, however long they are, since a split needs three. */
static inline bool classic_fits(struct node_limits limits, uint32_t level, size_t count, size_t size)
{
    const size_t entries = classic_entries(level, count);

    return entries <= node_most_entries(limits, 0) && (size <= limits.bytes || entries <= 2);
}

static inline bool classic_node_fits(struct node_limits limits, const struct node *n)
{
    return classic_fits(limits, n->level, node_count(n), node_size(n, 0, node_count(n)));
}

enum status classic_open_builder(struct index *ix, const struct build_context *context,
                                 struct entry_sink **sink, struct error *err);
enum status classic_open_editor(struct index *ix, bool inserts, struct entry_sink **sink, struct error *err);

/* Where to split a node of three entries or more: the item whose entry goes up. */
size_t classic_middle(const struct node *n, struct node_limits limits);

/* Moves the items after `middle` to an empty node, and that item's entry to `up`. */
void classic_split(struct node *n, size_t middle, struct node *right, struct buf *up);

#endif

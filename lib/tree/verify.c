#include "tree/verify.h"

#include "base/wire.h"

struct tree_check {
    const struct blocks *blocks;
    size_t order;
    uint64_t longest;
    struct buf last; /* entry of the leaf before */
};

const char *tree_order_fault(const struct tree_visit *v)
{
    const struct node *n = v->node;
    const size_t count = node_count(n);

    for (size_t i = 1; i < count; i++)
        if (slice_compare(node_key(n, i - 1), node_key(n, i)) >= 0)
            return "is out of order";
    if (n->level ? !slice_equal(node_key(n, 0), v->bounds.low) : !bounds_hold(v->bounds, node_key(n, 0)))
        return "does not start where its parent says";
    return bounds_hold(v->bounds, node_key(n, count - 1)) ? NULL : "does not end where its parent says";
}

size_t tree_fewest(const struct blocks *b, const struct tree_visit *v, size_t order, uint64_t longest)
{
    const bool is_limited_by_order =
        order * (longest + PLACE_SIZE + 1 + 2 * varint_size(longest)) < blocks_capacity(b);

    return (order && is_limited_by_order && v->parent ? divide_up(order, 2) : 2) - !v->node->level;
}

static const char *fault_of(const struct tree_check *c, const struct tree_visit *v)
{
    const struct node_limits limits = {blocks_capacity(c->blocks), c->order};
    const struct node *n = v->node;

    if (node_count(n) < tree_fewest(c->blocks, v, c->order, c->longest))
        return "has too few entries";
    if (!node_fits(limits, n->level, node_count(n), node_size(n, 0, node_count(n))))
        return "has too many entries";
    if (!n->level && slice_compare(buf_slice(&c->last), node_entry(n, 0)) >= 0)
        return "does not follow the leaf before it";
    return tree_order_fault(v);
}

static enum status check_node(void *context, const struct tree_visit *v, struct error *err)
{
    struct tree_check *c = context;
    const char *fault = fault_of(c, v);

    if (fault)
        return fail_damaged(c->blocks, v->block, fault, err);
    if (!v->node->level)
        buf_set(&c->last, node_entry(v->node, node_count(v->node) - 1));
    return buf_check(&c->last, err);
}

enum status tree_verify(const struct blocks *b, struct tree tree, size_t order, uint64_t longest,
                        struct error *err)
{
    struct tree_check c = {b, order, longest};
    const enum status status = tree_walk(b, tree, 0, check_node, &c, err);

    buf_free(&c.last);
    return status;
}

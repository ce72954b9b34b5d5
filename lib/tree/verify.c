#include "tree/verify.h"

#include "base/wire.h"

struct tree_check {
    const struct blocks *blocks;
    size_t order;
    uint64_t longest;
    struct buf last; /* entry of the leaf before */
};

enum status tree_verify_order(const struct blocks *b, const struct tree_visit *v, struct error *err)
{
    const struct node *n = v->node;
    const size_t count = node_count(n);

    for (size_t i = 1; i < count; i++)
        if (slice_compare(node_key(n, i - 1), node_key(n, i)) >= 0)
            return fail_damaged(b, v->block, "is out of order", err);
    if (n->level ? !slice_equal(node_key(n, 0), v->bounds.low) : !bounds_hold(v->bounds, node_key(n, 0)))
        return fail_damaged(b, v->block, "does not start where its parent says", err);
    if (!bounds_hold(v->bounds, node_key(n, count - 1)))
        return fail_damaged(b, v->block, "does not end where its parent says", err);
    return OK;
}

enum status tree_verify_size(const struct blocks *b, const struct tree_visit *v, size_t order,
                             uint64_t longest, bool fits, struct error *err)
{
    const bool is_limited_by_order =
        order * (longest + PLACE_SIZE + 1 + 2 * varint_size(longest)) < blocks_capacity(b);
    const size_t fewest =
        (order && is_limited_by_order && v->parent ? divide_up(order, 2) : 2) - !v->node->level;

    if (node_count(v->node) < fewest)
        return fail_damaged(b, v->block, "has too few entries", err);
    return fits ? OK : fail_damaged(b, v->block, "has too many entries", err);
}

static enum status check_node(void *context, const struct tree_visit *v, struct error *err)
{
    struct tree_check *c = context;
    const struct node_limits limits = {blocks_capacity(c->blocks), c->order};
    const struct node *n = v->node;

    TRY(tree_verify_size(c->blocks, v, c->order, c->longest,
                         node_fits(limits, n->level, node_count(n), node_size(n, 0, node_count(n))), err));
    if (!n->level && slice_compare(buf_slice(&c->last), node_entry(n, 0)) >= 0)
        return fail_damaged(c->blocks, v->block, "does not follow the leaf before it", err);
    TRY(tree_verify_order(c->blocks, v, err));
    if (!n->level)
        buf_set(&c->last, node_entry(n, node_count(n) - 1));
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

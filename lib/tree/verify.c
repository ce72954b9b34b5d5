#include "tree/verify.h"

#include "base/wire.h"

struct bucket_walk {
    const struct blocks *blocks;
    struct hash_table table;
    tree_visitor *visitor;
    void *context;
    struct node bucket;
    struct buf stored;
};

struct tree_check {
    const struct blocks *blocks;
    struct node_limits limits;
    bool is_limited_by_order;
    bool may_overflow;
    struct buf last; /* entry of the leaf before */
};

/* A bucket is visited as a root, with the bounds of its hashes. */
static enum status visit_bucket(void *context, uint64_t slot, struct link link, struct error *err)
{
    struct bucket_walk *w = context;
    const uint64_t first = slot << (HASH_BITS - w->table.depth);
    const uint64_t hashes[2] = {first, first + ((uint64_t)1 << (HASH_BITS - link.depth))};
    uint8_t bounds[2][8];

    TRY(buckets_read(w->blocks, link, &w->stored, &w->bucket, err));
    for (size_t i = 0; i < 2; i++)
        store_be64(bounds[i], (((uint64_t)1 << HASH_BITS) + hashes[i]) << 24);
    if (link.block)
        TRY(w->visitor(
            w->context,
            &(struct tree_visit){
                &w->bucket, link.block, 0, {{bounds[0], HASH_PREFIX}, {bounds[1], HASH_PREFIX}}, true},
            err));
    for (size_t i = 0; i < node_count(&w->bucket); i++) {
        const struct slice entry = node_entry(&w->bucket, i);
        if (entry_is_reference(entry))
            TRY(tree_walk(w->blocks, reference_tree(entry), 0, w->visitor, w->context, err));
    }
    return OK;
}

static enum status walk_table(const struct blocks *b, struct hash_table table, tree_visitor *visitor,
                              void *context, struct error *err)
{
    struct bucket_walk w = {b, table, visitor, context};
    const enum status status = buckets_walk(b, table, visit_bucket, &w, err);

    node_free(&w.bucket);
    buf_free(&w.stored);
    return status;
}

enum status shape_walk(struct index *ix, tree_visitor *visitor, void *context, struct error *err)
{
    if (ix->recipe.kind == KIND_HASH)
        return walk_table(&ix->blocks, ix->contents.table, visitor, context, err);
    return tree_walk(&ix->blocks, ix->contents.entries, 0, visitor, context, err);
}

static const char *fault_of(const struct tree_check *c, const struct tree_visit *v)
{
    const struct node *n = v->node;
    const size_t count = node_count(n);
    const size_t half = divide_up(c->limits.order, 2) - !n->level;

    if (count < (n->level ? 2U : 1U) || (c->is_limited_by_order && v->parent && count < half))
        return "has too few entries";
    if (!node_fits(c->limits, n->level, count, node_size(n, 0, count)) &&
        !(c->may_overflow && buckets_fits(c->blocks, n, count)))
        return "has too many entries";
    for (size_t i = 1; i < count; i++)
        if (slice_compare(node_key(n, i - 1), node_key(n, i)) >= 0)
            return "is out of order";
    if (n->level ? !slice_equal(node_key(n, 0), v->bounds.low) : !bounds_hold(v->bounds, node_key(n, 0)))
        return "does not start where its parent says";
    if (!bounds_hold(v->bounds, node_key(n, count - 1)))
        return "does not end where its parent says";
    if (!n->level && !c->may_overflow && slice_compare(buf_slice(&c->last), node_entry(n, 0)) >= 0)
        return "does not follow the leaf before it";
    return NULL;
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
    const size_t capacity = blocks_capacity(b);
    struct tree_check c = {b,
                           {capacity, order},
                           order && order * (longest + PLACE_SIZE + 1 + 2 * varint_size(longest)) < capacity};
    const enum status status = tree_walk(b, tree, 0, check_node, &c, err);

    buf_free(&c.last);
    return status;
}

enum status buckets_verify(const struct blocks *b, struct hash_table table, struct error *err)
{
    struct tree_check c = {b, {blocks_capacity(b), 0}, false, true};
    const enum status status = walk_table(b, table, check_node, &c, err);

    buf_free(&c.last);
    return status;
}

#include "tree/bulk.h"

struct bulk_level {
    struct node node;
    size_t full;      /* so many of its entries make the full node, or 0 */
    size_t open_size; /* the stored size of the rest */
    struct buf last;  /* the last entry that was written */
    struct buf link;
    uint64_t written;
};

static enum status level_at(struct bulk *b, uint32_t level, struct bulk_level **found, struct error *err)
{
    if (level == BUF_COUNT(&b->levels, struct bulk_level *)) {
        struct bulk_level *fresh = buf_add_new(&b->levels, sizeof *fresh);
        if (!fresh)
            return fail_memory(err);
        fresh->node.level = level;
        fresh->open_size = 1;
    }
    *found = BUF_ITEMS(&b->levels, struct bulk_level *)[level];
    return OK;
}

static enum status add(struct bulk *b, uint32_t level, struct slice entry, struct error *err);

/* Writes some entries as a node, and enters it in the level above unless it is the root. */
static enum status write_part(struct bulk *b, struct bulk_level *l, size_t start, size_t end, bool is_root,
                              struct error *err)
{
    uint64_t block;

    TRY(node_write(b->blocks, &l->node, start, end, &b->stored, &block, err));
    if (!b->first_leaf)
        b->first_leaf = block;
    if (b->packing == PACKING_FLAT || is_root) {
        *b->tree = is_root ? (struct tree){block, 0, l->node.level + 1}
                           : (struct tree){b->first_leaf, b->blocks->count, 1};
        return OK;
    }
    l->link.size = 0;
    if (l->written++)
        node_separator(l->node.level, buf_slice(&l->last), node_entry(&l->node, start), &l->link);
    place_add(&l->link, block);
    buf_set(&l->last, node_entry(&l->node, end - 1));
    TRY(buf_check(&l->link, err));
    TRY(buf_check(&l->last, err));
    return add(b, l->node.level + 1, buf_slice(&l->link), err);
}

static enum status add(struct bulk *b, uint32_t level, struct slice entry, struct error *err)
{
    struct bulk_level *l;

    TRY(level_at(b, level, &l, err));
    const size_t count = node_count(&l->node);
    size_t cost = node_entry_cost(level, count ? node_entry(&l->node, count - 1) : (struct slice){0}, entry);
    if (UNLIKELY(!node_fits(b->limits, level, count - l->full + 1, l->open_size + cost))) {
        if (l->full)
            TRY(write_part(b, l, 0, l->full, false, err));
        node_remove(&l->node, 0, l->full);
        l->full = node_count(&l->node);
        l->open_size = 1;
        cost = node_entry_cost(level, (struct slice){0}, entry);
    }
    node_append(&l->node, entry);
    l->open_size += cost;
    return node_check_memory(&l->node, err);
}

static enum status put(struct entry_sink *o, struct slice entry, struct error *err)
{
    return add((struct bulk *)o, 0, entry, err);
}

static void release(struct entry_sink *s)
{
    struct bulk *b = (struct bulk *)s;

    for (size_t i = 0; i < BUF_COUNT(&b->levels, struct bulk_level *); i++) {
        struct bulk_level *l = BUF_ITEMS(&b->levels, struct bulk_level *)[i];
        node_free(&l->node);
        buf_free(&l->last);
        buf_free(&l->link);
        free(l);
    }
    buf_free(&b->levels);
    buf_free(&b->stored);
    b->first_leaf = 0;
}

static enum status finish_level(struct bulk *b, struct bulk_level *l, struct buf *cuts, struct error *err)
{
    cuts->size = 0;
    node_cut(&l->node, b->limits, l->full && b->packing != PACKING_ROOMY && !b->limits.order, cuts);
    TRY(buf_check(cuts, err));

    const size_t parts = BUF_COUNT(cuts, size_t);
    const size_t *ends = BUF_ITEMS(cuts, size_t);
    for (size_t i = 0; i < parts; i++)
        TRY(write_part(b, l, i ? ends[i - 1] : 0, ends[i],
                       parts == 1 && !l->written && b->packing != PACKING_FLAT, err));
    return OK;
}

static enum status finish(struct entry_sink *o, struct error *err)
{
    struct bulk *b = (struct bulk *)o;
    struct buf cuts = {0};
    enum status status = OK;

    *b->tree = (struct tree){0};
    for (size_t i = 0; status == OK && i < BUF_COUNT(&b->levels, struct bulk_level *); i++)
        status = finish_level(b, BUF_ITEMS(&b->levels, struct bulk_level *)[i], &cuts, err);
    buf_free(&cuts);
    release(o);
    return status;
}

struct bulk bulk_for(struct blocks *blocks, enum packing packing, size_t order, struct tree *tree)
{
    const size_t percent = packing == PACKING_ROOMY && !order ? ROOMY_PERCENT : 100;

    return (struct bulk){
        {put, finish, release}, blocks, tree, packing, {blocks_capacity(blocks) * percent / 100, order}};
}

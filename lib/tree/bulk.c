#include "tree/bulk.h"

#include "base/wire.h"

static enum status add(struct bulk *b, uint32_t level, struct slice entry, struct error *err);

/* Writes a node, and enters it in the level above unless it is the root. */
static enum status write_node(struct bulk *b, struct bulk_level *l, struct packed_leaf node, bool is_root,
                              struct error *err)
{
    uint64_t block;

    TRY(blob_write(b->blocks, node.stored, &block, err));
    if (!b->first_leaf)
        b->first_leaf = block;
    if (b->packing == PACKING_FLAT || is_root) {
        *b->tree = is_root ? (struct tree){block, 0, l->node.level + 1}
                           : (struct tree){b->first_leaf, b->blocks->count, 1};
        return OK;
    }
    l->link.size = 0;
    if (l->written++)
        node_separator(l->node.level, buf_slice(&l->last), node.first, &l->link);
    place_add(&l->link, block);
    buf_set(&l->last, node.last);
    TRY(buf_check(&l->link, err));
    TRY(buf_check(&l->last, err));
    return add(b, l->node.level + 1, buf_slice(&l->link), err);
}

static enum status write_part(struct bulk *b, struct bulk_level *l, size_t start, size_t end, bool is_root,
                              struct error *err)
{
    b->stored.size = 0;
    TRY(node_store(&l->node, start, end, &b->stored, err));

    const struct packed_leaf node = {
        .first = node_entry(&l->node, start), node_entry(&l->node, end - 1), buf_slice(&b->stored)};
    return write_node(b, l, node, is_root, err);
}

static enum status pass_on_entries(const struct bulk *b, size_t count, struct error *err)
{
    for (size_t i = 0; i < count; i++)
        TRY(b->to->put(b->to, node_entry(&b->levels->node, i), err));
    return OK;
}

static enum status pass_on_leaf(struct bulk *b, struct bulk_level *l, struct error *err)
{
    const struct slice first = node_entry(&l->node, 0);
    const struct slice last = node_entry(&l->node, l->full - 1);
    size_t longest = 0;

    if (!l->written++ || first.data[0] != last.data[0])
        return pass_on_entries(b, l->full, err);
    for (size_t i = 0; i < l->full; i++)
        longest = MAX(longest, node_entry(&l->node, i).size);
    b->stored.size = 0;
    wire_add_number(&b->stored, l->full);
    wire_add_number(&b->stored, longest);
    wire_add_string(&b->stored, first);
    wire_add_string(&b->stored, last);
    TRY(node_store(&l->node, 0, l->full, &b->stored, err));
    TRY(buf_check(&b->stored, err));
    return b->to->put_packed(b->to, buf_slice(&b->stored), err);
}

struct packed_leaf packed_leaf_of(struct slice packed)
{
    struct wire w = wire_of(packed);
    struct packed_leaf leaf = {wire_number(&w)};

    leaf.longest = wire_number(&w);
    leaf.first = wire_string(&w);
    leaf.last = wire_string(&w);
    leaf.stored = slice_between(w.at, w.end);
    return leaf;
}

static enum status add(struct bulk *b, uint32_t level, struct slice entry, struct error *err)
{
    struct bulk_level *l = b->levels + level;
    const size_t count = node_count(&l->node);
    size_t cost = node_entry_cost(level, count ? node_entry(&l->node, count - 1) : (struct slice){0}, entry);

    if (level == b->level_count)
        l->node.level = b->level_count++;
    if (UNLIKELY(!node_fits(b->limits, level, count - l->full + 1, 1 + l->open_size + cost))) {
        if (l->full)
            TRY(b->to ? pass_on_leaf(b, l, err) : write_part(b, l, 0, l->full, false, err));
        node_remove(&l->node, 0, l->full);
        l->full = node_count(&l->node);
        l->open_size = 0;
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

    for (struct bulk_level *l = b->levels; l < b->levels + b->level_count; l++) {
        node_free(&l->node);
        buf_free(&l->last);
        buf_free(&l->link);
        *l = (struct bulk_level){0};
    }
    buf_free(&b->stored);
    buf_free(&b->cuts);
    b->first_leaf = b->level_count = 0;
}

/* Writes all that a level holds. */
static enum status empty_level(struct bulk *b, struct bulk_level *l, bool is_last, struct error *err)
{
    b->cuts.size = 0;
    node_cut(&l->node, b->limits, is_last && l->full && b->packing != PACKING_ROOMY && !b->limits.order,
             &b->cuts);
    TRY(buf_check(&b->cuts, err));

    const size_t parts = BUF_COUNT(&b->cuts, size_t);
    const size_t *ends = BUF_ITEMS(&b->cuts, size_t);
    for (size_t i = 0; i < parts; i++)
        TRY(write_part(b, l, i ? ends[i - 1] : 0, ends[i],
                       is_last && parts == 1 && !l->written && b->packing != PACKING_FLAT, err));
    node_clear(&l->node, l->node.level);
    l->full = l->open_size = 0;
    return OK;
}

static enum status finish(struct entry_sink *o, struct error *err)
{
    struct bulk *b = (struct bulk *)o;
    enum status status = OK;

    *b->tree = (struct tree){0};
    for (uint32_t i = 0; status == OK && i < b->level_count; i++)
        status = empty_level(b, b->levels + i, true, err);
    release(o);
    return status;
}

static enum status put_packed(struct entry_sink *o, struct slice packed, struct error *err)
{
    struct bulk *b = (struct bulk *)o;
    struct bulk_level *l = b->levels;

    b->level_count = MAX(b->level_count, 1);
    if (node_count(&l->node))
        TRY(empty_level(b, l, false, err));
    return write_node(b, l, packed_leaf_of(packed), false, err);
}

static enum status finish_packer(struct entry_sink *o, struct error *err)
{
    const struct bulk *b = (struct bulk *)o;

    return pass_on_entries(b, node_count(&b->levels->node), err);
}

static enum status open_packer(const struct entry_sink *o, struct entry_sink *to, struct entry_sink **packer,
                               struct error *err)
{
    const struct bulk b = {
        {put, finish_packer, release}, .limits = ((const struct bulk *)o)->limits, .to = to};

    return sink_open(packer, &b, sizeof b, err);
}

struct bulk bulk_for(struct blocks *blocks, enum packing packing, size_t order, struct tree *tree)
{
    const size_t percent = packing == PACKING_ROOMY && !order ? ROOMY_PERCENT : 100;

    return (struct bulk){{put, finish, release, NULL, order ? NULL : open_packer, put_packed},
                         blocks,
                         tree,
                         packing,
                         {blocks_capacity(blocks) * percent / 100, order}};
}

/*
 * Builds a classic B-tree bottom-up. Each level collects items until it has a full node, the entry that goes
 * up after it, and a second full node. So at the end there is enough left to split evenly, and no node stays
 * nearly empty.
 */
#include "index/kinds/classic.h"

#include "index/contents.h"

struct level {
    struct node node;
    size_t full;       /* so many of its items make the full node, or 0 */
    size_t open_size;  /* the stored size of the items after those */
    struct buf before; /* the entry that went up last, and now waits for the child after it */
    struct buf item;
};

struct classic_builder {
    struct entry_sink sink;
    struct index *index;
    struct node_limits limits;
    struct level levels[MAX_LEVELS];
    struct buf stored;
};

static enum status add_item(struct classic_builder *b, uint32_t level, struct slice item, struct error *err);

/* Writes a node, and enters it in the level above after the entry that waits. */
static enum status write_node(struct classic_builder *b, const struct node *n, struct error *err)
{
    struct level *l = &b->levels[n->level];
    uint64_t block;

    TRY(node_write(&b->index->blocks, n, 0, node_count(n), &b->stored, &block, err));
    buf_swap(&l->item, &l->before);
    place_add(&l->item, block);
    TRY(buf_check(&l->item, err));
    return add_item(b, n->level + 1, buf_slice(&l->item), err);
}

static enum status write_evenly(struct classic_builder *b, struct node *n, struct error *err);

/* Writes the items before `middle`, and leaves those after it in the node. */
static enum status write_left(struct classic_builder *b, struct node *n, size_t middle, struct error *err)
{
    struct node left = *n;
    struct buf up = {0};

    *n = (struct node){left.level};
    classic_split(&left, middle, n, &up);

    const enum status status = up.failed ? fail_memory(err) : write_evenly(b, &left, err);
    buf_swap(&b->levels[n->level].before, &up);
    node_free(&left);
    buf_free(&up);
    return status == OK ? node_check_memory(n, err) : FAILED;
}

static enum status write_evenly(struct classic_builder *b, struct node *n, struct error *err)
{
    while (!classic_node_fits(b->limits, n))
        TRY(write_left(b, n, classic_middle(n, b->limits), err));
    return write_node(b, n, err);
}

static enum status add_item(struct classic_builder *b, uint32_t level, struct slice item, struct error *err)
{
    struct level *l = &b->levels[level];
    const size_t count = node_count(&l->node);
    const size_t open_count =
        count - l->full + (level || !l->full); /* with this one, less a leaf's that goes up */

    l->node.level = level;
    l->open_size += node_entry_cost(
        level, count > l->full + 1 ? node_entry(&l->node, count - 1) : (struct slice){0}, item);
    if (!classic_fits(b->limits, level, open_count, 1 + l->open_size)) {
        if (l->full)
            TRY(write_left(b, &l->node, l->full, err));
        l->full = node_count(&l->node);
        l->open_size =
            level ? node_entry_cost(level, (struct slice){0}, (struct slice){item.data, PLACE_SIZE}) : 0;
    }
    node_append(&l->node, item);
    return node_check_memory(&l->node, err);
}

static enum status put(struct entry_sink *sink, struct slice entry, struct error *err)
{
    return add_item((struct classic_builder *)sink, 0, entry, err);
}

/* The level that is left with a single child holds the root's place. */
static enum status finish(struct entry_sink *sink, struct error *err)
{
    struct classic_builder *b = (struct classic_builder *)sink;
    struct tree *tree = &b->index->contents.entries;

    for (uint32_t level = 0; node_count(&b->levels[level].node); level++) {
        struct node *n = &b->levels[level].node;
        if (level && node_count(n) == 1) {
            *tree = (struct tree){entry_place(node_entry(n, 0)), 0, level};
            break;
        }
        TRY(write_evenly(b, n, err));
    }
    return OK;
}

static void release(struct entry_sink *sink)
{
    struct classic_builder *b = (struct classic_builder *)sink;

    for (size_t i = 0; i < MAX_LEVELS; i++) {
        node_free(&b->levels[i].node);
        buf_free(&b->levels[i].before);
        buf_free(&b->levels[i].item);
    }
    buf_free(&b->stored);
}

enum status classic_open_builder(struct index *ix, const struct build_context *context,
                                 struct entry_sink **sink, struct error *err)
{
    const size_t order = ix->recipe.order;
    const size_t bytes = blocks_capacity(&ix->blocks) * (order ? 100 : ROOMY_PERCENT) / 100;
    const struct classic_builder b = {{put, finish, release}, ix, {bytes, order}};

    (void)context;
    return sink_open(sink, &b, sizeof b, err);
}

/*
 * Inserts and deletes in a classic B-tree. A change goes down to a leaf, and on the way back each node mends
 * the child that it came from. One that is too full is split, and its middle entry goes up. One that is too
 * empty borrows from a neighbour through their parent, or else merges with it. An entry above the leaves is
 * deleted by putting its predecessor, the last entry of the subtree before it, in its place.
 */
#include "index/contents.h"
#include "index/kinds/classic.h"
#include "tree/draft.h"

struct classic_editor {
    struct entry_sink sink;
    struct drafts drafts;
    struct node_limits limits;
    bool inserts;
    bool is_missing; /* the entry that was to be deleted last */
    struct buf item;
    struct buf predecessor;
};

size_t classic_middle(const struct node *n, struct node_limits limits)
{
    const size_t first = n->level > 0;
    const size_t count = node_count(n);
    const size_t size = node_size(n, 0, count);
    size_t middle = first + 1;

    if (limits.order && (count - first >= limits.order || size <= limits.bytes))
        return first + (count - first) / 2;
    for (size_t left = node_size(n, 0, middle); middle + 2 < count && 2 * left < size; middle++)
        left += node_entry_cost(n->level, node_entry(n, middle - 1), node_entry(n, middle));
    return middle;
}

void classic_split(struct node *n, size_t middle, struct node *right, struct buf *up)
{
    const struct slice item = node_entry(n, middle);

    buf_set(up, node_key(n, middle));
    if (n->level)
        node_append(right, slice_from(item, item.size - PLACE_SIZE));
    node_append_range(right, n, middle + 1, node_count(n));
    node_remove(n, middle, node_count(n));
}

/* Gives item `i` of an inner node another entry. */
static enum status set_entry(struct classic_editor *e, struct node *n, size_t i, struct slice entry,
                             struct error *err)
{
    buf_set(&e->item, entry);
    place_add(&e->item, entry_place(node_entry(n, i)));
    TRY(buf_check(&e->item, err));
    node_remove(n, i, i + 1);
    node_insert(n, i, buf_slice(&e->item));
    return node_check_memory(n, err);
}

/*
 * Whether a node has too few entries; with a `spare` of 1, whether it has none to lend. Without an order,
 * that is being less than a third full, or half.
 */
static bool is_short(const struct classic_editor *e, const struct node *n, size_t spare)
{
    const size_t entries = classic_entries(n->level, node_count(n));
    const size_t fewest = e->limits.order ? (e->limits.order - 1) / 2 : SIZE_MAX / 2;

    return entries < 1 + spare ||
           (entries < fewest + spare &&
            node_size(n, 0, node_count(n)) < e->limits.bytes / (e->limits.order ? 1 : 3 - spare));
}

/* Splits child `i`, and each half again for as long as it is too full. */
static enum status split_child(struct classic_editor *e, struct node *parent, size_t i, struct node *child,
                               struct error *err)
{
    struct node right = {child->level};
    struct draft *sibling;

    classic_split(child, classic_middle(child, e->limits), &right, &e->item);
    if (buf_check(&e->item, err) == FAILED || node_check_memory(&right, err) == FAILED ||
        drafts_add_child(&e->drafts, parent, i + 1, buf_slice(&e->item), &sibling, err) == FAILED) {
        node_free(&right);
        return FAILED;
    }
    sibling->node = right;
    if (!classic_node_fits(e->limits, &sibling->node))
        TRY(split_child(e, parent, i + 1, &sibling->node, err));
    return !classic_node_fits(e->limits, child) ? split_child(e, parent, i, child, err) : OK;
}

/* Joins a short child and a neighbour round their parent's entry. Splitting them again is how it borrows. */
static enum status refill_child(struct classic_editor *e, struct node *parent, size_t i, struct error *err)
{
    const size_t first = i ? i - 1 : 0;
    struct draft *left;
    struct draft *right;

    TRY(drafts_child(&e->drafts, parent, first, &left, err));
    TRY(drafts_child(&e->drafts, parent, first + 1, &right, err));

    const bool borrows = !is_short(e, i ? &left->node : &right->node, 1);
    if (right->node.level)
        TRY(set_entry(e, &right->node, 0, node_key(parent, first + 1), err));
    else
        node_append(&left->node, node_key(parent, first + 1));
    node_append_range(&left->node, &right->node, 0, node_count(&right->node));
    node_free(&right->node);
    node_remove(parent, first + 1, first + 2);
    TRY(node_check_memory(&left->node, err));
    return borrows || !classic_node_fits(e->limits, &left->node)
               ? split_child(e, parent, first, &left->node, err)
               : OK;
}

static enum status mend_child(struct classic_editor *e, struct node *parent, size_t i, struct node *child,
                              struct error *err)
{
    if (!classic_node_fits(e->limits, child))
        return split_child(e, parent, i, child, err);
    return !e->inserts && node_count(parent) > 1 && is_short(e, child, 0) ? refill_child(e, parent, i, err)
                                                                          : OK;
}

/* Moves the last entry of a subtree to `predecessor`. */
static enum status take_last(struct classic_editor *e, struct node *n, struct error *err)
{
    const size_t last = node_count(n) - 1;
    struct draft *child;

    if (!node_count(n))
        return fail_damaged(e->drafts.blocks, e->drafts.blocks->root, "leads to an empty node", err);
    if (!n->level) {
        buf_set(&e->predecessor, node_entry(n, last));
        node_remove(n, last, last + 1);
        return buf_check(&e->predecessor, err);
    }
    TRY(drafts_child(&e->drafts, n, last, &child, err));
    TRY(take_last(e, &child->node, err));
    return mend_child(e, n, last, &child->node, err);
}

static enum status change(struct classic_editor *e, struct node *n, struct slice entry, struct error *err)
{
    const size_t i = MAX(node_search(n, entry, false), n->level > 0);
    const bool is_here = i < node_count(n) && slice_equal(node_key(n, i), entry);
    struct draft *child;

    if (is_here && e->inserts)
        return OK;
    if (!n->level) {
        if (e->inserts)
            node_insert(n, i, entry);
        else if (is_here)
            node_remove(n, i, i + 1);
        e->is_missing = !e->inserts && !is_here;
        return node_check_memory(n, err);
    }
    TRY(drafts_child(&e->drafts, n, i - 1, &child, err));
    TRY(is_here ? take_last(e, &child->node, err) : change(e, &child->node, entry, err));
    if (is_here)
        TRY(set_entry(e, n, i, buf_slice(&e->predecessor), err));
    return mend_child(e, n, i - 1, &child->node, err);
}

static enum status put(struct entry_sink *sink, struct slice entry, struct error *err)
{
    struct classic_editor *e = (struct classic_editor *)sink;
    struct draft *root;

    e->is_missing = false;
    TRY(drafts_root(&e->drafts, &root, err));
    TRY(change(e, &root->node, entry, err));
    while (!classic_node_fits(e->limits, &root->node)) {
        struct node *child = &root->node;
        TRY(drafts_grow(&e->drafts, &root, err));
        TRY(split_child(e, &root->node, 0, child, err));
    }
    drafts_shrink(&e->drafts);
    return e->is_missing ? END : OK;
}

static enum status finish(struct entry_sink *sink, struct error *err)
{
    return drafts_flush(&((struct classic_editor *)sink)->drafts, err);
}

static void release(struct entry_sink *sink)
{
    struct classic_editor *e = (struct classic_editor *)sink;

    drafts_free(&e->drafts);
    buf_free(&e->item);
    buf_free(&e->predecessor);
}

enum status classic_open_editor(struct index *ix, bool inserts, struct entry_sink **sink, struct error *err)
{
    const struct classic_editor e = {{put, finish, release},
                                     {&ix->blocks, &ix->contents.entries, &ix->contents.dead},
                                     {blocks_capacity(&ix->blocks), ix->recipe.order},
                                     inserts};

    return sink_open(sink, &e, sizeof e, err);
}

#include "tree/edit.h"

struct step {
    struct draft *draft;
    size_t child;
};

/* Makes drafts of the nodes from the root to the entry's leaf. `path` is indexed by level. */
static enum status descend(struct editor *e, struct slice entry, struct step *path, struct error *err)
{
    struct draft *draft;

    TRY(drafts_root(&e->drafts, &draft, err));
    for (uint32_t level = draft->node.level; level; level--) {
        const size_t after = node_search(&draft->node, entry, true);
        path[level] = (struct step){draft, after ? after - 1 : 0};
        TRY(drafts_child(&e->drafts, &draft->node, path[level].child, &draft, err));
    }
    path[0] = (struct step){draft, node_search(&draft->node, entry, false)};
    return OK;
}

/* Replaces `count` children from `first` on by as few as hold their entries. */
static enum status recut(struct editor *e, struct node *parent, size_t first, size_t count, bool packed,
                         struct error *err)
{
    struct node all = {.level = parent->level - 1};
    struct buf separator = {0};
    struct buf cuts = {0};
    struct draft *child;
    enum status status = OK;

    for (size_t i = first;
         i < first + count && (status = drafts_child(&e->drafts, parent, i, &child, err)) == OK; i++) {
        node_append_range(&all, &child->node, 0, node_count(&child->node));
        node_free(&child->node);
        child->room = 0;
    }
    node_cut(&all, e->limits, packed, &cuts);
    node_remove(parent, first + 1, first + count);
    if (status == OK)
        status = cuts.failed ? fail_memory(err) : node_check_memory(&all, err);
    for (size_t i = 0, start = 0; status == OK && i < BUF_COUNT(&cuts, size_t);
         start = BUF_ITEMS(&cuts, size_t)[i++]) {
        separator.size = 0;
        if (i)
            node_separator(all.level, node_entry(&all, start - 1), node_entry(&all, start), &separator);
        status = i ? drafts_add_child(&e->drafts, parent, first + i, buf_slice(&separator), &child, err)
                   : drafts_child(&e->drafts, parent, first, &child, err);
        if (status == FAILED)
            break;
        node_append_range(&child->node, &all, start, BUF_ITEMS(&cuts, size_t)[i]);
        status = separator.failed ? fail_memory(err) : node_check_memory(&child->node, err);
    }
    node_free(&all);
    buf_free(&separator);
    buf_free(&cuts);
    return status;
}

static enum status even_out(struct editor *e, struct step at, bool packed, struct error *err)
{
    struct node *parent = &at.draft->node;
    struct draft *left = NULL;
    struct draft *right = NULL;

    if (at.child)
        TRY(drafts_child(&e->drafts, parent, at.child - 1, &left, err));
    if (at.child + 1 < node_count(parent))
        TRY(drafts_child(&e->drafts, parent, at.child + 1, &right, err));

    const bool takes_left =
        left && (!right || node_fill(&left->node, e->limits) <= node_fill(&right->node, e->limits));
    return recut(e, parent, at.child - takes_left, left || right ? 2 : 1, packed, err);
}

/* Also notes the draft's room. */
static bool overflows(const struct editor *e, struct draft *d)
{
    const size_t size = node_size(&d->node, 0, node_count(&d->node));

    d->room = e->limits.bytes - MIN(size, e->limits.bytes);
    return !node_fits(e->limits, d->node.level, node_count(&d->node), size);
}

static bool underflows(const struct editor *e, const struct node *n)
{
    return node_count(n) < (n->level ? 2U : 1U) || node_fill(n, e->limits) < 0.5;
}

/* Mends nodes from the leaf up, as far as there is anything to mend. */
static enum status rebalance(struct editor *e, const struct step *path, bool inserted, struct error *err)
{
    bool at_end = inserted;
    uint32_t levels = 0;

    for (; levels < MAX_LEVELS && path[levels].draft; levels++)
        at_end &= path[levels].child + 1 == node_count(&path[levels].draft->node);
    for (uint32_t level = 0; level + 1 < levels; level++) {
        const bool is_too_full = overflows(e, path[level].draft);
        if (!is_too_full && ((inserted && !level) || !underflows(e, &path[level].draft->node)))
            return OK;
        TRY(even_out(e, path[level + 1], at_end && is_too_full, err));
    }
    for (struct draft *root = path[levels - 1].draft; overflows(e, root);) {
        TRY(drafts_grow(&e->drafts, &root, err));
        TRY(recut(e, &root->node, 0, 1, false, err));
    }
    drafts_shrink(&e->drafts);
    return OK;
}

enum status editor_change(struct editor *e, struct slice entry, bool inserts, struct error *err)
{
    struct step path[MAX_LEVELS] = {0};

    TRY(descend(e, entry, path, err));

    struct draft *leaf = path[0].draft;
    const size_t i = path[0].child;
    const size_t cost = node_entry_cost(0, (struct slice){0}, entry);
    const bool is_there = i < node_count(&leaf->node) && slice_equal(node_entry(&leaf->node, i), entry);
    if (is_there != inserts && inserts)
        node_insert(&leaf->node, i, entry);
    else if (is_there != inserts)
        node_remove(&leaf->node, i, i + 1);
    TRY(node_check_memory(&leaf->node, err));

    /* Measuring a leaf takes a pass over it, which is spared while the entry is sure to fit. */
    if (inserts && cost <= leaf->room && node_count(&leaf->node) <= node_most_entries(e->limits, 0))
        leaf->room -= cost;
    else
        TRY(rebalance(e, path, inserts, err));
    return is_there == inserts ? END : OK;
}

static enum status put(struct entry_sink *s, struct slice entry, struct error *err)
{
    struct editor *e = (struct editor *)s;
    const enum status status = editor_change(e, entry, !e->deletes, err);

    return status == END && !e->deletes ? OK : status;
}

static enum status finish(struct entry_sink *s, struct error *err)
{
    return drafts_flush(&((struct editor *)s)->drafts, err);
}

static void release(struct entry_sink *s)
{
    drafts_free(&((struct editor *)s)->drafts);
}

struct editor editor_for(struct blocks *b, struct tree *tree, size_t order, uint64_t *dead)
{
    return (struct editor){{put, finish, release}, {b, tree, dead}, {blocks_capacity(b), order}};
}

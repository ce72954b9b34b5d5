#include "tree/edit.h"

#include <stdlib.h>

/* In place of a block number: this and the number of a draft. */
#define DRAFT (MAX_PLACE + 1)

struct step {
    struct node *node;
    size_t child;
};

static struct node *draft_of(const struct editor *e, uint64_t place)
{
    return BUF_ITEMS(&e->drafts, struct node *)[place - DRAFT];
}

static enum status new_draft(struct editor *e, uint32_t level, uint64_t *place, struct error *err)
{
    struct node *node = buf_add_new(&e->drafts, sizeof *node);

    if (!node)
        return fail_memory(err);
    node->level = level;
    *place = DRAFT + BUF_COUNT(&e->drafts, struct node *) - 1;
    e->draft_bytes += 4 * e->limits.bytes;
    return OK;
}

/* Turns `*place` into that of a draft, if it is a block. */
static enum status make_draft(struct editor *e, uint64_t *place, uint32_t level, struct error *err)
{
    struct forest *f = e->forest;
    const uint64_t block = *place;

    if (block >= DRAFT)
        return OK;
    TRY(new_draft(e, level, place, err));

    struct node *node = draft_of(e, *place);
    TRY(node_read(&f->blocks, block, level, &f->stored, node, err));
    for (size_t i = 0; level && i < node_count(node); i++)
        if (entry_place(node_entry(node, i)) >= DRAFT)
            return fail_damaged(&f->blocks, block, "has an impossible child", err);
    *e->dead += blob_blocks(&f->blocks, f->stored.size);
    e->draft_bytes += node->bytes.size;
    return OK;
}

static void set_child(struct node *parent, size_t i, uint64_t place)
{
    uint8_t bytes[8];

    store_be64(bytes, place << 16);
    memcpy(parent->bytes.data + BUF_ITEMS(&parent->ends, size_t)[i] - PLACE_SIZE, bytes, PLACE_SIZE);
}

static enum status draft_child(struct editor *e, struct node *parent, size_t i, struct node **child,
                               struct error *err)
{
    uint64_t place = entry_place(node_entry(parent, i));

    TRY(make_draft(e, &place, parent->level - 1, err));
    set_child(parent, i, place);
    *child = draft_of(e, place);
    return OK;
}

/* Makes drafts of the nodes from the root to the entry's leaf. `path` is indexed by level. */
static enum status descend(struct editor *e, struct slice entry, struct step *path, struct error *err)
{
    struct tree *tree = e->tree;

    if (!tree->levels) {
        TRY(new_draft(e, 0, &tree->root, err));
        tree->levels = 1;
    }
    TRY(make_draft(e, &tree->root, tree->levels - 1, err));

    struct node *node = draft_of(e, tree->root);
    for (uint32_t level = tree->levels - 1; level; level--) {
        const size_t after = node_search(node, entry, true);
        path[level] = (struct step){node, after ? after - 1 : 0};
        TRY(draft_child(e, node, path[level].child, &node, err));
    }
    path[0] = (struct step){node, node_search(node, entry, false)};
    return OK;
}

/* Replaces `count` children from `first` on, which are drafts, by as few as hold their entries. */
static enum status recut(struct editor *e, struct node *parent, size_t first, size_t count, bool packed,
                         struct error *err)
{
    struct node all = {.level = parent->level - 1};
    struct buf cuts = {0};

    for (size_t i = first; i < first + count; i++) {
        struct node *child = draft_of(e, entry_place(node_entry(parent, i)));
        node_append_range(&all, child, 0, node_count(child));
        node_free(child);
    }
    node_cut(&all, e->limits, packed, &cuts);
    node_remove(parent, first + 1, first + count);

    enum status status = cuts.failed ? fail_memory(err) : node_check_memory(&all, err);
    for (size_t i = 0, start = 0; status == OK && i < BUF_COUNT(&cuts, size_t);
         start = BUF_ITEMS(&cuts, size_t)[i++]) {
        uint64_t place = entry_place(node_entry(parent, first));
        if (i && (status = new_draft(e, all.level, &place, err)) == FAILED)
            break;
        node_append_range(draft_of(e, place), &all, start, BUF_ITEMS(&cuts, size_t)[i]);
        if (i) {
            e->link.size = 0;
            node_separator(all.level, node_entry(&all, start - 1), node_entry(&all, start), &e->link);
            place_add(&e->link, place);
            node_insert(parent, first + i, buf_slice(&e->link));
        }
        status = e->link.failed ? fail_memory(err) : node_check_memory(draft_of(e, place), err);
    }
    node_free(&all);
    buf_free(&cuts);
    return status == OK ? node_check_memory(parent, err) : FAILED;
}

static enum status even_out(struct editor *e, struct step at, bool packed, struct error *err)
{
    struct node *left = NULL;
    struct node *right = NULL;

    if (at.child)
        TRY(draft_child(e, at.node, at.child - 1, &left, err));
    if (at.child + 1 < node_count(at.node))
        TRY(draft_child(e, at.node, at.child + 1, &right, err));

    const bool takes_left = left && (!right || node_fill(left, e->limits) <= node_fill(right, e->limits));
    return recut(e, at.node, at.child - takes_left, left || right ? 2 : 1, packed, err);
}

static enum status grow_root(struct editor *e, struct error *err)
{
    struct tree *tree = e->tree;
    const uint64_t old_root = tree->root;

    TRY(new_draft(e, tree->levels++, &tree->root, err));
    e->link.size = 0;
    place_add(&e->link, old_root);
    TRY(buf_check(&e->link, err));

    struct node *root = draft_of(e, tree->root);
    node_append(root, buf_slice(&e->link));
    TRY(node_check_memory(root, err));
    return recut(e, root, 0, 1, false, err);
}

static bool overflows(const struct editor *e, const struct node *n)
{
    return !node_fits(e->limits, n->level, node_count(n), node_size(n, 0, node_count(n)));
}

static bool underflows(const struct editor *e, const struct node *n)
{
    return node_count(n) < (n->level ? 2U : 1U) || node_fill(n, e->limits) < 0.5;
}

/* Mends nodes from the leaf up, as far as there is anything to mend. */
static enum status rebalance(struct editor *e, const struct step *path, bool inserted, struct error *err)
{
    struct tree *tree = e->tree;
    bool at_end = inserted;

    uint32_t levels = 0;

    TRY(node_check_memory(path[0].node, err));
    for (; levels < MAX_LEVELS && path[levels].node; levels++)
        at_end &= path[levels].child + 1 == node_count(path[levels].node);
    for (uint32_t level = 0; level + 1 < levels; level++) {
        const bool is_too_full = overflows(e, path[level].node);
        if (!is_too_full && ((inserted && !level) || !underflows(e, path[level].node)))
            return OK;
        TRY(even_out(e, path[level + 1], at_end && is_too_full, err));
    }

    const struct node *root = draft_of(e, tree->root);
    for (; tree->levels < MAX_LEVELS && overflows(e, root); root = draft_of(e, tree->root))
        TRY(grow_root(e, err));
    if (node_count(root) < (root->level ? 2U : 1U))
        *tree =
            root->level ? (struct tree){entry_place(node_entry(root, 0)), 0, root->level} : (struct tree){0};
    return OK;
}

static enum status change(struct editor *e, struct slice entry, bool inserts, struct error *err)
{
    struct step path[MAX_LEVELS] = {0};

    if (e->draft_bytes > e->memory)
        TRY(editor_flush(e, err));
    TRY(descend(e, entry, path, err));

    struct node *leaf = path[0].node;
    const size_t i = path[0].child;
    const bool is_there = i < node_count(leaf) && slice_equal(node_entry(leaf, i), entry);
    if (is_there != inserts && inserts)
        node_insert(leaf, i, entry);
    else if (is_there != inserts)
        node_remove(leaf, i, i + 1);
    TRY(rebalance(e, path, inserts, err));
    return is_there == inserts ? END : OK;
}

enum status editor_insert(struct editor *e, struct slice entry, struct error *err)
{
    return change(e, entry, true, err);
}

enum status editor_delete(struct editor *e, struct slice entry, struct error *err)
{
    return change(e, entry, false, err);
}

static enum status write_draft(struct editor *e, uint64_t *place, struct error *err)
{
    if (*place < DRAFT)
        return OK;

    struct node *node = draft_of(e, *place);
    for (size_t i = 0; node->level && i < node_count(node); i++) {
        uint64_t child = entry_place(node_entry(node, i));
        TRY(write_draft(e, &child, err));
        set_child(node, i, child);
    }
    return node_write(&e->forest->blocks, node, 0, node_count(node), &e->forest->stored, place, err);
}

enum status editor_flush(struct editor *e, struct error *err)
{
    TRY(write_draft(e, &e->tree->root, err));
    editor_free(e);
    return OK;
}

static enum status put(struct entry_sink *o, struct slice entry, struct error *err)
{
    return editor_insert((struct editor *)o, entry, err) == FAILED ? FAILED : OK;
}

static enum status finish(struct entry_sink *o, struct error *err)
{
    return editor_flush((struct editor *)o, err);
}

void editor_init(struct editor *e, struct forest *forest, struct tree *tree, size_t order, size_t memory,
                 uint64_t *dead)
{
    *e = (struct editor){
        {put, finish}, forest, tree, {blocks_capacity(&forest->blocks), order}, .memory = memory};
    e->dead = dead;
}

void editor_free(struct editor *e)
{
    for (size_t i = 0; i < BUF_COUNT(&e->drafts, struct node *); i++) {
        node_free(draft_of(e, DRAFT + i));
        free(draft_of(e, DRAFT + i));
    }
    buf_free(&e->drafts);
    buf_free(&e->link);
    e->draft_bytes = 0;
}

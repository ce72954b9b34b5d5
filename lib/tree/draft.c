#include "tree/draft.h"

/* In place of a block number: this and the number of a draft. */
#define DRAFT (MAX_PLACE + 1)

#define MOST_BYTES (2 * MIB)

/* One change needs a node and its two neighbours on each level. So many stay, however large they are. */
#define NEEDED_PER_LEVEL 3

static size_t draft_count(const struct drafts *d)
{
    return BUF_COUNT(&d->list, struct draft *);
}

static struct draft *draft_at(const struct drafts *d, uint64_t place)
{
    return BUF_ITEMS(&d->list, struct draft *)[place - DRAFT];
}

static enum status new_draft(struct drafts *d, uint32_t level, uint64_t *place, struct draft **draft,
                             struct error *err)
{
    if (!(*draft = buf_add_new(&d->list, sizeof **draft)))
        return fail_memory(err);
    (*draft)->node.level = level;
    *place = DRAFT + draft_count(d) - 1;
    d->bytes += 4 * d->blocks->size;
    return OK;
}

/* Turns `*place` into that of a draft, if it is a block. */
static enum status make_draft(struct drafts *d, uint32_t level, uint64_t *place, struct draft **draft,
                              struct error *err)
{
    const uint64_t block = *place;

    if (block >= DRAFT) {
        *draft = draft_at(d, block);
        return OK;
    }
    TRY(new_draft(d, level, place, draft, err));

    struct node *node = &(*draft)->node;
    TRY(node_read(d->blocks, block, level, &d->stored, node, err));
    for (size_t i = 0; level && i < node_count(node); i++)
        if (entry_place(node_entry(node, i)) >= DRAFT)
            return fail_damaged(d->blocks, block, "has an impossible child", err);
    *d->dead += blob_blocks(d->blocks, d->stored.size);
    d->bytes += node->bytes.size;
    return OK;
}

enum status drafts_root(struct drafts *d, struct draft **root, struct error *err)
{
    struct tree *tree = d->tree;

    if (d->bytes > MOST_BYTES && draft_count(d) > (size_t)NEEDED_PER_LEVEL * tree->levels)
        TRY(drafts_flush(d, err));
    if (tree->levels)
        return make_draft(d, tree->levels - 1, &tree->root, root, err);
    tree->levels = 1;
    return new_draft(d, 0, &tree->root, root, err);
}

static void set_child(struct node *parent, size_t i, uint64_t place)
{
    place_store(parent->bytes.data + BUF_ITEMS(&parent->ends, size_t)[i] - PLACE_SIZE, place);
}

enum status drafts_child(struct drafts *d, struct node *parent, size_t i, struct draft **child,
                         struct error *err)
{
    uint64_t place = entry_place(node_entry(parent, i));

    TRY(make_draft(d, parent->level - 1, &place, child, err));
    set_child(parent, i, place);
    return OK;
}

static enum status link_child(struct drafts *d, struct node *parent, size_t i, struct slice separator,
                              uint64_t place, struct error *err)
{
    buf_set(&d->stored, separator);
    place_add(&d->stored, place);
    TRY(buf_check(&d->stored, err));
    node_insert(parent, i, buf_slice(&d->stored));
    return node_check_memory(parent, err);
}

enum status drafts_add_child(struct drafts *d, struct node *parent, size_t i, struct slice separator,
                             struct draft **child, struct error *err)
{
    uint64_t place;

    TRY(new_draft(d, parent->level - 1, &place, child, err));
    return link_child(d, parent, i, separator, place, err);
}

enum status drafts_grow(struct drafts *d, struct draft **root, struct error *err)
{
    const uint64_t old_root = d->tree->root;

    if (d->tree->levels + 1 == MAX_LEVELS)
        return fail_damaged(d->blocks, d->blocks->root, "leads to a tree of too many levels", err);
    TRY(new_draft(d, d->tree->levels++, &d->tree->root, root, err));
    return link_child(d, &(*root)->node, 0, (struct slice){0}, old_root, err);
}

void drafts_shrink(struct drafts *d)
{
    const struct node *root = &draft_at(d, d->tree->root)->node;

    if (root->level && node_count(root) == 1)
        *d->tree = (struct tree){entry_place(node_entry(root, 0)), 0, root->level};
    else if (!node_count(root))
        *d->tree = (struct tree){0};
}

static enum status write_draft(struct drafts *d, uint64_t *place, struct error *err)
{
    if (*place < DRAFT)
        return OK;

    struct node *node = &draft_at(d, *place)->node;
    for (size_t i = 0; node->level && i < node_count(node); i++) {
        uint64_t child = entry_place(node_entry(node, i));
        TRY(write_draft(d, &child, err));
        set_child(node, i, child);
    }
    return node_write(d->blocks, node, 0, node_count(node), &d->stored, place, err);
}

enum status drafts_flush(struct drafts *d, struct error *err)
{
    TRY(write_draft(d, &d->tree->root, err));
    drafts_free(d);
    return OK;
}

void drafts_free(struct drafts *d)
{
    for (size_t i = 0; i < draft_count(d); i++) {
        node_free(&draft_at(d, DRAFT + i)->node);
        free(draft_at(d, DRAFT + i));
    }
    buf_free(&d->list);
    buf_free(&d->stored);
    d->bytes = 0;
}

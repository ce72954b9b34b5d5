#include "base/sets/bst.h"

#include <assert.h>
#include <stdalign.h>
#include <stdlib.h>

#define FIRST_BLOCK KIB
#define LARGEST_BLOCK (256 * KIB)

/* All zeros. */
static struct bst_node *allocate(struct bst *t, size_t string_size)
{
    const size_t size = divide_up(offsetof(struct bst_node, bytes) + string_size, alignof(struct bst_node)) *
                        alignof(struct bst_node);

    if (size > t->left) {
        const size_t block_size = MAX(size, clamp(t->memory, FIRST_BLOCK, LARGEST_BLOCK));
        uint8_t *block = buf_add_new(&t->blocks, block_size + SLACK);
        if (!block)
            return NULL;

        t->free = block;
        t->left = block_size;
        t->memory += block_size;
    }
    t->free += size;
    t->left -= size;
    return (struct bst_node *)(void *)(t->free - size);
}

static bool is_right_child(const struct bst_node *n)
{
    return n->parent->children[1] == n;
}

/* Lifts a node above its parent. */
static void rotate_up(struct bst *t, struct bst_node *n)
{
    struct bst_node *parent = n->parent;
    const bool side = is_right_child(n);
    struct bst_node *inner = n->children[!side];

    *(parent->parent ? &parent->parent->children[is_right_child(parent)] : &t->root) = n;
    n->parent = parent->parent;
    n->children[!side] = parent;
    parent->parent = n;
    parent->children[side] = inner;
    if (inner)
        inner->parent = parent;
}

/* No red node may have a red parent. A red uncle passes the conflict upwards; else rotations end it. */
static void repair_red_black(struct bst *t, struct bst_node *n)
{
    while (n->parent && n->parent->is_red) {
        struct bst_node *parent = n->parent;
        struct bst_node *grandparent = parent->parent;
        struct bst_node *uncle = grandparent->children[!is_right_child(parent)];
        grandparent->is_red = true;
        if (uncle && uncle->is_red) {
            parent->is_red = uncle->is_red = false;
            n = grandparent;
            continue;
        }
        if (is_right_child(n) != is_right_child(parent)) {
            rotate_up(t, n);
            parent = n;
        }
        rotate_up(t, parent);
        parent->is_red = false;
        return;
    }
    n->is_red = n->parent != NULL; /* the root is black */
}

/* `n` has grown by one level. That goes up until it evens a node out, or until rotations take it back. */
static void repair_avl(struct bst *t, struct bst_node *n)
{
    for (; n->parent; n = n->parent) {
        struct bst_node *parent = n->parent;
        const int8_t side = is_right_child(n) ? 1 : -1;
        if (parent->tilt != side) {
            if (!(parent->tilt = (int8_t)(parent->tilt + side)))
                return;
            continue;
        }
        struct bst_node *top = n->tilt == side ? n : n->children[side < 0];
        assert(top);
        parent->tilt = (int8_t)(top != n && top->tilt == side ? -side : 0);
        if (top != n) {
            n->tilt = (int8_t)(top->tilt == -side ? side : 0);
            rotate_up(t, top);
        }
        top->tilt = 0;
        rotate_up(t, top);
        return;
    }
}

enum status bst_insert(struct bst *t, struct slice string, struct error *err)
{
    /* Logs mostly ascend, so the end is tried first. */
    const bool is_greatest = !t->root || slice_compare(string, bst_node_string(t->greatest)) > 0;
    struct bst_node *parent = is_greatest ? t->greatest : NULL;
    struct bst_node **link = parent ? &parent->children[1] : &t->root;

    while (*link) {
        parent = *link;
        const int order = slice_compare(string, bst_node_string(parent));
        if (!order)
            return OK;
        link = &parent->children[order > 0];
    }

    struct bst_node *n = string.size <= UINT32_MAX ? allocate(t, string.size) : NULL;
    if (!n)
        return fail_memory(err);
    n->parent = parent;
    n->size = (uint32_t)string.size;
    n->is_red = true;
    memcpy(n->bytes, string.data, string.size);
    *link = n;
    if (is_greatest)
        t->greatest = n;
    (t->balance == BALANCE_AVL ? repair_avl : repair_red_black)(t, n);
    return OK;
}

void bst_free(struct bst *t)
{
    for (size_t i = 0; i < BUF_COUNT(&t->blocks, uint8_t *); i++)
        free(BUF_ITEMS(&t->blocks, uint8_t *)[i]);
    buf_free(&t->blocks);
    *t = (struct bst){t->balance};
}

struct bst_node *bst_seek(const struct bst *t, struct slice bound, bool backwards)
{
    struct bst_node *found = NULL;

    if (backwards && !bound.size)
        return t->greatest;
    for (struct bst_node *n = t->root; n;) {
        const bool is_below = slice_compare(bst_node_string(n), bound) < 0;
        if (is_below == backwards)
            found = n;
        n = n->children[is_below];
    }
    return found;
}

const struct bst_node *bst_node_step(const struct bst_node *n, bool backwards)
{
    if (n->children[!backwards]) {
        for (n = n->children[!backwards]; n->children[backwards];)
            n = n->children[backwards];
        return n;
    }
    while (n->parent && is_right_child(n) != backwards)
        n = n->parent;
    return n->parent;
}

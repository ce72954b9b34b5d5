/* The search tree keeps its order and the rules of each balance, under ascending, descending and random
 * inserts. */
#include "base/sets/bst.h"

#include "check.h"

#define COUNT 5000

static uint32_t black_height(const struct bst_node *n, const struct bst_node *parent)
{
    if (!n)
        return 1;
    CHECK(n->parent == parent && !(n->is_red && (!parent || parent->is_red)));

    const uint32_t height = black_height(n->children[0], n);
    CHECK(height == black_height(n->children[1], n));
    return height + !n->is_red;
}

static int32_t avl_height(const struct bst_node *n, const struct bst_node *parent)
{
    if (!n)
        return 0;

    const int32_t left = avl_height(n->children[0], n);
    const int32_t right = avl_height(n->children[1], n);
    CHECK(n->parent == parent && n->tilt == right - left && abs(right - left) <= 1);
    return MAX(left, right) + 1;
}

static void check_walk(const struct bst *t, const bool *present, uint32_t from, bool backwards)
{
    uint8_t key[8];

    store_be64(key, from);
    const struct bst_node *n = bst_seek(t, (struct slice){key, sizeof key}, backwards);
    for (uint32_t i = from - backwards; i < COUNT; i = backwards ? i - 1 : i + 1) {
        if (present[i]) {
            CHECK(n && load_be64(n->bytes) == i);
            n = bst_node_step(n, backwards);
        }
    }
    CHECK(!n);
}

int main(void)
{
    for (uint32_t round = 0; round < 6; round++) {
        const uint32_t pattern = round / 2;
        struct bst t = {round % 2 ? BALANCE_AVL : BALANCE_RED_BLACK};
        bool present[COUNT] = {0};
        struct error err;
        for (uint32_t i = 0; i < COUNT; i++) {
            const uint32_t number = pattern == 0 ? i : pattern == 1 ? COUNT - 1 - i : random_below(COUNT);
            uint8_t key[8];
            store_be64(key, number);
            CHECK(bst_insert(&t, (struct slice){key, sizeof key}, &err) == OK);
            present[number] = true;
            if (i % 16 == 0) {
                CHECK(t.balance == BALANCE_AVL ? avl_height(t.root, NULL) > 0
                                               : black_height(t.root, NULL) > 0);
                check_walk(&t, present, random_below(COUNT), random_below(2));
            }
        }
        bst_free(&t);
    }
    return 0;
}

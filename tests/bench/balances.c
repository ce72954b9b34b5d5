/*
 * usage: balances avl|red-black ascending|random COUNT. Prints the nanoseconds of an insert and of a search,
 * and the mean depth of a node. Keys are like those of a log's tail: a time and a serial number.
 */
#include "../unit/check.h"
#include "base/clock.h"
#include "base/sets/bst.h"

#define SEARCHES 2000000

static struct slice key_of(uint32_t number, uint8_t *bytes)
{
    store_be64(bytes, 0x0180695000000000 + number);
    store_be64(bytes + 8, number);
    return (struct slice){bytes, 16};
}

static uint64_t total_depth(const struct bst_node *n, uint64_t depth)
{
    return n ? depth + total_depth(n->children[0], depth + 1) + total_depth(n->children[1], depth + 1) : 0;
}

int main(int argc, char **argv)
{
    CHECK(argc == 4);

    const bool ascends = !strcmp(argv[2], "ascending");
    const uint32_t count = (uint32_t)strtoul(argv[3], NULL, 10);
    const uint32_t scatter = ascends ? 1 : 2654435761U;
    uint8_t bytes[16];
    struct error err;

    struct bst t = {!strcmp(argv[1], "avl") ? BALANCE_AVL : BALANCE_RED_BLACK};
    const uint64_t start = clock_read(CLOCK_MONOTONIC);
    for (uint32_t i = 0; i < count; i++)
        CHECK(bst_insert(&t, key_of(ascends ? i : random_below(UINT32_MAX), bytes), &err) == OK);
    const uint64_t built = clock_read(CLOCK_MONOTONIC);
    uint64_t found = 0;
    for (uint32_t i = 0; i < SEARCHES; i++)
        found += bst_seek(&t, key_of(random_below(count) * scatter, bytes), false) != NULL;
    CHECK(found);
    printf("%.1f %.1f %.2f\n", (double)(built - start) / count,
           (double)(clock_read(CLOCK_MONOTONIC) - built) / SEARCHES, (double)total_depth(t.root, 1) / count);
    bst_free(&t);
    return 0;
}

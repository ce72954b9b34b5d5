/*
 * Counts the records of a chunk where they mostly repeat. Only the first of each kind is encoded and copied
 * to an entry, and a hash table leads the others to it. The table forgets on collision, since the sort brings
 * any twins that it missed together anyway.
 */
#ifndef SORT_COUNTING_H
#define SORT_COUNTING_H

#include "sort/chunk.h"

/* Gives the key of record `i` of a batch, which lasts until the next call. Asking again is cheap. */
struct key_maker {
    enum status (*make)(void *context, size_t i, struct slice *key, struct error *err);
    void *context;
};

/* Adds the records of a batch, where the placement is PLACE_COUNTED. `keys` is NULL if they have none. */
enum status chunk_add_counted(struct chunk *c, const struct splitter *batch, const struct key_maker *keys,
                              struct error *err);

#endif

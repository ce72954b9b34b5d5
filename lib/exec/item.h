/* The items of a selection, worked out for the rows of a batch. */
#ifndef EXEC_ITEM_H
#define EXEC_ITEM_H

#include "exec/filter.h"

struct items {
    struct filter *filter;
    const struct batch *batch;
    const struct item *list;
    const size_t *keys; /* of the items */
    size_t count;
    bool are_copied;                 /* none is spelled anew */
    const struct row_writer *writer; /* of the answer, which for a side is the join's; NULL for --values */
};

/* For --values there is one item, the column. */
struct items items_of(struct filter *f, const struct batch *b);

static inline const struct key *item_key(const struct items *all, size_t item)
{
    return keyset_key(all->filter->encoder.set, all->keys[item]);
}

/* The zone that its buckets follow, or NULL. */
const struct zone *item_zone(const struct items *all, size_t item);

/* Fills a vector with what a summary needs of an item: a group's part of the key, or an aggregate's argument.
 */
enum status item_evaluate(const struct items *all, size_t item, struct chosen *chosen, struct vector *v,
                          struct error *err);

/* ---- In the row that the cutter stands at */

/* Appends what item_evaluate gives, as vector_pack has it. */
enum status item_pack(const struct items *all, size_t item, struct buf *out, struct error *err);

/* Appends its encoding. */
enum status item_encode(const struct items *all, size_t item, struct buf *out, enum parse_result *result,
                        struct error *err);

/* Fails if the output must be UTF-8, and one of the items from `first` up to `end` is not. */
enum status items_require_text(const struct items *all, size_t first, size_t end, struct error *err);

#endif

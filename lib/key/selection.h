/* A list of columns to write. */
#ifndef KEY_SELECTION_H
#define KEY_SELECTION_H

#include "base/buf.h"
#include "types/spec.h"

#define MAX_ITEMS 65535

struct selected {
    struct key column;
    char *alias;       /* or NULL */
    const char *place; /* in the list's text, or NULL */
    uint8_t sides;     /* of a join, as a bit; or 0 */
};

/* Without items, it stands for all columns. */
struct selection {
    const char *text; /* must outlive it */
    struct buf items; /* struct selected */
};

/* Adds a copy of the item, with its own name and alias. */
enum status selection_add(struct selection *s, struct selected item, struct error *err);
void selection_free(struct selection *s);

/* Adds the item's place to an error, and returns FAILED. */
enum status selection_point(const struct selection *s, const struct selected *item, struct error *err);

static inline size_t selection_count(const struct selection *s)
{
    return BUF_COUNT(&s->items, struct selected);
}

static inline struct selected *selection_item(const struct selection *s, size_t i)
{
    return BUF_ITEMS(&s->items, struct selected) + i;
}

#endif

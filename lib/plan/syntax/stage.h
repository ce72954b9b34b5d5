/*
 * What is worked out of each row at one point of a query: a test, then items, then an order.
 *
 * The rows of the first stage are records. Those of a later one are the values that the stage before has
 * worked out, for a joined row or for a group, and its leaves are inputs instead of columns.
 */
#ifndef PLAN_SYNTAX_STAGE_H
#define PLAN_SYNTAX_STAGE_H

#include "format/layout.h"
#include "plan/syntax/expr.h"

struct item {
    struct expr *value;
    char *alias; /* or NULL */
    bool descends;
    size_t column; /* of the output */
};

/* All zeros is empty. */
struct stage {
    struct expression tree;
    struct expr *where; /* or NULL */
    struct buf items;   /* struct item. In a summary, each is an aggregate or else divides the groups */
    struct buf order;   /* struct item: those of --per, those of --order-by, and the row's place */
    struct buf inputs;  /* struct expr *: one of each, by their numbers */
    size_t per_count;
    size_t all_first; /* the items that * stands for: a record may have no other columns */
    size_t all_end;
    bool is_summary;
};

/* Adds to its items or its order, with a copy of the alias. */
enum status items_add(struct buf *items, struct item item, struct error *err);

/* Makes a node that stands for `source`, as input `number`. That may be the next one. */
enum status stage_add_input(struct stage *s, const struct expr *like, const struct expr *source,
                            size_t number, struct expr **input, struct error *err);
void stage_free(struct stage *s);

/* Visits its test, its items and its order. */
typedef enum status root_visitor(void *context, struct expr *root, struct error *err);
enum status stage_visit(const struct stage *s, root_visitor *visit, void *context, struct error *err);

/* The column that an item is named after, or NULL. */
const struct expr *item_named_column(const struct item *item);

/* Appends its name in the output. `layout` may be NULL. */
void item_name(const struct item *item, const struct layout *layout, struct buf *name);

static inline size_t items_count(const struct buf *items)
{
    return BUF_COUNT(items, struct item);
}

static inline struct item *items_at(const struct buf *items, size_t i)
{
    return BUF_ITEMS(items, struct item) + i;
}

static inline size_t stage_input_count(const struct stage *s)
{
    return BUF_COUNT(&s->inputs, struct expr *);
}

static inline const struct expr *stage_input(const struct stage *s, size_t i)
{
    return BUF_ITEMS(&s->inputs, struct expr *)[i];
}

#endif

/* What one item of a selection makes of the record that a filter has cut last. */
#ifndef EXEC_ITEM_H
#define EXEC_ITEM_H

#include "exec/filter.h"
#include "plan/join/sides.h"

struct cell {
    struct filter *filter;
    const struct piece *record;
    const struct item *items;
    const size_t *keys;              /* of the items */
    const struct row_writer *writer; /* of the answer; for a side, that of the joined rows */
    size_t item;                     /* the caller sets it */
    enum parse_result result;        /* once it is encoded */
};

static inline struct cell cell_of(struct filter *f, const struct piece *record)
{
    const struct side *side = f->plan->condition->source->query->side;
    const struct output *o = side && side->both->output ? side->both->output : f->plan->output;

    return (struct cell){f, record, selection_item(f->plan->output->selection, 0),
                         BUF_ITEMS(&f->plan->condition->selected, size_t), &o->writer};
}

static inline const struct item *cell_item(const struct cell *c)
{
    return c->items + c->item;
}

static inline bool cell_has_value(const struct cell *c)
{
    return parsed_has_value(c->result);
}

/* Each appends: its encoding; its part of a group's key; its part of the group's state. */
enum status cell_encode(struct cell *c, struct buf *out, struct error *err);
enum status cell_add_group_key(struct cell *c, struct buf *out, struct error *err);
enum status cell_add_state(struct cell *c, struct buf *state, struct error *err);

/* Appends the items from the cell's up to `end`, as the writer's columns from `column` on. */
enum status cells_write(struct cell *c, size_t end, size_t column, struct buf *out, struct error *err);

/* Where the items from the cell's on are all columns: fails if the record has others. */
enum status cells_require_all(const struct cell *c, struct error *err);

/* After a record's last cell: whether the scratch space has sufficed. */
static inline enum status cell_check(const struct cell *c, struct error *err)
{
    const struct filter *f = c->filter;

    return f->encoder.cutter.scratch.failed || f->values[0].failed || f->values[1].failed ? fail_memory(err)
                                                                                          : OK;
}

#endif

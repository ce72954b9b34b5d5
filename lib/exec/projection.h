/*
 * The items of a stage, worked out for the rows of a batch: as cells of the output, as what a summary takes,
 * or as keys of an order.
 *
 * Failures are the evaluator's, where there is no error to set.
 */
#ifndef EXEC_PROJECTION_H
#define EXEC_PROJECTION_H

#include "exec/expr/evaluator.h"
#include "format/write/row_writer.h"

#define VALUES_AT_ONCE 8192 /* in all the vectors of a batch */

/* One thread's. */
struct projection {
    struct evaluator *evaluator;
    const struct stage *stage;
    const struct row_writer *writer; /* of the answer, or NULL */
    bool are_copied;                 /* all items are columns that keep their text */
    size_t most_rows;                /* of a batch; few if very many items need vectors */
    struct vector *vectors; /* for each item, and then for each key of the order; NULL if none needs one */
    struct vector operand;
    struct buf scratch;
};

/* Close it in any case. */
enum status projection_open(struct projection *p, struct evaluator *ev, const struct row_writer *writer,
                            struct error *err);
void projection_shrink(struct projection *p);
void projection_close(struct projection *p);

/* ---- For the output. Both are for the items from `first` up to `end`. */

void projection_compute(struct projection *p, size_t first, size_t end, struct chosen *chosen);

/* Appends the cells of the row at this place among those chosen. The cutter must stand at it. */
enum status projection_write(struct projection *p, size_t first, size_t end, struct chosen chosen,
                             size_t place, struct buf *out, struct error *err);

/* Fails if the record that the cutter stands at has other columns than those that * stands for. */
enum status projection_require_all(const struct projection *p, struct error *err);

/* ---- For a summary */

/* How many values an item of one takes from each row. */
static inline size_t operand_count(const struct expr *item)
{
    return expr_is_aggregate(item) ? expr_child_count(item) : 1;
}

/* Fills so many vectors: with a part of a group's key, or with an aggregate's arguments. */
void projection_operands(struct projection *p, const struct expr *item, struct chosen *chosen,
                         struct vector *v);

/* ---- For one row, as vector_pack has values */

enum status projection_pack_operands(struct projection *p, uint16_t row, struct buf *out, struct error *err);

/* An item, as an input of a later stage. */
enum status projection_pack_input(struct projection *p, size_t item, uint16_t row, struct buf *out,
                                  struct error *err);

/* ---- For an order */

void projection_compute_order(struct projection *p, struct chosen *chosen);

/* Appends the key of the row at this place. Returns the size of its part for --per. */
size_t projection_order_key(const struct projection *p, size_t place, struct buf *out);

#endif

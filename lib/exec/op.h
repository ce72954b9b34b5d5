/*
 * Operators. Each pulls batches of rows from its inputs and yields its own, so nothing is read before it is
 * asked for, and a limit or a closed pipe stops them all. Visitors that push would be shorter, but could not
 * be merged.
 *
 * A kind of operator embeds `struct op` as its first member. They stack as streams do: a function op_X
 * puts one on `*top`, and the caller closes `*top` in any case.
 */
#ifndef EXEC_OP_H
#define EXEC_OP_H

#include "base/wire.h"
#include "exec/row.h"

#define BATCH_ROWS 256

/* Appends all of a row but its key, for keeping it beside that. Unpacked, its bytes lie where they were kept.
 */
void row_pack(const struct row *row, struct buf *out);
void row_unpack(struct row *row, struct slice key, struct wire *packed);

struct op {
    /* Makes one row, which need last only until the next step. The batch is made of copies. */
    enum status (*step)(struct op *op, struct row *row, struct error *err);
    /* Or instead: makes a batch that is not empty, in `own_rows` unless it sets `rows`, and sets `count`. */
    enum status (*next)(struct op *op, struct error *err);
    void (*release)(struct op *op); /* optional */
    struct op *input;               /* closed with this one; may be NULL */
    const char *path;               /* the file that it reads, if it reads just one */
    const char *name;

    const struct row *rows; /* they last until the next batch */
    size_t count;
    size_t taken;  /* by op_row */
    size_t wanted; /* more rows than this may be wasted */
    uint64_t batches;
    bool has_ended;
    struct buf key; /* for a step to make its row's key in */
    struct buf own_bytes;
    struct buf own_rows; /* with room for those that are wanted */
};

static inline struct row *op_own_rows(const struct op *op)
{
    return BUF_ITEMS(&op->own_rows, struct row);
}

/* Puts a copy of a kind of operator, which is `size` bytes long, on `*top`. */
enum status op_push(struct op **top, const void *op, size_t size, struct error *err);
void op_close(struct op *op);

/* Notes it and all that it pulls from, as a tree. */
void op_explain(const struct op *op, int depth);

/* Gets the next batch, or returns END. */
enum status op_next(struct op *op, size_t wanted, struct error *err);

/* Makes the next batch of another operator, which may be NULL for none, this one's. */
enum status op_pass(struct op *op, struct op *from, struct error *err);

/* An operator that yields the rows of one part after another embeds this as its first member. */
struct parts_op {
    struct op op;
    /* Sets `part`, which may stay NULL for an empty one, or returns END. */
    enum status (*open_part)(struct parts_op *op, struct error *err);
    struct op *part;
};

/* Its `next` and its `release`. */
enum status parts_next(struct op *op, struct error *err);
void parts_release(struct op *op);

/* Takes the next row off the batches. */
static inline enum status op_row(struct op *op, size_t wanted, struct row *row, struct error *err)
{
    const enum status status = op->taken < op->count ? OK : op_next(op, wanted, err);

    if (status == OK)
        *row = op->rows[op->taken++];
    return status;
}

/* Takes `input` over, and merges it into `*top` by key. Of equal keys, those of earlier inputs come first. */
enum status op_merge(struct op **top, struct op *input, struct error *err);

#endif

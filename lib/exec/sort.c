#include "exec/sort.h"

#include "sort/queue.h"

struct sort_op {
    struct op op;
    size_t memory;
    const char *temp_dir;
    struct sort_queue *queue; /* NULL while there has been no row */
};

static enum status fill(struct sort_op *s, struct error *err)
{
    struct buf packed = {0};
    struct row row;
    enum status status;

    while ((status = op_row(s->op.input, BATCH_ROWS, &row, err)) == OK) {
        packed.size = 0;
        row_pack(&row, &packed);
        if ((status = buf_check(&packed, err)) == OK && !s->queue)
            status = sort_queue_open(&s->queue, s->memory, s->temp_dir, err);
        if (status != OK || (status = sort_queue_put(s->queue, row.key, buf_slice(&packed), err)) != OK)
            break;
    }
    buf_free(&packed);
    op_close(s->op.input);
    s->op.input = NULL;
    return status;
}

static enum status step_sorted(struct op *op, struct row *row, struct error *err)
{
    struct sort_op *s = (struct sort_op *)op;
    const struct entry *entry;

    if (op->input)
        TRY(fill(s, err));

    const enum status status = s->queue ? sort_queue_take(s->queue, &entry, err) : END;
    if (status != OK)
        return status;

    struct wire packed = wire_of(entry_record(entry));
    *row = row_unpack(entry_key(entry), &packed);
    return OK;
}

static void release(struct op *op)
{
    sort_queue_close(((struct sort_op *)op)->queue);
}

enum status op_sort(struct op **top, size_t memory, const char *temp_dir, struct error *err)
{
    const struct sort_op s = {{step_sorted, NULL, release}, memory, temp_dir};

    return op_push(top, &s, sizeof s, err);
}

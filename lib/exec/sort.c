#include "exec/sort.h"

#include "sort/queue.h"
#include "tree/node.h"

struct sort_op {
    struct op op;
    size_t memory;
    const struct query *query;
    bool by_offset;           /* then a row's key is kept before the rest of it */
    struct sort_queue *queue; /* NULL while there has been no row */
};

/* All are packed before any is put: copying bytes that were only just written would stall. */
static enum status put_rows(struct sort_op *s, const struct op *in, struct buf *packed, struct error *err)
{
    size_t ends[1 + BATCH_ROWS] = {0};

    packed->size = 0;
    for (size_t i = 0; i < in->count; i++) {
        if (s->by_offset) {
            place_add(packed, in->rows[i].offset);
            wire_add_string(packed, in->rows[i].key);
        }
        row_pack(in->rows + i, packed);
        ends[i + 1] = packed->size;
    }
    TRY(buf_check(packed, err));
    if (!s->queue) {
        TRY(sort_queue_open(&s->queue, s->memory, s->query->temp_dir, err));
        if (query_threads(s->query) > 1)
            sort_queue_allow_helper(s->queue);
    }
    for (size_t i = 0; i < in->count; i++) {
        const struct slice place = {packed->data + ends[i], s->by_offset ? PLACE_SIZE : 0};
        TRY(sort_queue_put(s->queue, s->by_offset ? place : in->rows[i].key,
                           slice_between(place.data + place.size, packed->data + ends[i + 1]), err));
    }
    return OK;
}

static enum status fill(struct sort_op *s, struct error *err)
{
    struct buf packed = {0};
    enum status status;

    while ((status = op_next(s->op.input, BATCH_ROWS, err)) == OK &&
           (status = put_rows(s, s->op.input, &packed, err)) == OK)
        continue;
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
    const struct slice key = s->by_offset ? wire_string(&packed) : entry_key(entry);
    row_unpack(row, key, &packed);
    return OK;
}

static void release(struct op *op)
{
    sort_queue_close(((struct sort_op *)op)->queue);
}

enum status op_sort(struct op **top, size_t memory, const struct query *q, struct error *err)
{
    const struct sort_op s = {{step_sorted, NULL, release, .name = "sort"}, memory, q};

    return op_push(top, &s, sizeof s, err);
}

enum status op_sort_by_offset(struct op **top, size_t memory, const struct query *q, struct error *err)
{
    TRY(op_sort(top, memory, q, err));
    ((struct sort_op *)*top)->by_offset = true;
    return OK;
}

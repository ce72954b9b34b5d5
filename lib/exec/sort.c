#include "exec/sort.h"

#include "exec/scan/morsels.h"
#include "sort/queue.h"
#include "tree/node.h"

struct sort_op {
    struct op op;
    size_t memory;
    const struct query *query;
    bool by_offset; /* then a row's key is kept before the rest of it */
    struct filter
        *filter; /* or NULL; with one, a row's offset follows its key, since threads keep no order */
    uint32_t lane_count;
    struct sort_queue *
        *lanes; /* each is NULL while it has had no row; the caller shares the first worker's */
    struct sort_queue *all;
};

/* Puts a worker's rows into its lane, and yields none. */
struct filling_op {
    struct op op;
    const struct sort_op *sort;
    uint32_t lane;
};

/* All are packed before any is put: copying bytes that were only just written would stall. */
static enum status put_rows(const struct sort_op *s, uint32_t lane, const struct op *in, struct buf *packed,
                            struct error *err)
{
    size_t ends[1 + 2 * BATCH_ROWS] = {0};

    packed->size = 0;
    for (size_t i = 0; i < in->count; i++) {
        if (!s->by_offset)
            buf_add_padded(packed, in->rows[i].key);
        if (s->by_offset || s->filter)
            place_add(packed, in->rows[i].offset);
        ends[2 * i + 1] = packed->size;
        if (s->by_offset)
            wire_add_string(packed, in->rows[i].key);
        row_pack(in->rows + i, packed);
        ends[2 * i + 2] = packed->size;
    }
    TRY(buf_check(packed, err));
    if (!s->lanes[lane]) {
        TRY(sort_queue_open(s->lanes + lane, s->memory / s->lane_count, s->query->temp_dir, err));
        if (s->lane_count == 1 && query_threads(s->query) > 1)
            sort_queue_allow_helper(s->lanes[lane]);
    }
    for (const size_t *at = ends; at < ends + 2 * in->count; at += 2)
        TRY(sort_queue_put(s->lanes[lane], slice_between(packed->data + at[0], packed->data + at[1]),
                           slice_between(packed->data + at[1], packed->data + at[2]), err));
    return OK;
}

static enum status put_all(const struct sort_op *s, uint32_t lane, struct op *op, struct error *err)
{
    enum status status;

    while ((status = op_next(op->input, BATCH_ROWS, err)) == OK)
        TRY(put_rows(s, lane, op->input, &op->key, err));
    return status;
}

static enum status next_filling(struct op *op, struct error *err)
{
    const struct filling_op *f = (struct filling_op *)op;

    return put_all(f->sort, f->lane, op, err);
}

static enum status fill_on_worker(void *sort, struct op **rows, uint32_t worker, struct error *err)
{
    const struct filling_op f = {{NULL, next_filling, .name = "form runs"}, sort, worker};

    return op_push(rows, &f, sizeof f, err);
}

static enum status fill(struct sort_op *s, struct error *err)
{
    const uint32_t count =
        s->filter ? MIN(query_threads(s->query), morsels_most_threads(s->filter, s->memory)) : 1;

    if (!(s->lanes = calloc(count, sizeof(struct sort_queue *))))
        return fail_memory(err);
    s->lane_count = count;
    if (s->filter)
        s->filter->hook = (struct worker_hook){fill_on_worker, s};

    const enum status status = put_all(s, 0, &s->op, err);
    op_close(s->op.input);
    s->op.input = NULL;
    buf_free(&s->op.key);
    if (s->filter)
        s->filter->hook = (struct worker_hook){0};
    for (uint32_t i = 0; status != FAILED && i < count; i++)
        TRY(sort_queue_gather(&s->all, s->lanes[i], err));
    return status;
}

static enum status step_sorted(struct op *op, struct row *row, struct error *err)
{
    struct sort_op *s = (struct sort_op *)op;
    const struct entry *entry;

    if (op->input)
        TRY(fill(s, err));

    const enum status status = s->all ? sort_queue_take(s->all, &entry, err) : END;
    if (status != OK)
        return status;

    struct wire packed = wire_of(entry_record(entry));
    const struct slice key = s->by_offset ? wire_string(&packed) : entry_key(entry);
    row_unpack(row, s->filter ? entry_head(key) : key, &packed);
    return OK;
}

static void release(struct op *op)
{
    struct sort_op *s = (struct sort_op *)op;

    for (uint32_t i = 0; i < s->lane_count; i++)
        sort_queue_close(s->lanes[i]);
    free(s->lanes);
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

enum status op_sort_matches(struct op **top, struct filter *f, size_t memory, struct error *err)
{
    TRY(op_sort(top, memory, f->query, err));
    ((struct sort_op *)*top)->filter = f;
    return OK;
}

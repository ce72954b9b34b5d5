#include "exec/index/many_keys.h"

#include "base/cpu.h"
#include "sort/queue.h"

#define ASKER_SIZE 4 /* where a value stands among them all, big-endian */

struct many_keys_op {
    struct op op;
    struct intervals *keys; /* the plan's ranges */
    struct buf askers;      /* in the order of their keys */
    struct buf firsts;      /* uint32_t: the first asker of each key, and then the number of all */
    size_t next;            /* of the askers that the last row is still to be handed to */
    size_t end;
};

static enum status encode_values(struct pipeline *p, struct slice values, struct sort_queue *queue,
                                 struct error *err)
{
    const struct step *root = p->plan.root;
    uint8_t asker[8 + SLACK] = {0};

    for (struct wire w = wire_of(values); wire_has_more(&w);) {
        store_be64(asker, (uint64_t)(w.at - values.data) << 32);

        const struct slice value = wire_string(&w);
        TRY(pipeline_ask(p, (struct question){value, value}, err));
        if (!root->are_keys || intervals_count(&root->ranges) != 1)
            return fail(err, "'%.*s' is not one whole key", SLICE_SHOWN(value));
        TRY(sort_queue_put(queue, intervals_cut(&root->ranges, 0).prefix, (struct slice){asker, ASKER_SIZE},
                           err));
    }
    return OK;
}

static enum status collect_keys(struct many_keys_op *b, struct sort_queue *queue, struct error *err)
{
    const struct entry *entry;
    enum status status;
    uint32_t count = 0;

    node_clear(&b->keys->cuts, 0);
    for (; (status = sort_queue_take(queue, &entry, err)) == OK; count++) {
        const size_t known = intervals_count(b->keys);
        intervals_add(b->keys, (struct cut){entry_key(entry), false}, (struct cut){entry_key(entry), true});
        if (intervals_count(b->keys) > known)
            buf_add(&b->firsts, &count, sizeof count);
        buf_add_slice(&b->askers, entry_record(entry));
    }
    TRY(status);
    buf_add(&b->firsts, &count, sizeof count);
    TRY(buf_check(&b->firsts, err));
    TRY(buf_check(&b->askers, err));
    return intervals_check(b->keys, err);
}

static void take_row(struct many_keys_op *b, const struct row *row)
{
    const size_t range = row->range ? row->range : intervals_find(b->keys, row->key);

    b->next = BUF_ITEMS(&b->firsts, uint32_t)[range - 1];
    b->end = BUF_ITEMS(&b->firsts, uint32_t)[range];
}

/* A batch of rows ends with that of the input, so the text need not be copied. */
static enum status next_answers(struct op *op, struct error *err)
{
    struct many_keys_op *b = (struct many_keys_op *)op;
    struct op *in = op->input;

    if (b->next == b->end && (!in || in->taken == in->count)) {
        const enum status status = in ? op_next(in, BATCH_ROWS, err) : END;
        if (status != OK)
            return status;
    }
    for (size_t i = in->taken; i < in->count; i++)
        cpu_prefetch(BUF_ITEMS(&b->firsts, uint32_t) + in->rows[i].range);
    while (op->count < op->wanted && (b->next < b->end || in->taken < in->count)) {
        if (b->next == b->end)
            take_row(b, in->rows + in->taken++);

        struct row *row = op_own_rows(op) + op->count++;
        *row = in->rows[in->taken - 1];
        row->key = (struct slice){b->askers.data + ASKER_SIZE * b->next++, ASKER_SIZE};
        row->range = 0;
    }
    return OK;
}

static void release(struct op *op)
{
    struct many_keys_op *b = (struct many_keys_op *)op;

    intervals_free(b->keys);
    buf_free(&b->askers);
    buf_free(&b->firsts);
}

enum status op_many_keys(struct op **top, struct pipeline *p, struct slice values, struct error *err)
{
    const struct query *q = p->source.query;
    const struct many_keys_op empty = {
        {NULL, next_answers, release, .path = p->source.path, .name = "hand out by key"},
        &p->plan.root->ranges};
    struct sort_queue *queue = NULL;

    TRY(op_push(top, &empty, sizeof empty, err));

    enum status status = sort_queue_open(&queue, BATCH_SORT_MEMORY(q->memory), q->temp_dir, err);
    if (status == OK && (status = encode_values(p, values, queue, err)) == OK)
        status = collect_keys((struct many_keys_op *)*top, queue, err);
    sort_queue_close(queue);
    TRY(status);
    for (struct wire w = wire_of(values); wire_has_more(&w) && !p->source.has_checked_encoding;)
        TRY(source_check_encoding(&p->source, wire_string(&w), err));
    return pipeline_find_keys(p, BATCH_SORT_MEMORY(q->memory), &(*top)->input, err);
}

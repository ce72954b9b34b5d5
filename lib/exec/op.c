#include "exec/op.h"

/* In the first two batches: most lookups find few rows, and small allocations are quicker. */
#define FIRST_ROWS 12
#define ROW_BYTES 80

struct merge_input {
    struct op *op;
    struct row row;
    size_t number;
};

struct merge_op {
    struct op op;
    struct buf inputs; /* struct merge_input: a heap of those that have a row, then those that have ended */
    size_t waiting;
    bool has_begun;
};

void row_pack(const struct row *row, struct buf *out)
{
    if (!buf_reserve(out, (size_t)6 * VARINT_MAX + row->text.size))
        return;

    uint8_t *to = out->data + out->size;
    to = varint_store(to, row->offset);
    to = varint_store(to, row->line);
    to = varint_store(to, row->count);
    to = varint_store(to, row->file);
    to = varint_store(to, (uint64_t)row->range << 2 | (uint64_t)row->is_joined << 1 | row->is_projected);
    to = varint_store(to, row->text.size);
    if (row->text.size)
        copy_padded(to, row->text.data, row->text.size);
    out->size = (size_t)(to - out->data) + row->text.size;
}

void row_unpack(struct row *row, struct slice key, struct wire *packed)
{
    struct wire w = *packed;

    row->key = key;
    row->offset = wire_number(&w);
    row->stop = row->offset + 1;
    row->line = wire_number(&w);
    row->count = wire_number(&w);
    row->file = (size_t)wire_number(&w);

    const uint64_t range = wire_number(&w);
    row->range = (uint32_t)(range >> 2);
    row->is_joined = range & 2;
    row->is_projected = range & 1;
    row->text = wire_string(&w);
    row->follows_gap = false;
    *packed = w;
}

enum status op_push(struct op **top, const void *op, size_t size, struct error *err)
{
    struct op *copy = malloc(size);

    if (!copy)
        return fail_memory(err);
    memcpy(copy, op, size);
    copy->input = *top;
    *top = copy;
    return OK;
}

void op_close(struct op *op)
{
    while (op) {
        struct op *input = op->input;
        if (op->release)
            op->release(op);
        buf_free(&op->key);
        buf_free(&op->own_rows);
        buf_free(&op->own_bytes);
        free(op);
        op = input;
    }
}

/* Bytes that do not fit stay where they are, and their row must be the batch's last. */
static bool keep(struct buf *kept, struct slice *bytes)
{
    if (bytes->size > kept->capacity - kept->size)
        return false;
    if (bytes->size)
        bytes->data = memcpy(kept->data + kept->size, bytes->data, bytes->size);
    kept->size += bytes->size;
    return true;
}

static enum status fill(struct op *op, struct error *err)
{
    struct row *rows = op_own_rows(op);

    op->own_bytes.size = 0;
    if (!buf_reserve(&op->own_bytes, op->wanted * ROW_BYTES))
        return fail_memory(err);
    for (bool has_room = true; has_room && op->count < op->wanted; op->count++) {
        const enum status status = op->step(op, rows + op->count, err);
        if (status != OK) {
            op->has_ended = true;
            return status == END && op->count ? OK : status;
        }
        has_room = keep(&op->own_bytes, &rows[op->count].key) && keep(&op->own_bytes, &rows[op->count].text);
    }
    return OK;
}

enum status op_next(struct op *op, size_t wanted, struct error *err)
{
    op->count = op->taken = 0;
    if (op->has_ended)
        return END;
    op->batches++;
    op->wanted = MIN(wanted, op->batches <= 2 ? FIRST_ROWS : BATCH_ROWS);
    if (!buf_reserve(&op->own_rows, op->wanted * sizeof(struct row)))
        return fail_memory(err);
    op->rows = op_own_rows(op);

    const enum status status = op->next ? op->next(op, err) : fill(op, err);
    op->has_ended |= status == END;
    if (status == FAILED && !err->path)
        err->path = op->path;
    return status;
}

enum status op_pass(struct op *op, struct op *from, struct error *err)
{
    const enum status status = from ? op_next(from, op->wanted, err) : END;

    op->rows = status == OK ? from->rows : NULL;
    op->count = status == OK ? from->count : 0;
    return status;
}

enum status parts_next(struct op *op, struct error *err)
{
    struct parts_op *o = (struct parts_op *)op;
    enum status status;

    while ((status = op_pass(op, o->part, err)) == END) {
        parts_release(op);
        if ((status = o->open_part(o, err)) != OK)
            break;
    }
    return status;
}

void parts_release(struct op *op)
{
    op_close(((struct parts_op *)op)->part);
    ((struct parts_op *)op)->part = NULL;
}

static bool comes_first(const struct merge_input *a, const struct merge_input *b)
{
    const int order = slice_compare(a->row.key, b->row.key);

    return order ? order < 0 : a->number < b->number;
}

/* Gives an input of the heap its next row, and lets it sink to its place. */
static enum status advance(struct merge_op *m, size_t i, struct error *err)
{
    struct merge_input *heap = BUF_ITEMS(&m->inputs, struct merge_input);
    struct merge_input moved = heap[i];
    const enum status status = op_row(moved.op, m->op.wanted, &moved.row, err);

    TRY(status);
    if (status == END) {
        const struct merge_input ended = moved;
        moved = heap[--m->waiting];
        heap[m->waiting] = ended;
    }
    for (size_t child; (child = 2 * i + 1) < m->waiting; i = child) {
        child += child + 1 < m->waiting && comes_first(heap + child + 1, heap + child);
        if (!comes_first(heap + child, &moved))
            break;
        heap[i] = heap[child];
    }
    if (i < m->waiting)
        heap[i] = moved;
    return OK;
}

static enum status step_merge(struct op *op, struct row *row, struct error *err)
{
    struct merge_op *m = (struct merge_op *)op;

    for (size_t i = m->has_begun ? 1 : m->waiting; i--;)
        TRY(advance(m, i, err));
    m->has_begun = true;
    *row = BUF_ITEMS(&m->inputs, struct merge_input)->row;
    return m->waiting ? OK : END;
}

static void release_merge(struct op *op)
{
    struct merge_op *m = (struct merge_op *)op;

    for (size_t i = 0; i < BUF_COUNT(&m->inputs, struct merge_input); i++)
        op_close(BUF_ITEMS(&m->inputs, struct merge_input)[i].op);
    buf_free(&m->inputs);
}

enum status op_merge(struct op **top, struct op *input, struct error *err)
{
    const struct merge_op empty = {{step_merge, NULL, release_merge, .name = "merge by key"}};

    if (!*top || !input) {
        *top = *top ? *top : input;
        return OK;
    }
    if (((*top)->step != step_merge && op_push(top, &empty, sizeof empty, err) == FAILED) ||
        !buf_reserve(&((struct merge_op *)*top)->inputs, 2 * sizeof(struct merge_input))) {
        op_close(input);
        return fail_memory(err);
    }

    struct merge_op *m = (struct merge_op *)*top;
    if (m->op.input)
        buf_add(&m->inputs, &(struct merge_input){m->op.input, .number = m->waiting++},
                sizeof(struct merge_input));
    buf_add(&m->inputs, &(struct merge_input){input, .number = m->waiting++}, sizeof(struct merge_input));
    m->op.input = NULL;
    return OK;
}

void op_explain(const struct op *op, int depth)
{
    for (; op; op = op->input) {
        const struct merge_op *m = op->step == step_merge ? (const struct merge_op *)op : NULL;
        note("run: %*s%s%s%s", 2 * depth++, "", op->name, op->path && !op->input ? ": " : "",
             op->path && !op->input ? op->path : "");
        for (size_t i = 0; m && i < BUF_COUNT(&m->inputs, struct merge_input); i++)
            op_explain(BUF_ITEMS(&m->inputs, struct merge_input)[i].op, depth);
    }
}

#include "exec/memtable.h"

#include "base/wire.h"
#include "block/temp.h"
#include "tree/bulk.h"

#define SPILL_BLOCK (4 * KIB)
#define RUN_MEMORY (64 * KIB) /* to read one */
#define ENTRY_TAIL 4

struct spilled_run {
    struct tree tree;
    size_t merges; /* that its rows have been through */
};

/* Reads a run, or the search tree. */
struct run_op {
    struct op op;
    struct tree_cursor cursor;
    const struct bst_node *node;
    struct bounds bounds;
};

struct sort_op {
    struct op op;
    struct memtable table;
    struct op *sorted;
    bool is_filled;
};

/* An entry is: key, serial number and count as places, three varints, text, the key's size. */
static enum status pack(struct memtable *m, const struct row *row, struct error *err)
{
    uint8_t tail[ENTRY_TAIL];

    buf_set(&m->entry, row->key);
    place_add(&m->entry, m->serial++);
    place_add(&m->entry, row->count);
    wire_add_number(&m->entry, row->offset);
    wire_add_number(&m->entry, row->line);
    wire_add_number(&m->entry, row->file);
    buf_add_slice(&m->entry, row->text);
    store_le32(tail, (uint32_t)row->key.size);
    buf_add(&m->entry, tail, sizeof tail);
    return buf_check(&m->entry, err);
}

static enum status step_run(struct op *op, struct row *row, struct error *err)
{
    struct run_op *r = (struct run_op *)op;
    enum status status = OK;

    if (r->cursor.blocks && (status = tree_cursor_next(&r->cursor, err)) != OK)
        return status;
    if (!r->cursor.blocks && !(r->node && bounds_hold(r->bounds, bst_node_string(r->node))))
        return END;

    const struct slice entry = r->node ? bst_node_string(r->node) : r->cursor.entry;
    const uint8_t *tail = entry.data + entry.size - ENTRY_TAIL;
    const uint8_t *count = entry.data + load_le32(tail) + PLACE_SIZE;
    struct wire w = wire_of(slice_between(count + PLACE_SIZE, tail));
    *row = (struct row){
        .key = {entry.data, load_le32(tail)}, .offset = wire_number(&w), .count = place_at(count)};
    row->stop = row->offset + 1;
    row->line = wire_number(&w);
    row->file = (size_t)wire_number(&w);
    row->text = slice_between(w.at, w.end);
    r->node = r->node ? bst_node_step(r->node, false) : NULL;
    return OK;
}

static void release_run(struct op *op)
{
    tree_cursor_free(&((struct run_op *)op)->cursor);
}

/* Merges the runs from `first` on, and the search tree. */
static enum status merge_runs(struct op **top, const struct memtable *m, size_t first, struct bounds bounds,
                              struct error *err)
{
    const struct run_op start = {{step_run, NULL, release_run}, .bounds = bounds};
    const size_t runs = BUF_COUNT(&m->runs, struct spilled_run);

    for (size_t i = first; i < runs + (m->recent.root != NULL); i++) {
        struct op *input = NULL;
        TRY(op_push(&input, &start, sizeof start, err));
        struct run_op *r = (struct run_op *)input;
        if (i < runs)
            tree_cursor_start(&r->cursor, &m->spill, BUF_ITEMS(&m->runs, struct spilled_run)[i].tree, bounds,
                              false);
        else
            r->node = bst_seek(&m->recent, bounds.low, false);
        TRY(op_merge(top, input, err));
    }
    return OK;
}

enum status op_memtable(struct op **top, const struct memtable *m, struct bounds bounds, struct error *err)
{
    return merge_runs(top, m, 0, bounds, err);
}

/* Runs merge as digits carry: in base 2 in a table for searching, else of how many can be read at once. */
static enum status spill(struct memtable *m, struct error *err)
{
    const size_t fitting = m->memory / (RUN_MEMORY + 4 * m->entry.capacity) / 4;
    const size_t base = m->recent.balance == BALANCE_AVL ? 2 : clamp(fitting, 2, 256);
    const struct spilled_run *runs = BUF_ITEMS(&m->runs, struct spilled_run);
    size_t first = BUF_COUNT(&m->runs, struct spilled_run);
    struct file file = {0};
    struct op *rows = NULL;
    struct spilled_run run = {0};
    struct row row;
    enum status status = OK;

    if (!first && (status = temp_open(&file, m->temp_dir, err)) == OK)
        status = blocks_create(&m->spill, &file, SPILL_BLOCK, err);
    file_close(&file);
    TRY(status);
    for (; first >= base - 1 && runs[first - (base - 1)].merges <= run.merges; run.merges++)
        first -= base - 1;

    struct bulk bulk = bulk_for(&m->spill, PACKING_FLAT, 0, &run.tree);
    status = merge_runs(&rows, m, first, (struct bounds){0}, err);
    while (status == OK && rows && (status = op_row(rows, BATCH_ROWS, &row, err)) == OK &&
           (status = pack(m, &row, err)) == OK)
        status = bulk.sink.put(&bulk.sink, buf_slice(&m->entry), err);
    if (status == END && (status = sink_finish(&bulk.sink, err)) == OK)
        status = blocks_flush(&m->spill, err);
    op_close(rows);
    sink_release(&bulk.sink);
    bst_free(&m->recent);
    m->runs.size = first * sizeof run;
    buf_add(&m->runs, &run, sizeof run);
    return status == OK ? buf_check(&m->runs, err) : FAILED;
}

enum status memtable_add(struct memtable *m, const struct row *row, struct error *err)
{
    struct bst_node *same = m->adds_up ? bst_seek(&m->recent, row->key, false) : NULL;

    if (same && slice_starts_with(bst_node_string(same), row->key)) {
        uint8_t *count = same->bytes + row->key.size + PLACE_SIZE;
        place_store(count, place_at(count) + row->count);
        return OK;
    }
    if (m->recent.memory > m->memory)
        TRY(spill(m, err));
    TRY(pack(m, row, err));
    return bst_insert(&m->recent, buf_slice(&m->entry), err);
}

void memtable_clear(struct memtable *m)
{
    bst_free(&m->recent);
    blocks_close(&m->spill);
    buf_free(&m->runs);
    buf_free(&m->entry);
}

static enum status next_sorted(struct op *op, struct error *err)
{
    struct sort_op *s = (struct sort_op *)op;
    enum status status = OK;

    if (!s->is_filled) {
        for (struct row row; (status = op_row(op->input, BATCH_ROWS, &row, err)) == OK;)
            TRY(memtable_add(&s->table, &row, err));
        TRY(status);
        op_close(op->input);
        op->input = NULL;
        s->is_filled = true;
        TRY(op_memtable(&s->sorted, &s->table, (struct bounds){0}, err));
    }
    return op_pass(op, s->sorted, err);
}

static void release_sort(struct op *op)
{
    op_close(((struct sort_op *)op)->sorted);
    memtable_clear(&((struct sort_op *)op)->table);
}

enum status op_sort(struct op **top, struct memtable like, struct error *err)
{
    const struct sort_op s = {{NULL, next_sorted, release_sort}, like};

    return op_push(top, &s, sizeof s, err);
}

#include "exec/index/memtable.h"

#include "block/temp.h"
#include "tree/bulk.h"

#define SPILL_BLOCK (4 * KIB)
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

/* An entry is: key, serial number as a place, the packed row, the key's size. */
static enum status pack(struct memtable *m, const struct row *row, struct error *err)
{
    uint8_t tail[ENTRY_TAIL];

    buf_set(&m->entry, row->key);
    place_add(&m->entry, m->serial++);
    row_pack(row, &m->entry);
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
    const struct slice key = {entry.data, load_le32(tail)};
    row_unpack(row, key, &(struct wire){key.data + key.size + PLACE_SIZE, tail});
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
    const struct run_op start = {{step_run, NULL, release_run, .name = "sorted tail"}, .bounds = bounds};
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

/* Runs merge as binary digits carry, so a search meets few of them. */
static enum status spill(struct memtable *m, struct error *err)
{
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
    for (; first && runs[first - 1].merges <= run.merges; run.merges++)
        first--;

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

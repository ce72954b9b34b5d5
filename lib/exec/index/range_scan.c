#include "exec/index/range_scan.h"

#include "block/machine/budget.h"
#include "exec/index/read.h"
#include "exec/scan/search.h"
#include "exec/sort.h"

#define TRIAL_SHARE 16 /* the index is tried until it has fetched this fraction of the file's blocks */
#define LEAST_TRIAL 256
#define FETCHES_IN_SCAN 2 /* scanning a block takes as long as fetching so many */

struct range_scan_op {
    struct op op;
    struct filter *filter;
    size_t memory;
    uint64_t blocks_before;
    bool has_chosen;
    uint64_t given; /* rows, from the index */
    uint64_t last_offset;
};

/* Whether the index has at least so many rows in the range. */
static enum status has_rows(const struct plan *p, uint64_t wanted, struct error *err)
{
    struct index_cursor *cursor = NULL;
    struct op *rows = NULL;
    enum status status = index_cursor_open(p->root->index, &cursor, err);

    if (status == OK)
        status = op_index_scan(&rows, p->condition->source, cursor, p->root, err);
    while (status == OK && wanted && (status = op_next(rows, BATCH_ROWS, err)) == OK)
        wanted -= MIN(wanted, rows->count);
    op_close(rows);
    index_cursor_close(cursor);
    return status;
}

static bool has_room_to_sort(const struct source *s)
{
    const struct budget budget = {.temp_dirs = &s->query->temp_dir, .temp_dir_count = 1};
    const uint64_t text = MAX(s->view.size, s->view.table->stamp.size);

    return budget_temp_space(&budget) > 2 * text + 32 * index_end(s->indexed.index).line;
}

/*
 * The sort yields the rows that have been given too; if they end elsewhere, the index misled. Fetching needs
 * no temporary file, so it goes on if the sort fails.
 */
static enum status turn_to_scan(struct range_scan_op *o, struct error *err)
{
    const struct source *s = o->filter->source;
    struct op *rows = NULL;
    struct row row = {0};
    struct error why = {0};
    enum status status = op_search(&rows, o->filter, view_top(&s->view), UINT64_MAX, o->memory, &why);

    if (status == OK)
        status = op_sort_matches(&rows, o->filter, o->memory, &why);
    for (uint64_t left = o->given; status == OK && left; left--)
        status = op_row(rows, (size_t)MIN(left, BATCH_ROWS), &row, &why);
    if (status == FAILED) {
        op_close(rows);
        if (s->query->explains)
            note("plan: %s: going back to the index: %s", s->path, why.text);
        return OK;
    }
    op_close(o->op.input);
    o->op.input = rows;
    return status == OK && row.offset == o->last_offset
               ? OK
               : table_fail_stale(s->view.table, "a scan finds other records than it leads to", err);
}

static enum status choose(struct range_scan_op *o, uint64_t fetched, uint64_t blocks, struct error *err)
{
    const struct source *s = o->filter->source;
    const uint64_t enough =
        o->given + (uint64_t)((double)o->given / (double)fetched * FETCHES_IN_SCAN * (double)blocks);
    const enum status is_wide = enough <= s->query->limit ? has_rows(o->filter->plan, enough, err) : END;

    o->has_chosen = true;
    TRY(is_wide);

    const bool scans = is_wide == OK && has_room_to_sort(s);
    if (s->query->explains)
        note("plan: %s: %ju records took %ju of %ju blocks, so a scan and a sort pay from %ju records on; %s",
             s->path, (uintmax_t)o->given, (uintmax_t)fetched, (uintmax_t)blocks, (uintmax_t)enough,
             scans           ? "there are more"
             : is_wide == OK ? "temporary space is short"
                             : "there are fewer");
    return scans ? turn_to_scan(o, err) : OK;
}

static enum status next_in_range(struct op *op, struct error *err)
{
    struct range_scan_op *o = (struct range_scan_op *)op;
    const struct view *view = &o->filter->source->view;
    const uint64_t blocks = view->size / view->block_size;
    const uint64_t fetched = view->table->blocks_read - o->blocks_before;

    if (!o->has_chosen && fetched >= MAX(blocks / TRIAL_SHARE, LEAST_TRIAL))
        TRY(choose(o, fetched, blocks, err));

    const enum status status = op_pass(op, op->input, err);
    if (status == OK) {
        o->given += op->count;
        o->last_offset = op->rows[op->count - 1].offset;
    }
    return status;
}

enum status op_range_scan(struct op **top, struct filter *f, size_t memory, struct error *err)
{
    const struct source *s = f->source;
    const struct range_scan_op o = {
        {NULL, next_in_range, .path = s->path, .name = "range, or else scan and sort"},
        f,
        memory,
        s->view.table->blocks_read};

    return op_push(top, &o, sizeof o, err);
}

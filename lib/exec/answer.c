/* The part of engine.h that answers questions. */
#include "base/clock.h"
#include "exec/engine.h"
#include "exec/index/many_keys.h"
#include "exec/sort.h"

#define LONG_SCAN ((uint64_t)2 * NANOSECONDS)
#define SELECTIVE 16 /* an index would not have helped with more than this fraction of the files */

static enum status open_rows(struct engine *e, struct op **rows, struct error *err)
{
    const struct query *q = e->query;
    const bool needs_order = q->lookup > LOOKUP_VALUE && (q->wants_text || q->limit < UINT64_MAX) &&
                             (q->path_count > 1 || e->binding.moves_gaps) && !query_gathers(q);
    const bool merges = needs_order && e->is_roomy && !e->binding.moves_gaps;

    for (size_t i = 0; merges && i < q->path_count; i++) {
        struct op *part = NULL;
        const enum status status = engine_open_part(e, i, 0, &part, err);
        TRY(op_merge(rows, part, err));
        TRY(status);
    }
    if (merges)
        return OK;
    TRY(op_files(rows, e, err));
    return needs_order ? op_sort(rows, q->memory / 4, q, err) : OK;
}

/* A pause fixes the widths of a table, so that waits while a steady pipe fills its batches. */
static bool pauses_after(const struct engine *e, const struct op *rows)
{
    return e->may_stall &&
           (e->has_paused || e->query->output_format != OUTPUT_TABLE || rows->count < rows->wanted);
}

static enum status next_row(struct engine *e, struct op *rows, struct row *row, struct error *err)
{
    if (rows->taken == rows->count && pauses_after(e, rows))
        TRY(e->consumer.pause(e->consumer.context, err));
    return op_row(rows, (size_t)MIN(MAX(e->query->limit - e->found, 1), BATCH_ROWS), row, err);
}

static void explain(struct engine *e, const struct op *rows)
{
    const struct query *q = e->query;

    e->depth = 0;
    if (query_last_stage(q)->order.size)
        note("run: %*s%s", 2 * e->depth++, "",
             q->row_limit < UINT64_MAX ? "order, keeping the first rows" : "order");
    if (q->upper)
        note("run: %*s%s", 2 * e->depth++, "", "filter and select groups");
    if (query_is_summary(q))
        note("run: %*s%s", 2 * e->depth++, "", "summary");
    op_explain(rows, e->depth);
    for (; rows; rows = rows->input)
        e->depth++;
}

enum status engine_deliver(struct engine *e, struct op *rows, struct error *err)
{
    const struct query *q = e->query;
    const bool has_late_lines = e->may_stall && query_takes_late_lines(q);
    struct printed last = {0};
    size_t file = 0;
    enum status status = OK;

    if (engine_explains(e) && !e->values.size)
        explain(e, rows);
    for (struct row row; status == OK && (e->found < q->limit || q->has_context) &&
                         (status = next_row(e, rows, &row, err)) == OK;) {
        row.count = MIN(row.count, q->limit - e->found);
        last = row.file == file ? last : (struct printed){0};
        file = row.file;
        if (!has_late_lines || row_leave_out(&row, &last))
            status = engine_take(e, &row, err);
    }
    return status == FAILED ? FAILED : e->found < q->limit ? OK : END;
}

enum status engine_answer(struct engine *e, struct question question, struct error *err)
{
    const struct query *q = e->query;
    struct op *rows = NULL;

    e->question = question;

    enum status status = e->found < q->limit || q->lookup > LOOKUP_VALUE ? open_rows(e, &rows, err) : OK;
    if (status == OK && rows && !q->limit)
        status = op_next(rows, 1, err); /* a range that makes no sense is still an error */
    if (status == OK && rows)
        status = engine_deliver(e, rows, err);
    op_close(rows);
    e->questions++;
    for (size_t i = 0; status != FAILED && !q->asks_again && i < q->path_count; i++)
        if (e->files[i].open)
            status = engine_leave_file(e, &e->files[i], e->found || !q->limit, err);
    return status == FAILED ? FAILED : e->found < q->limit ? OK : END;
}

/* The memory of the tails goes to the batch, which scans them instead. */
static void forget_tails(struct engine *e)
{
    for (struct engine_file *f = e->files; f < e->files + e->query->path_count; f++) {
        tail_clear(&f->tail);
        if (f->open)
            f->open->is_tail_current = false;
    }
}

enum status engine_answer_batch(struct engine *e, struct slice values, bool *has_answered, struct error *err)
{
    const struct query *q = e->query;
    struct op *rows = NULL;
    struct error why = {0};

    forget_tails(e);
    e->values = values;

    enum status status = op_files(&rows, e, &why);
    if (status == OK && (status = op_sort(&rows, 2 * BATCH_SORT_MEMORY(q->memory), q, &why)) == OK)
        status = op_next(rows, 1, &why);
    *has_answered = status != FAILED;
    status = status == OK ? engine_deliver(e, rows, err) : OK;
    op_close(rows);
    e->values = (struct slice){0};
    if (!*has_answered && q->explains)
        note("plan: going back to one value at a time: %s", why.text);
    for (size_t i = 0; !*has_answered && i < q->path_count; i++)
        engine_close_file(e, &e->files[i]);
    return status == FAILED ? FAILED : e->found < q->limit ? OK : END;
}

static enum status take_gathered(void *context, const struct row *row, uint64_t count, struct error *err)
{
    struct engine *e = context;

    e->found += count;
    return e->consumer.row(e->consumer.context, row, err);
}

enum status engine_give_gathered(struct engine *e, struct error *err)
{
    TRY(gathering_finish(&e->gathering, (struct row_taker){take_gathered, e}, err));
    gathering_close(&e->gathering);
    e->gathering = (struct gathering){0};
    return engine_open_gathering(e, err);
}

enum status engine_finish(struct engine *e, struct error *err)
{
    const struct query *q = e->query;

    for (size_t i = 0; e->files && i < q->path_count; i++) {
        TRY(engine_conclude(&e->files[i], false, err));
        engine_close_file(e, &e->files[i]);
    }
    binding_warn_of_unseen(&e->binding);
    if (q->is_coprocess || e->text_bytes > e->file_bytes / SELECTIVE ||
        clock_read(CLOCK_MONOTONIC) - e->started <= LONG_SCAN)
        e->missed.path = NULL;
    if (!e->gathering.query)
        return OK;
    e->found = 0;
    return gathering_finish(&e->gathering, (struct row_taker){take_gathered, e}, err);
}

uint64_t engine_blocks_read(const struct engine *e)
{
    uint64_t blocks = e->index_blocks + e->data_blocks;

    for (const struct engine_file *f = e->files; f < e->files + e->query->path_count; f++)
        blocks += f->open ? f->open->source.log.reads + f->open->source.catalog.table.blocks_read : 0;
    return blocks;
}

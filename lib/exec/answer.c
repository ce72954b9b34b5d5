/* The part of engine.h that reads the files. */
#include "base/clock.h"
#include "exec/engine.h"
#include "exec/index/many_keys.h"
#include "exec/sort.h"

#define LONG_SCAN ((uint64_t)2 * NANOSECONDS)
#define SELECTIVE 16 /* an index would not have helped with more than this fraction of the files */

/* Yields the rows of one file after another. */
struct files_op {
    struct parts_op parts;
    struct engine *engine;
    size_t begun;  /* parts: two for each file */
    uint64_t rows; /* of the current file */
};

/* Of many questions, the first stands for all. */
static bool explains(const struct engine *e)
{
    return e->query->explains && (!e->questions || e->values.size);
}

static enum status open_part(struct engine *e, size_t i, size_t part, struct op **rows, struct error *err)
{
    enum status status = OK;

    if (part && e->query->lookup)
        return OK;
    TRY(engine_open_file(e, i, FILE_PLANNED, err));

    struct pipeline *p = e->files[i].open;
    if (p->source.view.layout->known)
        status = e->values.size     ? op_many_keys(rows, p, e->values, err)
                 : e->query->lookup ? pipeline_lookup(p, e->question, rows, err)
                                    : pipeline_where(p, part, e->query->limit - e->found, rows, err);
    if (status == FAILED && !err->path)
        err->path = p->source.path;
    return status;
}

static enum status conclude(struct engine_file *f, bool saw_all, struct error *err)
{
    const enum status status = f->open && f->open->filter.encoder.set && !f->has_reported
                                   ? filter_conclude(&f->open->filter, saw_all, err)
                                   : END;

    f->has_reported |= status == OK;
    return status;
}

/* Says what was noticed in the file, and gives back what is not needed for another question. */
static enum status leave_file(struct engine *e, struct engine_file *f, bool has_found, struct error *err)
{
    const struct query *q = e->query;
    const bool is_last = !q->asks_again || !f->stays_open;
    struct pipeline *p = f->open;

    if (q->lookup && q->lookup != LOOKUP_RANGE && !has_found && !e->values.size)
        TRY(source_check_encoding(&p->source, e->question.from, err));
    if (is_last)
        TRY(conclude(f, p->is_scanned && e->found < q->limit, err));
    if (is_last)
        engine_close_file(e, f);
    else if (!e->is_roomy)
        fetcher_free(&p->fetcher);
    return OK;
}

/* No file need give more records than the limit, whatever order they are put in afterwards. */
static bool has_enough(const struct files_op *o)
{
    const struct query *q = o->engine->query;

    return o->rows >= q->limit && !o->engine->binding.moves_gaps && !q->has_context &&
           !o->engine->values.size;
}

static enum status open_next_part(struct parts_op *op, struct error *err)
{
    struct files_op *o = (struct files_op *)op;
    struct engine *e = o->engine;
    const struct query *q = e->query;
    const size_t number = o->begun++;

    if (number && number % 2 == 0) {
        TRY(leave_file(e, &e->files[number / 2 - 1], o->rows > 0, err));
        o->rows = 0;
    }
    if (number == 2 * q->path_count || (q->has_context && e->found == q->limit))
        return END;
    if (number % 2 && has_enough(o))
        return OK;
    TRY(open_part(e, number / 2, number % 2, &op->part, err));
    if (explains(e))
        op_explain(op->part, e->depth);
    return OK;
}

static enum status next_of_files(struct op *op, struct error *err)
{
    struct files_op *o = (struct files_op *)op;

    if (has_enough(o))
        parts_release(op);

    const enum status status = parts_next(op, err);
    o->rows += op->count;
    return status;
}

enum status op_files(struct op **top, struct engine *e, struct error *err)
{
    const struct files_op o = {{{NULL, next_of_files, parts_release, .name = "each file"}, open_next_part},
                               e};

    return op_push(top, &o, sizeof o, err);
}

static enum status open_rows(struct engine *e, struct op **rows, struct error *err)
{
    const struct query *q = e->query;
    const bool needs_order = q->lookup > LOOKUP_VALUE && (q->wants_text || q->limit < UINT64_MAX) &&
                             (q->path_count > 1 || e->binding.moves_gaps) && !query_gathers(q);
    const bool merges = needs_order && e->is_roomy && !e->binding.moves_gaps;

    for (size_t i = 0; merges && i < q->path_count; i++) {
        struct op *part = NULL;
        const enum status status = open_part(e, i, 0, &part, err);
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

void engine_explain(struct engine *e, const struct op *rows)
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

static enum status deliver(struct engine *e, struct op *rows, struct error *err)
{
    const struct query *q = e->query;
    enum status status = OK;

    if (explains(e) && !e->values.size)
        engine_explain(e, rows);
    for (struct row row; status == OK && (e->found < q->limit || q->has_context) &&
                         (status = next_row(e, rows, &row, err)) == OK;) {
        row.count = MIN(row.count, q->limit - e->found);
        status = engine_take(e, &row, err);
    }
    return status;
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
        status = deliver(e, rows, err);
    op_close(rows);
    e->questions++;
    for (size_t i = 0; status != FAILED && !q->asks_again && i < q->path_count; i++)
        if (e->files[i].open)
            status = leave_file(e, &e->files[i], e->found || !q->limit, err);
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
    status = status == OK ? deliver(e, rows, err) : OK;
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

enum status engine_finish(struct engine *e, struct error *err)
{
    const struct query *q = e->query;

    for (size_t i = 0; e->files && i < q->path_count; i++) {
        TRY(conclude(&e->files[i], false, err));
        engine_close_file(e, &e->files[i]);
    }
    if (e->scanned && !q->is_coprocess && e->text_bytes <= e->file_bytes / SELECTIVE &&
        clock_read(CLOCK_MONOTONIC) - e->started > LONG_SCAN)
        note("%s: note: no index narrows this query, so the whole file was scanned", e->scanned);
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

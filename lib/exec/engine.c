#include "exec/engine.h"

#include "base/clock.h"
#include "block/budget.h"
#include "exec/batch.h"
#include "exec/sort.h"
#include "query/words.h"

#define LEAST_FOR_FILES (4 * MIB) /* however small the budget: the promise leaves that much */
#define LEAST_SHARE (32 * KIB)
#define FEW_FILES 4
#define SMALL_FILE (64 * KIB)
#define SPARE_DESCRIPTORS 16
#define LONG_SCAN ((uint64_t)2 * NANOSECONDS)
#define SELECTIVE 16 /* an index would not have helped with more than this fraction of the files */

/* Yields the rows of one file after another. */
struct files_op {
    struct parts_op parts;
    struct engine *engine;
    size_t begun;  /* parts: two for each file */
    uint64_t rows; /* of the current file */
};

static void close_file(struct engine *e, struct engine_file *f)
{
    if (!f->open)
        return;
    f->verified = f->open->source.catalog.table.verified;
    e->index_blocks += f->open->source.log.reads;
    e->data_blocks += f->open->source.catalog.table.blocks_read;
    pipeline_close(f->open);
    free(f->open);
    f->open = NULL;
    if (!f->stays_open)
        tail_clear(&f->tail);
}

enum stage { STAGE_OPEN, STAGE_LAID_OUT, STAGE_PLANNED };

static enum status plan_file(struct engine *e, struct engine_file *f, struct error *err)
{
    const struct query *q = e->query;
    struct pipeline *p = f->open;

    TRY(pipeline_plan(p, &e->binding, q->selection ? &e->output : NULL, &f->tail, e->share, err));
    if (!f->is_linted && p->source.view.layout->known)
        condition_lint(&p->condition);
    f->is_linted = true;
    if (!e->scanned && (q->lookup || q->where.root) && !source_is_pipe(&p->source) &&
        !plan_has_index(&p->plan))
        e->scanned = p->source.path;
    return OK;
}

/* Brings a file up to a stage. An empty one is planned only to show that a lookup has its index. */
static enum status open_file(struct engine *e, size_t i, enum stage stage, struct error *err)
{
    struct engine_file *f = &e->files[i];
    const struct query *q = e->query;
    enum status status = OK;

    if (!f->open) {
        if (!(f->open = calloc(1, sizeof *f->open)))
            status = fail_memory(err);
        else if (table_is_pipe(&f->pipe))
            source_adopt_pipe(&f->open->source, q, &e->binding.named, i, &f->pipe);
        else
            status = source_open(&f->open->source, q, &e->binding.named, i, f->verified, err);
        if (status == OK && stage > STAGE_OPEN)
            status = binding_confirm(&e->binding, &f->open->source, err);
    }

    struct pipeline *p = f->open;
    if (status == OK && q->lookup && !q->may_scan && !source_key_count(&p->source))
        status = plan_fail_no_index(&p->source, err);
    if (status == OK && stage >= STAGE_LAID_OUT && !p->source.view.layout)
        status = source_lay_out(&p->source, &e->binding.formats, err);
    if (status == OK && stage == STAGE_PLANNED && !p->tail && (q->lookup || p->source.view.layout->known))
        status = plan_file(e, f, err);
    if (status == OK && query_is_summary(q) && !q->lookup)
        p->filter.summary = &e->summary;
    if (status == FAILED && !err->path)
        err->path = q->paths[i];
    return status;
}

/* What it takes to keep a file open, and perhaps to read it with a decompressor of the usual size. */
static size_t memory_of(const struct source *s, bool is_read)
{
    const struct view *v = &s->indexed.view;
    const size_t reading = v->access == ACCESS_PLAIN ? 512 * KIB : v->access == ACCESS_GZIP ? MIB : 10 * MIB;
    const uint64_t record = s->indexed.index ? v->size / s->indexed.index->contents.end.line : 0;

    return 16 * KIB * (1 + catalog_count(&s->catalog)) + 8 * v->block_size +
           (is_read ? reading + 4 * record : 0);
}

static enum status declare_files(struct engine *e, struct error *err)
{
    const struct query *q = e->query;
    const size_t room = MAX(q->lookup ? q->memory / (q->lookup > LOOKUP_VALUE ? 2 : 4) : 0, LEAST_FOR_FILES);
    size_t descriptors = SIZE_MAX;
    size_t used[3] = {SPARE_DESCRIPTORS}; /* descriptors, memory, and memory if all are read at once */
    size_t kept = 0;

    if (q->path_count > FEW_FILES) {
        allow_all_descriptors();
        descriptors = spare_descriptors(SPARE_DESCRIPTORS + 8 * MIN(q->path_count, room / (16 * KIB)));
    }
    for (size_t i = 0; i < q->path_count; i++) {
        TRY(open_file(e, i, STAGE_OPEN, err));
        const struct source *s = &e->files[i].open->source;
        TRY(binding_declare(&e->binding, s, err));
        e->has_pipe |= source_is_pipe(s);
        e->file_bytes += s->catalog.table.stamp.size;
        used[0] += 3 + catalog_count(&s->catalog);
        used[1] += memory_of(s, false);
        used[2] += memory_of(s, true);
        kept += e->files[i].stays_open =
            !i || source_is_pipe(s) || (used[0] <= descriptors && used[1] <= room);
        if (!e->files[i].stays_open)
            close_file(e, &e->files[i]);
    }
    if (q->lookup && !e->binding.parts) { /* no file has shown a key */
        (void)plan_fail_no_index(&e->files[0].open->source, err);
        err->path = q->paths[0];
        return FAILED;
    }
    e->is_roomy = kept == q->path_count && (kept == 1 || used[2] <= room);
    const size_t sorts = q->lookup > LOOKUP_VALUE ? 2 * (e->is_roomy ? kept : 2) : q->asks_again ? kept : 1;
    e->share = MAX(q->memory / 2 / MAX(sorts, 1), q->lookup ? LEAST_SHARE : MIB);
    for (size_t i = 0; i < q->path_count && binding_depends_on_logs(&e->binding); i++) {
        TRY(open_file(e, i, STAGE_LAID_OUT, err));
        binding_declare_log(&e->binding, &e->files[i].open->source);
        if (!e->files[i].stays_open)
            close_file(e, &e->files[i]);
    }
    return OK;
}

enum status engine_sample(struct engine *e, bool writes_json, struct error *err)
{
    const struct query *q = e->query;

    if (q->selection)
        TRY(output_declare(&e->output, &e->binding, err));
    TRY(binding_choose_samples(&e->binding, writes_json, err));
    for (size_t i = 0; i < q->path_count && binding_column_count(&e->binding); i++) {
        TRY(open_file(e, i, STAGE_LAID_OUT, err));
        TRY(binding_sample(&e->binding, &e->files[i].open->source, err));
        if (!e->files[i].stays_open)
            close_file(e, &e->files[i]);
    }
    return OK;
}

enum status engine_declare(struct engine *e, const struct query *q, struct consumer consumer,
                           struct error *err)
{
    *e = (struct engine){q, consumer, .files = calloc(q->path_count, sizeof *e->files),
                         .started = clock_read(CLOCK_MONOTONIC)};
    if (!e->files)
        return fail_memory(err);
    TRY(binding_init(&e->binding, q, err));
    return declare_files(e, err);
}

enum status engine_declare_again(struct engine *e, struct error *err)
{
    for (struct engine_file *f = e->files; f < e->files + e->query->path_count; f++) {
        if (f->open && source_is_pipe(&f->open->source)) {
            f->pipe = f->open->source.catalog.table;
            f->open->source.catalog.table = (struct table){0};
        }
        close_file(e, f);
    }
    binding_free(&e->binding);
    e->file_bytes = 0;
    TRY(binding_init(&e->binding, e->query, err));
    return declare_files(e, err);
}

enum status engine_first_file(struct engine *e, bool is_planned, struct pipeline **first, struct error *err)
{
    *first = NULL;
    for (size_t i = 0; !*first && i < e->query->path_count; i++) {
        TRY(open_file(e, i, is_planned ? STAGE_PLANNED : STAGE_LAID_OUT, err));
        if (e->files[i].open->source.view.layout->known)
            *first = e->files[i].open;
        else if (!e->files[i].stays_open)
            close_file(e, &e->files[i]);
    }
    return OK;
}

static void count_unindexed(struct engine *e, const struct pipeline *p)
{
    const struct index *ix = p->plan.root->index;
    const uint64_t size = p->source.catalog.table.stamp.size;

    e->lacks_index |= !ix && size > SMALL_FILE;
    e->unindexed += size - (ix ? MIN(ix->contents.stamp.size, size) : 0);
}

/* A range has no gaps in its first key. In a later one, an index has them before the values. */
static bool misplaces_gaps(const struct pipeline *p)
{
    const struct query *q = p->source.query;
    const struct index *ix = p->plan.root->index;
    bool does = q->settings.gaps;

    for (size_t k = 1; k < p->condition.order_count; k++)
        does |=
            key_is_typed(keyset_key(&p->condition.keys, k)) &&
            (!ix || source_has_grown(&p->source, ix) || ix->contents.traits[k] & (TRAIT_GAP | TRAIT_MISFIT));
    return does && q->lookup > LOOKUP_VALUE && q->wants_text && !query_is_summary(q);
}

enum status engine_show_files(struct engine *e, struct error *err)
{
    const struct query *q = e->query;

    for (size_t i = 0; i < q->path_count; i++) {
        struct engine_file *f = &e->files[i];
        TRY(open_file(e, i, q->lookup || f->stays_open ? STAGE_PLANNED : STAGE_LAID_OUT, err));
        if (q->lookup)
            count_unindexed(e, f->open);
        e->binding.moves_gaps |= q->lookup && misplaces_gaps(f->open);
        if (q->explains && f->open->source.view.layout->log)
            note("format: %s: a log, %s", q->paths[i], f->open->source.view.layout->log->name);
        if (f->open->source.view.layout->known)
            TRY(e->consumer.file(e->consumer.context, q->paths[i], f->open->source.view.layout, err));
        if (!f->stays_open)
            close_file(e, f);
    }
    return OK;
}

/* A word that proves to be a name is one more column, which may change how the files are read. */
static enum status resolve_words(struct engine *e, struct error *err)
{
    struct pipeline *first;

    TRY(engine_first_file(e, false, &first, err));

    const enum status status = first ? words_resolve(&e->query->where, &first->source, err) : END;
    return status == OK ? engine_declare_again(e, err) : status;
}

static enum status settle_output(struct engine *e, struct error *err)
{
    const struct query *q = e->query;
    struct pipeline *first;

    TRY(engine_first_file(e, false, &first, err));
    TRY(output_settle(&e->output, q, first ? &first->source : NULL, err));
    for (size_t i = first ? first->source.number + 1 : 0; e->output.has_all && i < q->path_count; i++) {
        TRY(open_file(e, i, STAGE_LAID_OUT, err));
        if (e->files[i].open->source.view.layout->known)
            TRY(output_add_columns(&e->output, &e->files[i].open->source, err));
        if (!e->files[i].stays_open)
            close_file(e, &e->files[i]);
    }
    return OK;
}

static enum status settle_types(struct engine *e, struct error *err)
{
    TRY(engine_sample(e, e->output.writer.format == OUTPUT_JSONL, err));
    return binding_settle(&e->binding, err);
}

enum status engine_open(struct engine *e, const struct query *q, struct consumer consumer, struct error *err)
{
    TRY(engine_declare(e, q, consumer, err));
    if (q->where.root)
        TRY(resolve_words(e, err));
    if (q->selection)
        TRY(settle_output(e, err));
    TRY(settle_types(e, err));
    if (query_is_summary(q))
        TRY(summary_open(&e->summary, &e->binding, q->selection ? &e->output : NULL,
                         q->memory / (q->lookup ? 8 : 2), err));
    return engine_show_files(e, err);
}

void engine_close(struct engine *e)
{
    for (size_t i = 0; e->files && i < e->query->path_count; i++) {
        close_file(e, &e->files[i]);
        tail_clear(&e->files[i].tail);
        table_close(&e->files[i].pipe);
    }
    free(e->files);
    summary_close(&e->summary);
    output_free(&e->output);
    binding_free(&e->binding);
}

/* A file keeps its schema only if it has grown beyond its sample. A summary's groups have their types
 * already. */
enum status engine_refresh(struct engine *e, struct error *err)
{
    bool keeps_schemas = true;

    for (struct engine_file *f = e->files; f < e->files + e->query->path_count; f++) {
        struct table *t = f->open ? &f->open->source.catalog.table : NULL;
        const struct stamp old = t ? t->stamp : (struct stamp){0};
        bool has_changed = false;
        if (t)
            TRY(table_look_again(t, &has_changed, err));
        if (!has_changed)
            continue;
        keeps_schemas &=
            t->stamp.inode == old.inode && t->stamp.size > old.size && old.size > 2 * SCHEMA_SAMPLE;
        close_file(e, f);
        TRY(open_file(e, (size_t)(f - e->files), STAGE_LAID_OUT, err)); /* while the old key is known */
    }
    if (keeps_schemas || e->summary.lanes)
        return OK;
    for (struct engine_file *f = e->files; f < e->files + e->query->path_count; f++)
        tail_clear(&f->tail);
    TRY(engine_declare_again(e, err));
    return settle_types(e, err);
}

static enum status open_part(struct engine *e, size_t i, size_t part, struct op **rows, struct error *err)
{
    enum status status = OK;

    if (part && e->query->lookup)
        return OK;
    TRY(open_file(e, i, STAGE_PLANNED, err));

    struct pipeline *p = e->files[i].open;
    if (p->source.view.layout->known)
        status = e->values.size     ? op_batch(rows, p, e->values, err)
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
        close_file(e, f);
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
    return number % 2 && has_enough(o) ? OK : open_part(e, number / 2, number % 2, &op->part, err);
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
    const struct files_op o = {{{NULL, next_of_files, parts_release}, open_next_part}, e};

    return op_push(top, &o, sizeof o, err);
}

static enum status open_rows(struct engine *e, struct op **rows, struct error *err)
{
    const struct query *q = e->query;
    const bool needs_order = q->lookup > LOOKUP_VALUE && (q->wants_text || q->limit < UINT64_MAX) &&
                             (q->path_count > 1 || e->binding.moves_gaps) && !query_is_summary(q);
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
    return needs_order ? op_sort(rows, q->memory / 4, q->temp_dir, err) : OK;
}

static enum status next_row(struct engine *e, struct op *rows, struct row *row, struct error *err)
{
    if (e->has_pipe && rows->taken == rows->count)
        TRY(e->consumer.pause(e->consumer.context, err));
    return op_row(rows, (size_t)MIN(MAX(e->query->limit - e->found, 1), BATCH_ROWS), row, err);
}

static enum status deliver(struct engine *e, struct op *rows, struct error *err)
{
    const struct query *q = e->query;
    enum status status = OK;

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
    if (status == OK && (status = op_sort(&rows, 2 * BATCH_SORT_MEMORY(q->memory), q->temp_dir, &why)) == OK)
        status = op_next(rows, 1, &why);
    *has_answered = status != FAILED;
    status = status == OK ? deliver(e, rows, err) : OK;
    op_close(rows);
    e->values = (struct slice){0};
    if (!*has_answered && q->explains)
        note("plan: going back to one value at a time: %s", why.text);
    for (size_t i = 0; !*has_answered && i < q->path_count; i++)
        close_file(e, &e->files[i]);
    return status == FAILED ? FAILED : e->found < q->limit ? OK : END;
}

static enum status take_groups(void *context, const struct row *row, uint64_t groups, struct error *err)
{
    struct engine *e = context;

    e->found += groups;
    return e->consumer.row(e->consumer.context, row, err);
}

enum status engine_finish(struct engine *e, struct error *err)
{
    const struct query *q = e->query;

    for (size_t i = 0; e->files && i < q->path_count; i++) {
        TRY(conclude(&e->files[i], false, err));
        close_file(e, &e->files[i]);
    }
    if (e->scanned && !q->is_coprocess && e->text_bytes <= e->file_bytes / SELECTIVE &&
        clock_read(CLOCK_MONOTONIC) - e->started > LONG_SCAN)
        note("%s: note: no index narrows this query, so the whole file was scanned", e->scanned);
    if (!e->summary.lanes)
        return OK;
    e->found = 0;
    return summary_finish(&e->summary, q->group_limit, (struct row_taker){take_groups, e}, err);
}

uint64_t engine_blocks_read(const struct engine *e)
{
    uint64_t blocks = e->index_blocks + e->data_blocks;

    for (const struct engine_file *f = e->files; f < e->files + e->query->path_count; f++)
        blocks += f->open ? f->open->source.log.reads + f->open->source.catalog.table.blocks_read : 0;
    return blocks;
}

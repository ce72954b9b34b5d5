/* The part of engine.h that opens the files, and settles what their columns are. */
#include "exec/engine.h"

#include "base/clock.h"
#include "block/machine/budget.h"
#include "plan/bind/probe.h"

#define LEAST_FOR_FILES (4 * MIB) /* however small the budget: the promise leaves that much */
#define LEAST_SHARE (32 * KIB)
#define FEW_FILES 4
#define SMALL_FILE (64 * KIB)
#define SPARE_DESCRIPTORS 16
#define FILE_THREAD_MEMORY (3 * MIB) /* a sample, a decompressor, a morsel and parcels */
#define FILE_THREAD_DESCRIPTORS 64
#define FEW_MORSELS (4 * MIB)

void engine_close_file(struct engine *e, struct engine_file *f)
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

static void put_aside(struct engine *e, size_t i)
{
    if (!e->files[i].stays_open)
        engine_close_file(e, &e->files[i]);
}

static enum status plan_file(struct engine *e, struct engine_file *f, struct error *err)
{
    const struct query *q = e->query;
    struct pipeline *p = f->open;

    TRY(pipeline_plan(p, &e->binding, q->selects ? &e->output : NULL, &f->tail, e->share, err));
    if (!f->is_linted && p->source.view.layout->known)
        TRY(condition_lint(&p->condition, err));
    f->is_linted = true;
    if (!e->missed.path && !source_is_pipe(&p->source) && !plan_has_index(&p->plan) &&
        plan_find_help(&p->plan, e->missed.key, sizeof e->missed.key))
        e->missed.path = p->source.path;
    return OK;
}

/* An empty file is planned only to show that a lookup has its index. */
enum status engine_open_file(struct engine *e, size_t i, enum readiness wanted, struct error *err)
{
    struct engine_file *f = &e->files[i];
    const struct query *q = e->query;
    enum status status = OK;

    if (!f->open) {
        if (!(f->open = calloc(1, sizeof *f->open)))
            status = fail_memory(err);
        else if (table_is_pipe(&f->pipe))
            source_adopt_pipe(&f->open->source, q, &e->binding.named, i, &f->pipe);
        else if (f->has_no_index)
            status = source_open_bare(&f->open->source, q, &e->binding.named, i, err);
        else
            status = source_open(&f->open->source, q, &e->binding.named, i, f->verified, err);
        if (status == OK && wanted > FILE_OPEN)
            status = binding_confirm(&e->binding, &f->open->source, err);
    }

    struct pipeline *p = f->open;
    if (status == OK && q->lookup && !q->may_scan && !source_key_count(&p->source))
        status = plan_fail_no_index(&p->source, err);
    if (status == OK && wanted >= FILE_LAID_OUT && !p->source.view.layout)
        status = source_lay_out(&p->source, &e->binding.formats, err);
    if (status == OK && wanted == FILE_PLANNED && !p->tail && (q->lookup || p->source.view.layout->known))
        status = plan_file(e, f, err);
    if (status == OK && !q->lookup && wanted == FILE_PLANNED) {
        p->filter.groups = gathering_groups(&e->gathering);
        p->filter.order = gathering_order(&e->gathering);
    }
    if (status == OK && wanted == FILE_PLANNED)
        p->filter.hook = e->hook;
    if (status == FAILED && !err->path)
        err->path = q->paths[i];
    return status;
}

/* What it takes to keep a file open, and perhaps to read it with a decompressor of the usual size. */
static size_t memory_of(const struct source *s, bool is_read)
{
    const struct view *v = &s->indexed.view;
    const size_t reading = v->access == ACCESS_PLAIN ? 512 * KIB : v->access == ACCESS_GZIP ? MIB : 10 * MIB;
    const uint64_t record = s->indexed.index ? v->size / index_end(s->indexed.index).line : 0;

    return 16 * KIB * (1 + catalog_count(&s->catalog)) + 8 * v->block_size +
           (is_read ? reading + 4 * record : 0);
}

static enum status declare_log(struct engine *e, size_t i, void *context, struct error *err)
{
    (void)context;
    (void)err;
    binding_declare_log(&e->binding, &e->files[i].open->source);
    return OK;
}

static enum status declare_files(struct engine *e, struct error *err)
{
    const struct query *q = e->query;
    const size_t room = MAX(q->lookup ? q->memory / (q->lookup > LOOKUP_VALUE ? 2 : 4) : 0, LEAST_FOR_FILES);
    size_t descriptors = SIZE_MAX;
    size_t used[3] = {SPARE_DESCRIPTORS}; /* descriptors, memory, and memory if all are read at once */
    size_t kept = 0;

    e->file_bytes = 0;
    TRY(binding_init(&e->binding, q, err));
    if (q->path_count > FEW_FILES) {
        allow_all_descriptors();
        descriptors = spare_descriptors(SPARE_DESCRIPTORS + FILE_THREAD_DESCRIPTORS * query_threads(q) +
                                        8 * MIN(q->path_count, room / (16 * KIB)));
    }
    for (size_t i = 0; i < q->path_count; i++) {
        TRY(engine_open_file(e, i, FILE_OPEN, err));
        const struct source *s = &e->files[i].open->source;
        TRY(binding_declare(&e->binding, s, err));
        e->files[i].has_no_index = !q->lookup && source_has_no_index(s);
        e->has_pipe |= source_is_pipe(s);
        e->may_stall |= source_is_pipe(s) && !s->catalog.table.head.has_ended;
        e->has_paused |= s->catalog.table.head.has_paused;
        e->file_bytes += s->catalog.table.stamp.size;
        used[0] += 3 + catalog_count(&s->catalog);
        used[1] += memory_of(s, false);
        used[2] += memory_of(s, true);
        kept += e->files[i].stays_open =
            !i || source_is_pipe(s) || (used[0] <= descriptors - descriptors / 4 && used[1] <= room);
        put_aside(e, i);
    }
    if (q->lookup && !e->binding.parts) { /* no file has shown a key */
        (void)plan_fail_no_index(&e->files[0].open->source, err);
        err->path = q->paths[0];
        return FAILED;
    }
    e->reopens = kept < q->path_count;
    e->is_roomy = kept == q->path_count && (kept == 1 || used[2] <= room);
    const size_t sorts = q->lookup > LOOKUP_VALUE         ? 2 * (e->is_roomy ? kept : 2)
                         : q->asks_again                  ? kept
                         : query_gathers(q) && !q->lookup ? 2
                                                          : 1;
    e->share = MAX(q->memory / 2 / MAX(sorts, 1), q->lookup ? LEAST_SHARE : MIB);
    e->file_threads = 1;
    if (q->path_count > (q->lookup ? FEW_FILES : 1) && !e->has_pipe)
        e->file_threads =
            (uint32_t)clamp(MIN(e->share / FILE_THREAD_MEMORY, descriptors / FILE_THREAD_DESCRIPTORS), 1,
                            MIN(query_threads(q), q->path_count));
    return binding_depends_on_logs(&e->binding) ? engine_each_file(e, (struct file_visitor){declare_log}, err)
                                                : OK;
}

static enum status add_sample(struct engine *e, size_t i, void *schema, struct error *err)
{
    return binding_sample(&e->binding, &e->files[i].open->source, schema, err);
}

enum status engine_sample(struct engine *e, bool writes_json, struct error *err)
{
    TRY(binding_choose_samples(&e->binding, writes_json, err));
    if (!binding_column_count(&e->binding))
        return OK;
    e->binding.is_sampling = true;

    const enum status status = engine_each_file(e, (struct file_visitor){add_sample, .samples = true}, err);
    e->binding.is_sampling = false;
    return status;
}

enum status engine_declare(struct engine *e, const struct query *q, struct consumer consumer,
                           struct error *err)
{
    *e = (struct engine){q, consumer, .files = calloc(q->path_count, sizeof *e->files),
                         .file_count = q->path_count, .started = clock_read(CLOCK_MONOTONIC)};
    if (!e->files)
        return fail_memory(err);
    return declare_files(e, err);
}

enum status engine_declare_again(struct engine *e, struct error *err)
{
    for (struct engine_file *f = e->files; f < e->files + e->file_count; f++) {
        if (f->open && source_is_pipe(&f->open->source)) {
            f->pipe = f->open->source.catalog.table;
            f->open->source.catalog.table = (struct table){0};
        }
        engine_close_file(e, f);
    }
    binding_free(&e->binding);
    e->binding = (struct binding){0};
    if (e->file_count != e->query->path_count) { /* then none is a pipe */
        free(e->files);
        if (!(e->files = calloc(e->file_count = e->query->path_count, sizeof *e->files)))
            return fail_memory(err);
    }
    return declare_files(e, err);
}

enum status engine_first_file(struct engine *e, bool is_planned, struct pipeline **first, struct error *err)
{
    *first = NULL;
    for (size_t i = 0; !*first && i < e->query->path_count; i++) {
        TRY(engine_open_file(e, i, is_planned ? FILE_PLANNED : FILE_LAID_OUT, err));
        if (e->files[i].open->source.view.layout->known)
            *first = e->files[i].open;
        else
            put_aside(e, i);
    }
    return OK;
}

static void count_unindexed(struct engine *e, const struct pipeline *p)
{
    const struct index *ix = p->plan.root->index;
    const uint64_t size = p->source.catalog.table.stamp.size;

    e->lacks_index |= !ix && size > SMALL_FILE;
    e->unindexed += size - (ix ? MIN(index_stamp(ix)->size, size) : 0);
}

/* A range has no gaps in its first key. In a later one, an index has them before the values. */
static bool misplaces_gaps(const struct pipeline *p)
{
    const struct query *q = p->source.query;
    const struct index *ix = p->plan.root->index;
    bool does = q->settings.gaps;

    for (size_t k = 1; k < p->condition.order_count; k++)
        does |= key_is_typed(keyset_key(&p->condition.keys, k)) &&
                (!ix || source_has_grown(&p->source, ix) || index_traits(ix, k) & (TRAIT_GAP | TRAIT_MISFIT));
    return does && q->lookup > LOOKUP_VALUE && q->wants_text && !query_gathers(q);
}

static bool suits_one_thread(const struct source *s)
{
    const bool is_small = s->catalog.table.stamp.size <= FEW_MORSELS;

    return !s->catalog.old_path.size && s->view.access <= ACCESS_GZIP &&
           (is_small || (s->view.access == ACCESS_GZIP && !source_seek_points(s)));
}

static enum status show_file(struct engine *e, size_t i, void *context, struct error *err)
{
    const struct query *q = e->query;
    struct engine_file *f = &e->files[i];
    const struct source *s = &f->open->source;

    (void)context;
    if (q->lookup || f->stays_open)
        TRY(engine_open_file(e, i, FILE_PLANNED, err));
    if (q->lookup)
        count_unindexed(e, f->open);
    e->binding.moves_gaps |= q->lookup && misplaces_gaps(f->open);
    f->suits_one_thread = suits_one_thread(s);
    if (q->explains && s->view.layout->log)
        note("format: %s: a log, %s", s->path, s->view.layout->log->name);
    return s->view.layout->known ? e->consumer.file(e->consumer.context, s->path, s->view.layout, err) : OK;
}

enum status engine_show_files(struct engine *e, struct error *err)
{
    return engine_each_file(e, (struct file_visitor){show_file}, err);
}

/* ---- What the words of the query are */

static enum status find_name(void *engine, const char *name, enum name_question question, bool *is_qualified,
                             struct error *err)
{
    struct probe probe = {0};
    struct pipeline *first;

    *is_qualified = false;
    TRY(engine_first_file(engine, false, &first, err));
    if (!first)
        return END;

    const struct layout *layout = first->source.view.layout;
    if (layout_has_positions(layout))
        return layout_has_column(layout, name) ? OK : END;
    if (question == ASK_NAME || layout_has_paths(layout))
        TRY(probe_column(&probe, &first->source, &(struct key){name, .first_char = 1, .is_column = true},
                         question == ASK_NAME ? SCHEMA_SAMPLE : QUICK_PROBE, err));
    return probe.is_seen ? OK : END;
}

static enum status list_columns(struct engine *e, size_t i, void *all, struct error *err)
{
    const struct source *s = &e->files[i].open->source;
    const enum status status = s->view.layout->known ? output_list_columns(all, s, err) : OK;

    e->output.is_divided |= status == END;
    return status == FAILED ? FAILED : OK;
}

static enum status list_all(void *engine, struct selection *all, struct error *err)
{
    return engine_each_file(engine, (struct file_visitor){list_columns, all}, err);
}

/* Other names may change how the files are read. A first look that is sure to be repeated says nothing. */
static enum status declare_by_names(struct engine *e, struct prepared *p, struct consumer consumer,
                                    struct error *err)
{
    const bool is_quiet = p->request.was_misled;

    note_mute(is_quiet);

    enum status status = engine_declare(e, &p->query, consumer, err);
    if (status == OK)
        status = p->request.has_guessed
                     ? prepared_parse(p, &(struct name_oracle){find_name, list_all, e}, NULL, err)
                     : END;
    note_mute(false);
    if (is_quiet && p->query.has_noted_stale)
        *p->query.has_noted_stale = false;
    return status == OK ? engine_declare_again(e, err) : status;
}

static enum status settle_types(struct engine *e, struct error *err)
{
    const struct query *q = e->query;

    TRY(engine_sample(e, e->output.writer.format == OUTPUT_JSONL, err));
    TRY(binding_settle(&e->binding, err));
    TRY(stage_settle(q->stage, q, &e->binding, err));
    return q->upper ? stage_settle_above(q->upper, q->stage, q, err) : OK;
}

enum status engine_open_gathering(struct engine *e, struct error *err)
{
    const struct query *q = e->query;

    return gathering_open(&e->gathering, q, q->stage, q->selects ? &e->output : NULL,
                          q->memory / 8 * (q->lookup ? 1 : 6), q->lookup || q->follows ? 1 : query_threads(q),
                          err);
}

enum status engine_open(struct engine *e, struct prepared *p, struct consumer consumer, struct error *err)
{
    const struct query *q = &p->query;
    struct pipeline *first;

    TRY(declare_by_names(e, p, consumer, err));
    if (q->selects) {
        TRY(engine_first_file(e, false, &first, err));
        TRY(output_settle(&e->output, q, q->output_format, first ? &first->source : NULL, err));
    }
    TRY(settle_types(e, err));
    if (query_gathers(q))
        TRY(engine_open_gathering(e, err));
    return engine_show_files(e, err);
}

void engine_close(struct engine *e)
{
    for (size_t i = 0; e->files && i < e->file_count; i++) {
        engine_close_file(e, &e->files[i]);
        tail_clear(&e->files[i].tail);
        table_close(&e->files[i].pipe);
    }
    free(e->files);
    gathering_close(&e->gathering);
    output_free(&e->output);
    binding_free(&e->binding);
}

/* A file keeps its schema only if it has grown beyond its sample. Rows that are gathered have their types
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
        engine_close_file(e, f);
        TRY(engine_open_file(e, (size_t)(f - e->files), FILE_LAID_OUT, err)); /* while the old key is known */
    }
    if (keeps_schemas || e->gathering.query)
        return OK;
    for (struct engine_file *f = e->files; f < e->files + e->query->path_count; f++)
        tail_clear(&f->tail);
    TRY(engine_declare_again(e, err));
    return settle_types(e, err);
}

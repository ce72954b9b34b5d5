/* The part of engine.h that reads one file after another. */
#include "exec/engine.h"
#include "exec/index/many_keys.h"

struct files_op {
    struct parts_op parts;
    struct engine *engine;
    size_t begun; /* parts: two for each file */
    bool is_within_file;
    uint64_t rows; /* of the current file */
};

enum status engine_open_part(struct engine *e, size_t i, size_t part, struct op **rows, struct error *err)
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

enum status engine_conclude(struct engine_file *f, bool saw_all, struct error *err)
{
    const enum status status = f->open && f->open->filter.encoder.set && !f->has_reported
                                   ? filter_conclude(&f->open->filter, saw_all, err)
                                   : END;

    f->has_reported |= status == OK;
    return status;
}

enum status engine_leave_file(struct engine *e, struct engine_file *f, bool has_found, struct error *err)
{
    const struct query *q = e->query;
    const bool is_last = !q->asks_again || !f->stays_open;
    struct pipeline *p = f->open;

    if (q->lookup && q->lookup != LOOKUP_RANGE && !has_found && !e->values.size)
        TRY(source_check_encoding(&p->source, e->question.from, err));
    if (is_last)
        TRY(engine_conclude(f, p->is_scanned && e->found < q->limit, err));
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
    size_t file = number / 2;

    if (number % 2 == 0 && o->is_within_file) {
        TRY(engine_leave_file(e, &e->files[file - 1], o->rows > 0, err));
        o->rows = 0;
        o->is_within_file = false;
    }
    if (file == q->path_count || (q->has_context && e->found == q->limit))
        return END;
    if (number % 2 && has_enough(o))
        return OK;

    const enum status status = number % 2 ? END : op_side_by_side(&op->part, e, &file, err);
    if (status != END) {
        o->begun = 2 * file;
        return status;
    }
    parts_release(&op->op);
    o->is_within_file = true;
    TRY(engine_open_part(e, file, number % 2, &op->part, err));
    if (engine_explains(e))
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

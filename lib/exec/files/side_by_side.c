/*
 * The part of engine.h that gives each worker a file of its own. They open, plan and leave their files in
 * turns, and lay them out, sample and read them side by side.
 */
#include "base/threads/turns.h"
#include "base/threads/workers.h"
#include "exec/engine.h"
#include "exec/scan/exchange.h"
#include "exec/scan/morsels.h"

/* ---- A look at each file */

struct looking {
    struct engine *engine;
    struct file_visitor visitor;
    struct turns turns;
    bool has_failed;
};

/* Begins with the first turn of its task, and ends outside any. */
static enum status open_and_lay_out(struct engine *e, size_t i, struct error *err)
{
    const enum status status = engine_open_file(e, i, FILE_CONFIRMED, err);

    turn_end(TURN_FIRST);
    return status == OK ? engine_open_file(e, i, FILE_LAID_OUT, err) : FAILED;
}

static enum status look_at_files(void *looking, uint32_t worker, struct error *err)
{
    struct looking *l = looking;
    struct engine *e = l->engine;
    enum status status = OK;

    (void)worker;
    while (status == OK) {
        const size_t i = err->rank = turns_take(&l->turns);
        struct schema sample = {0};
        if (l->has_failed || i >= e->query->path_count) {
            turn_end(TURN_FIRST);
            status = END;
        } else if ((status = open_and_lay_out(e, i, err)) == OK && l->visitor.samples) {
            status = binding_infer(&e->binding, &e->files[i].open->source, &sample, err);
        }
        turn_begin(TURN_LAST);
        if (status == OK && !l->has_failed)
            status = l->visitor.visit(e, i, l->visitor.samples ? &sample : l->visitor.context, err);
        if (status == OK && !e->files[i].stays_open)
            engine_close_file(e, &e->files[i]);
        l->has_failed |= status == FAILED;
        turn_end(TURN_LAST);
        schema_free(&sample);
        err->rank = i;
    }
    return status == FAILED ? FAILED : OK;
}

enum status engine_each_file(struct engine *e, struct file_visitor visitor, struct error *err)
{
    struct looking l = {e, visitor};

    turns_init(&l.turns, 0);

    const enum status status = workers_run(e->file_threads, look_at_files, &l, err);
    turns_free(&l.turns);
    return status;
}

/* ---- Reading */

struct side_by_side_op {
    struct exchange exchange;
    struct engine *engine;
    size_t end;
    struct turns turns;
};

static enum status read_part(struct sender *s, struct pipeline *p, size_t part)
{
    const struct engine *e = ((struct side_by_side_op *)s->exchange)->engine;
    struct op *rows = NULL;
    enum status status = pipeline_where(p, part, UINT64_MAX, &rows, &s->error);

    if (status == OK && rows && e->hook.push)
        status = e->hook.push(e->hook.context, &rows, s->number, &s->error);
    if (status == OK && e->query->explains)
        op_explain(rows, e->depth + 1);
    if (status == OK)
        status = sender_pass(s, rows);
    op_close(rows);
    if (status == FAILED && !s->error.path)
        s->error.path = p->source.path;
    return status;
}

static enum status read_planned(struct sender *s, struct pipeline *p)
{
    filter_take_lane(&p->filter, &p->filter, s->number);
    p->filter.is_on_worker = true;
    p->rowset.memory = p->share / s->exchange->count;
    for (size_t part = 0; part < 2 && p->source.view.layout->known; part++)
        TRY(read_part(s, p, part));
    return OK;
}

static enum status read_file(struct sender *s)
{
    struct side_by_side_op *o = (struct side_by_side_op *)s->exchange;
    struct engine *e = o->engine;
    const size_t i = turns_take(&o->turns);
    enum status status = i >= o->end || exchange_is_over(s->exchange) ? END : OK;

    sender_begin(s);
    if (status == OK)
        status = open_and_lay_out(e, i, &s->error);
    else
        turn_end(TURN_FIRST);
    turn_begin(TURN_MIDDLE);
    if (status == OK)
        status = engine_open_file(e, i, FILE_PLANNED, &s->error);
    turn_end(TURN_MIDDLE);
    if (status == OK)
        status = read_planned(s, e->files[i].open);
    turn_begin(TURN_LAST);
    if (status == OK && !exchange_is_over(s->exchange) &&
        engine_conclude(e->files + i, e->files[i].open->is_scanned, &s->error) == FAILED)
        status = FAILED;
    if (i < o->end)
        engine_close_file(e, e->files + i);
    s->exchange->has_failed |= status == FAILED;
    turn_end(TURN_LAST);
    sender_end(s, status, false);
    return status;
}

static void release(struct op *op)
{
    struct side_by_side_op *o = (struct side_by_side_op *)op;

    exchange_stop(&o->exchange);
    exchange_close(&o->exchange);
    turns_free(&o->turns);
}

/* Under --explain there is one worker, so that the notes about each file stay together. */
enum status op_side_by_side(struct op **top, struct engine *e, size_t *first, struct error *err)
{
    const struct query *q = e->query;
    const struct filter lanes = {.groups = gathering_groups(&e->gathering),
                                 .order = gathering_order(&e->gathering)};
    const uint32_t threads = MIN(e->file_threads, filter_lanes(&lanes));
    size_t end = *first;

    while (threads > 1 && !q->lookup && q->limit == UINT64_MAX && !q->has_context && end < q->path_count &&
           e->files[end].suits_one_thread)
        end++;
    if (end - *first < 2)
        return END;

    const struct side_by_side_op like = {
        {{NULL, exchange_next, release, .name = "a file for each worker"}, read_file, morsel_size(e->share)},
        e,
        end};
    TRY(op_push(top, &like, sizeof like, err));

    struct side_by_side_op *o = (struct side_by_side_op *)*top;
    turns_init(&o->turns, *first);
    TRY(exchange_open(&o->exchange, q->explains ? 1 : (uint32_t)MIN(threads, end - *first), err));
    if (q->explains)
        op_explain(*top, e->depth);

    const enum status status = exchange_start(&o->exchange);
    *first = status == OK ? end : *first;
    return status;
}

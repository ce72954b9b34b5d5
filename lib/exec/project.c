#include "exec/project.h"

#include "exec/join/halves.h"

static void write_prefixes(struct filter *f, const struct row *row, struct buf *out)
{
    const struct source *s = f->source;
    const bool is_wanted[] = {s->query->wants_names, s->query->wants_lines, s->query->wants_offsets};
    struct buf *text = &f->projection.scratch;

    for (size_t i = 0, column = 0; i < COUNT_OF(is_wanted); i++) {
        if (!is_wanted[i])
            continue;
        text->size = 0;
        if (i)
            buf_add_decimal(text, i == 1 ? row->line : row->offset, 0);
        else
            buf_add_slice(text, slice_of(s->path));
        row_writer_cell(&f->plan->output->writer, column++, buf_slice(text), i ? CELL_JSON : CELL_TEXT, out);
    }
}

enum status project_output(const struct match *m, struct buf *out, struct error *err)
{
    struct filter *f = m->filter;
    struct projection *p = &f->projection;

    if (!p->writer) {
        buf_add_padded(out, m->row->text);
        return OK;
    }
    if (f->plan->output->prefixes)
        write_prefixes(f, m->row, out);
    if (p->stage->all_end)
        TRY(projection_require_all(p, err));
    TRY(projection_write(p, 0, items_count(&p->stage->items), m->chosen, m->place, out, err));
    return f->encoder.cutter.scratch.failed ? fail_memory(err) : buf_check(&p->scratch, err);
}

/* A row that is to be ordered starts as order.h has it. */
static enum status project_alone(const struct match *m, struct buf *out, struct error *err)
{
    struct projection *p = &m->filter->projection;
    struct chosen one = m->chosen;

    projection_compute(p, 0, items_count(&p->stage->items), &one);
    if (p->stage->order.size)
        projection_compute_order(p, &one);
    TRY(evaluator_outcome(p->evaluator, err));
    if (p->stage->order.size) {
        const size_t start = wire_begin_string(out);
        const size_t per_size = projection_order_key(p, 0, out);
        wire_end_string(out, start);
        wire_add_number(out, per_size);
    }
    return project_output(m, out, err);
}

enum status project_record(const struct match *m, struct buf *out, struct error *err)
{
    struct filter *f = m->filter;
    const struct query *q = f->query;

    evaluator_begin(&f->evaluator, f->evaluator.batch);

    const enum status status = q->side ? half_make(f, *m->chosen.rows, m->row->text, out, err)
                               : query_is_summary(q)
                                   ? projection_pack_operands(&f->projection, *m->chosen.rows, out, err)
                                   : project_alone(m, out, err);
    return f->encoder.cutter.scratch.failed ? fail_memory(err) : status;
}

#include "exec/project.h"

#include "exec/item.h"
#include "exec/join/halves.h"
#include "exec/summary/aggregate.h"
#include "exec/summary/summary.h"

static void write_prefixes(struct filter *f, const struct row *row, struct buf *out)
{
    const struct source *s = f->plan->condition->source;
    const bool is_wanted[] = {s->query->wants_names, s->query->wants_lines, s->query->wants_offsets};
    struct buf *text = &f->values[1];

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

static enum status write_row(struct cell *c, const struct row *row, struct buf *out, struct error *err)
{
    const struct output *o = c->filter->plan->output;

    if (o->prefixes)
        write_prefixes(c->filter, row, out);
    if (o->has_all)
        TRY(cells_require_all(c, err));
    return cells_write(c, selection_count(o->selection), o->prefixes, out, err);
}

/* The group's own entry stands in `out`, with its key from `key_at` on. */
static enum status add_distinct(struct cell *c, struct buf *out, size_t key_at, size_t key_size,
                                struct error *err)
{
    const size_t start = summary_begin_distinct(out, key_at, key_size, c->item);

    TRY(cell_encode(c, out, err));
    group_end(out, start, out->size, 1);
    out->size = cell_has_value(c) ? out->size : start;
    return OK;
}

static enum status write_entries(struct cell *c, struct buf *out, struct error *err)
{
    const struct plan *p = c->filter->plan;
    const size_t count = selection_count(p->output->selection);
    const size_t start = group_begin(out);
    bool has_distinct = false;

    for (c->item = 0; c->item < count; c->item++)
        if (!item_is_aggregate(cell_item(c)))
            TRY(cell_add_group_key(c, out, err));

    const size_t key_end = out->size;
    for (c->item = 0; c->item < count; c->item++) {
        has_distinct |= cell_item(c)->function == FUNCTION_DISTINCT;
        TRY(cell_add_state(c, out, err));
    }
    group_end(out, start, key_end, 1);
    TRY(buf_check(out, err));
    for (c->item = 0; has_distinct && c->item < count; c->item++)
        if (cell_item(c)->function == FUNCTION_DISTINCT)
            TRY(add_distinct(c, out, start + GROUP_HEAD, key_end - start - GROUP_HEAD, err));
    return OK;
}

/* For --values, whose key the filter has made. */
static enum status write_spelled_key(struct filter *f, struct buf *out, struct error *err)
{
    const size_t start = group_begin(out);

    buf_add_padded(out, buf_slice(&f->key));

    const size_t key_end = out->size;
    spelling_add(encoder_text(&f->encoder, 0), out);
    group_end(out, start, key_end, 1);
    return buf_check(out, err);
}

enum status shape_record(struct filter *f, const struct piece *record, const struct row *row, struct buf *out,
                         struct error *err)
{
    if (!f->plan->output)
        return write_spelled_key(f, out, err);

    struct cell c = cell_of(f, record);
    const struct side *side = f->plan->condition->source->query->side;
    const enum status status = side                                     ? half_make(&c, side, out, err)
                               : f->plan->output->selection->is_summary ? write_entries(&c, out, err)
                                                                        : write_row(&c, row, out, err);

    return status == FAILED || cell_check(&c, err) == FAILED ? FAILED : status;
}

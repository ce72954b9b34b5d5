#include "exec/project.h"

#include "exec/join/halves.h"
#include "format/fields.h"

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

static const size_t *handles_from(const struct items *all, size_t item)
{
    return BUF_ITEMS(&all->batch->encoder->columns, size_t) + all->keys[item];
}

/* A value keeps its text, but a bucket has its own, and JSON has its numbers and its null. */
static bool is_spelled_anew(const struct items *all, size_t item)
{
    return all->list[item].function || (all->writer->format == OUTPUT_JSONL &&
                                        item_key(all, item)->modifiers & (MOD_NUMERIC | MOD_INFERRED));
}

static enum status spell(const struct items *all, size_t item, size_t column, struct buf *out,
                         struct error *err)
{
    const struct key *key = item_key(all, item);
    struct buf *encoded = all->filter->values;
    struct buf *text = all->filter->values + 1;
    enum parse_result result;

    if (key->modifiers & MOD_INFERRED) {
        fields_write_inferred(&all->batch->encoder->cutter, key, *handles_from(all, item), all->writer,
                              column, out);
        return OK;
    }
    encoded->size = text->size = 0;
    TRY(item_encode(all, item, encoded, &result, err));
    buf_reserve(text, 0);

    const bool is_bucket = all->list[item].function && parsed_has_value(result);
    if (is_bucket)
        timestamp_decode(buf_slice(encoded), item_zone(all, item), text);
    else
        value_decode(key, buf_slice(encoded), text);
    row_writer_cell(all->writer, column, buf_slice(text),
                    is_bucket || result == PARSED_INVALID ? CELL_TEXT : CELL_JSON, out);
    return OK;
}

/* The keys of neighbouring items are neighbours too. */
enum status project_items(const struct items *all, size_t first, size_t end, size_t column, struct buf *out,
                          struct error *err)
{
    if (LIKELY(all->are_copied)) {
        fields_write(&all->batch->encoder->cutter, handles_from(all, first), end - first, all->writer, column,
                     out);
        return OK;
    }
    TRY(items_require_text(all, first, end, err));
    for (size_t item = first; item < end; first = ++item) {
        while (item < end && !is_spelled_anew(all, item))
            item++;
        fields_write(&all->batch->encoder->cutter, handles_from(all, first), item - first, all->writer,
                     column, out);
        column += item - first;
        if (item < end)
            TRY(spell(all, item, column++, out, err));
    }
    return OK;
}

enum status project_require_all(const struct items *all, size_t first, struct error *err)
{
    return fields_require_all(&all->batch->encoder->cutter, handles_from(all, first), all->count - first,
                              err) == OK
               ? OK
               : batch_blame(all->batch, err);
}

static enum status write_row(const struct items *all, const struct row *row, struct buf *out,
                             struct error *err)
{
    const struct output *o = all->filter->plan->output;

    if (o->prefixes)
        write_prefixes(all->filter, row, out);
    if (o->has_all)
        TRY(project_require_all(all, 0, err));
    return project_items(all, 0, all->count, o->prefixes, out, err);
}

static enum status pack_values(const struct items *all, struct buf *out, struct error *err)
{
    for (size_t item = 0; item < all->count; item++)
        TRY(item_pack(all, item, out, err));
    return OK;
}

enum status project_record(const struct items *all, const struct row *row, struct buf *out, struct error *err)
{
    const struct filter *f = all->filter;
    const struct query *q = filter_query(f);
    const enum status status = q->side               ? half_make(all, q->side, row->text, out, err)
                               : query_is_summary(q) ? pack_values(all, out, err)
                                                     : write_row(all, row, out, err);

    return f->encoder.cutter.scratch.failed || f->values[1].failed ? fail_memory(err) : status;
}

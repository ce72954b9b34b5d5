/* The columns of a join's output: their names, and which side writes each. */
#include "key/column.h"
#include "key/columns.h"
#include "plan/join/sides.h"

static const struct layout *layout_of(const struct side *side)
{
    return side->first ? side->first->view.layout : NULL;
}

/* For the column that is named next. */
static enum status add_to_runs(struct sides *s, size_t side, size_t item, struct error *err)
{
    const size_t count = BUF_COUNT(&s->runs, struct run_of_items);
    struct run_of_items *last = count ? BUF_ITEMS(&s->runs, struct run_of_items) + count - 1 : NULL;

    if (last && last->side == side && last->end == item && !s->query->selection->is_summary)
        last->end++;
    else
        buf_add(&s->runs,
                &(struct run_of_items){side, item, item + 1, row_writer_columns(&s->output->writer)},
                sizeof *last);
    return buf_check(&s->runs, err);
}

/* A column that goes by its number has the name that its side gives it. */
static enum status add_listed(struct sides *s, struct output *joined, struct error *err)
{
    for (size_t i = 0; i < selection_count(joined->selection); i++) {
        const struct assignment p = BUF_ITEMS(&s->items, struct assignment)[i];
        struct item item = *selection_item(joined->selection, i);
        if (!item.column.name)
            item.column = selection_item(&s->side[p.side].selection, p.number)->column;
        TRY(add_to_runs(s, p.side, p.number, err));
        TRY(columns_name_to(&joined->writer, &item, layout_of(s->side + p.side), err));
    }
    return OK;
}

static bool is_among_first(const struct row_writer *w, size_t count, struct slice name)
{
    for (size_t i = names_last_like(&w->names, name); i != NO_NAME; i = names_next_like(&w->names, i))
        if (i < count && name_matches(names_at(&w->names, i), i, name))
            return true;
    return false;
}

static enum status add_all_of(struct sides *s, const struct side *side, struct output *joined,
                              struct error *err)
{
    const struct selection *all = side->output->selection;
    const size_t before = row_writer_columns(&joined->writer);
    struct buf name = {0};
    enum status status = OK;

    for (size_t i = selection_count(&side->selection); status == OK && i < selection_count(all); i++) {
        const struct item *item = selection_item(all, i);
        if (side->number == RIGHT &&
            keyset_has_key_on(s->query->join->keys[RIGHT], layout_of(side), &item->column))
            continue;
        name.size = 0;
        buf_printf(&name, "%.*s.", (int)side_prefix(side).size, (const char *)side_prefix(side).data);

        const size_t bare = name.size;
        if (key_is_whole_record(&item->column))
            buf_printf(&name, "record");
        else
            columns_name(item, layout_of(side), &name);

        const bool clashes =
            !name.failed && is_among_first(&joined->writer, before, slice_from(buf_slice(&name), bare));
        while (clashes && !name.failed && is_among_first(&joined->writer, before, buf_slice(&name)))
            buf_printf(&name, "_2");

        const char *full = buf_string(&name);
        if ((status = buf_check(&name, err)) == OK && (status = add_to_runs(s, side->number, i, err)) == OK)
            status = row_writer_name(&joined->writer, clashes ? full : full + bare, err);
    }
    buf_free(&name);
    return status;
}

/* TSV keeps its backslashes as they are only if all the values come from TSV. */
static enum output_format default_format(const struct sides *s)
{
    const struct layout *left = layout_of(s->side + LEFT);
    const struct layout *right = sides_are_paired(s) ? layout_of(s->side + RIGHT) : NULL;

    return left && right && left->format.syntax == SYNTAX_TSV && right->format.syntax != SYNTAX_TSV
               ? OUTPUT_TSV
               : OUTPUT_AS_INPUT;
}

enum status sides_lay_out(struct sides *s, struct output *joined, struct error *err)
{
    const struct query *q = s->query;
    const bool has_all = q->selection && !selection_count(q->selection) && s->side[LEFT].first;
    const size_t written = sides_are_paired(s) ? SIDES : 1;

    for (size_t i = 0; i < SIDES; i++)
        TRY(output_settle_side(s->side[i].output, &s->side[i].query, s->side[i].first, has_all && i < written,
                               err));
    if (!q->selection)
        return OK;
    *joined = (struct output){q->selection};
    s->output = joined;
    row_writer_init(&joined->writer, q->output_format ? q->output_format : default_format(s),
                    layout_of(s->side + LEFT), q->on_terminal);
    for (size_t i = 0; has_all && i < written; i++)
        TRY(add_all_of(s, s->side + i, joined, err));
    return add_listed(s, joined, err);
}

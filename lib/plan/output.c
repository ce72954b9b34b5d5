#include "plan/output.h"

#include "key/columns.h"

/* Adds the names that are new. */
static enum status select_named(struct selection *all, struct reader *r, struct error *err)
{
    struct names names = {0};

    for (size_t i = 0; i < selection_count(all); i++)
        names_add(&names, key_name(&selection_item(all, i)->column));

    enum status status = columns_add_names(&names, r, err);
    for (size_t i = selection_count(all); status == OK && i < names_count(&names); i++)
        status =
            selection_add(all, (struct selected){column_called((const char *)names_at(&names, i).data)}, err);
    names_free(&names);
    return status;
}

enum status output_list_columns(struct selection *all, const struct source *s, struct error *err)
{
    struct reader reader;
    enum status status = view_reader(&s->view, view_top(&s->view), UINT64_MAX, &reader, err);

    reader.is_quiet = true;
    if (status == OK && s->query->describes && !layout_has_positions(reader.layout))
        status = select_named(all, &reader, err);
    else if (status == OK && s->query->describes && !selection_count(all) &&
             layout_has_open_fields(reader.layout) && !reader.layout->name_count)
        status = columns_select_sampled(all, &reader, err);
    else if (status == OK)
        status = selection_count(all) ? columns_select_others(all, 0, &reader, err)
                                      : columns_select_all(all, &reader, err);
    reader_close(&reader);
    return status;
}

static bool has_bare_count(const struct expr *e)
{
    bool has = expr_counts_records(e) && e->text.size == strlen("count");

    for (size_t i = 0; i < expr_child_count(e); i++)
        has |= has_bare_count(expr_child(e, i));
    return has;
}

static enum status refuse_bare_count(const struct stage *asked, const struct source *s, struct error *err)
{
    bool has = false;

    for (size_t i = 0; i < items_count(&asked->items); i++)
        has |= has_bare_count(items_at(&asked->items, i)->value);
    if (has && layout_has_positions(s->view.layout) && layout_has_column(s->view.layout, "count"))
        return fail(err,
                    "%s: count could be its column or the number of records; write \"count\" or count(*)",
                    s->path);
    return OK;
}

enum status output_keep_header(struct output *o, const struct source *first, struct error *err)
{
    if (!first)
        return OK;
    o->first_path = first->path;
    return layout_copy_names(&o->header, first->view.layout, err);
}

enum status output_settle(struct output *o, const struct query *q, enum output_format format,
                          const struct source *first, struct error *err)
{
    static const char *const prefixes[] = {"file", "line", "offset"};
    const bool is_wanted[] = {q->wants_names, q->wants_lines, q->wants_offsets};
    const struct layout *layout = first ? first->view.layout : NULL;

    row_writer_init(&o->writer, format, layout, q->on_terminal);
    TRY(output_keep_header(o, first, err));
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (is_wanted[i])
            TRY(row_writer_name(&o->writer, prefixes[i], err));
    o->prefixes = row_writer_columns(&o->writer);
    for (const char *names = q->describes ? "column type count missing distinct min max" : ""; *names;) {
        struct buf name = {0};
        buf_set(&name, list_take(&names, ' '));
        TRY(row_writer_take_name(&o->writer, &name, err));
    }
    for (size_t i = 0; !q->describes && i < items_count(&q->asked->items); i++) {
        struct buf name = {0};
        item_name(items_at(&q->asked->items, i), layout, &name);
        TRY(row_writer_take_name(&o->writer, &name, err));
        items_at(&query_last_stage(q)->items, i)->column = o->prefixes + i;
    }
    return first ? refuse_bare_count(q->asked, first, err) : OK;
}

void output_free(struct output *o)
{
    layout_free(&o->header);
    row_writer_free(&o->writer);
}

/* A column that goes by its position is written under the first file's name for it. */
static bool is_named_otherwise(const struct output *o, const struct key *key, const struct layout *layout)
{
    const size_t position = key->first_field - 1;

    return !key->name && layout_has_positions(layout) &&
           position < MIN(layout->name_count, o->header.name_count) &&
           strcmp(layout_column_name(&o->header, position), layout_column_name(layout, position)) != 0;
}

enum status output_compare(const struct output *o, const struct source *s, struct error *err)
{
    const struct layout *layout = s->view.layout;
    const struct stage *stage = s->query->stage;
    const size_t all = stage->all_end - stage->all_first;
    bool differs = false;

    for (size_t i = 0; i < items_count(&stage->items); i++) {
        const struct item item = {items_at(&stage->items, i)->value};
        differs |=
            item_named_column(&item) && is_named_otherwise(o, &item_named_column(&item)->column, layout);
    }
    if (all && !s->query->describes &&
        (differs || !columns_are_known(layout) ||
         (layout->name_count && o->is_divided && layout->name_count != all)))
        return fail(err, "%s: it has other columns than %s; --select names those to write", s->path,
                    o->first_path);
    if (differs)
        note("%s: warning: a column that is selected by its number has another name than in %s", s->path,
             o->first_path);
    return OK;
}

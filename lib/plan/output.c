#include "plan/output.h"

#include "key/columns.h"

enum status output_list_columns(struct selection *all, const struct source *s, struct error *err)
{
    struct reader reader;
    enum status status = view_reader(&s->view, view_top(&s->view), UINT64_MAX, &reader, err);

    reader.is_quiet = true;
    if (status == OK)
        status = columns_select_all(all, &reader, err);
    reader_close(&reader);
    return status;
}

static enum status select_all(struct output *o, const struct source *s, struct error *err)
{
    o->selection = &o->all;
    o->has_all = true;
    return output_list_columns(&o->all, s, err);
}

static void warn_if_column(const struct item *item, const struct source *s)
{
    size_t position;

    if (item->function == FUNCTION_COUNT_ALL && item->place[strlen("count")] != '(' &&
        layout_has_positions(s->view.layout) &&
        layout_find_column(s->view.layout, "count", 0, &position, &(struct error){0}) == OK)
        note("%s: warning: count is taken as the number of records; write \"count\" for the column, or "
             "count(*)",
             s->path);
}

static enum status keep_header(struct output *o, const struct source *first, struct error *err)
{
    if (!first)
        return OK;
    o->first_path = first->path;
    return layout_copy_names(&o->header, first->view.layout, err);
}

enum status output_settle_side(struct output *o, const struct query *q, const struct source *first,
                               bool adds_all, struct error *err)
{
    *o = (struct output){&o->all, {q->selection->text}};
    TRY(keep_header(o, first, err));
    for (size_t i = 0; i < selection_count(q->selection); i++) {
        const struct item *item = selection_item(q->selection, i);
        TRY(selection_add(&o->all, *item, key_name(&item->column), err));
        if (first)
            warn_if_column(item, first);
    }
    if (!first || !adds_all)
        return OK;
    return columns_are_known(first->view.layout)
               ? select_all(o, first, err)
               : selection_add(&o->all, (struct item){.column = {.first_char = 1, .is_column = true}},
                               (struct slice){0}, err);
}

enum status output_settle(struct output *o, const struct query *q, const struct source *first,
                          struct error *err)
{
    static const char *const prefixes[] = {"file", "line", "offset"};
    const bool is_wanted[] = {q->wants_names, q->wants_lines, q->wants_offsets};

    *o = (struct output){q->selection, .is_united = true};
    row_writer_init(&o->writer, q->output_format, first ? first->view.layout : NULL, q->on_terminal);
    TRY(keep_header(o, first, err));
    if (first && !selection_count(q->selection))
        TRY(select_all(o, first, err));
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (is_wanted[i])
            TRY(row_writer_name(&o->writer, prefixes[i], err));
    o->prefixes = row_writer_columns(&o->writer);
    for (size_t i = 0; i < selection_count(o->selection); i++) {
        TRY(columns_name_to(&o->writer, selection_item(o->selection, i), first ? first->view.layout : NULL,
                            err));
        if (first)
            warn_if_column(selection_item(o->selection, i), first);
    }
    return OK;
}

enum status output_add_columns(struct output *o, const struct source *s, struct error *err)
{
    const size_t known = selection_count(&o->all);
    struct reader reader;
    enum status status = view_reader(&s->view, view_top(&s->view), UINT64_MAX, &reader, err);

    reader.is_quiet = true;
    if (status == OK)
        status = columns_select_others(&o->all, 0, &reader, err);
    reader_close(&reader);
    o->is_united &= status == OK;
    for (size_t i = known; status == OK && i < selection_count(&o->all); i++)
        status = columns_name_to(&o->writer, selection_item(&o->all, i), NULL, err);
    return status == FAILED ? FAILED : OK;
}

enum status output_declare(const struct output *o, struct binding *binding, struct error *err)
{
    for (size_t i = selection_count(binding->query->selection); i < selection_count(o->selection); i++)
        TRY(binding_add_unnamed(binding, &selection_item(o->selection, i)->column, err));
    return OK;
}

void output_free(struct output *o)
{
    selection_free(&o->all);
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

static enum status compare_columns(const struct output *o, const struct source *s, struct error *err)
{
    const struct layout *layout = s->view.layout;
    bool differs = false;

    for (size_t i = 0; i < selection_count(o->selection); i++)
        differs |= is_named_otherwise(o, &selection_item(o->selection, i)->column, layout);
    if (o->has_all &&
        (differs || !columns_are_known(layout) ||
         (layout->name_count && !o->is_united &&
          layout->name_count != selection_count(o->selection) - selection_count(s->query->selection))))
        return fail(err, "%s: it has other columns than %s; --select names those to write", s->path,
                    o->first_path);
    if (differs)
        note("%s: warning: a column that is selected by its number has another name than in %s", s->path,
             o->first_path);
    return OK;
}

enum status output_bind(const struct output *o, struct condition *c, struct error *err)
{
    const struct source *s = c->source;

    TRY(compare_columns(o, s, err));
    for (size_t i = 0; i < selection_count(o->selection); i++) {
        struct item item = *selection_item(o->selection, i);
        struct key key;
        const size_t place = keyset_count(&c->keys);
        buf_add(&c->selected, &place, sizeof place);
        if (item.function == FUNCTION_COUNT_ALL)
            continue;
        TRY(binding_key(c->binding, s, binding_selected(c->binding, i), &key, err));
        item.column.is_optional = key.is_optional;
        TRY(columns_require(o->selection, &item, s->view.layout, err));
        TRY(condition_add_key(c, key, binding_selected(c->binding, i), err));
    }
    return buf_check(&c->selected, err);
}

#include "query/output.h"

#include "key/encoder.h"

/* By name where that leads back to the column, so that other files may have them in another order. */
static enum status select_all(struct output *o, const struct source *s, struct error *err)
{
    const struct layout *layout = s->view.layout;

    if (!layout_has_positions(layout))
        return fail(err, "%s: %s no fixed columns; --select names those to write", s->path,
                    layout->log ? "a log has" : "JSON Lines have");
    if (!layout->name_count)
        return fail(err,
                    "%s: it is read as lines without a header; give its format, such as --csv, or name the "
                    "columns with --select",
                    s->path);
    o->selection = &o->all;
    for (size_t i = 0; i < layout->name_count; i++) {
        const struct key by_position = {NULL, i + 1, 1, i + 1, .is_column = true};
        const char *name = key_column_name(layout, &by_position);
        buf_add(&o->all.items, &(struct item){.column = by_position}, sizeof(struct item));
        TRY(buf_check(&o->all.items, err));

        struct key *key = &BUF_ITEMS(&o->all.items, struct item)[i].column;
        if (name)
            *key = (struct key){strdup(name), .first_char = 1, .is_column = true};
        if (name && !key->name)
            return fail_memory(err);
    }
    return OK;
}

static enum status add_name(struct output *o, const struct item *item, const struct layout *layout,
                            struct error *err)
{
    const struct key *key = &item->column;
    const bool has_header =
        layout && layout_has_positions(layout) && key->first_field - 1 < layout->name_count;
    struct buf name = {0};

    if (item_is_aggregate(item))
        buf_printf(&name, "%s%s", function_name(item->function),
                   item->function == FUNCTION_COUNT_ALL ? "" : "_");
    if (key->name || has_header)
        buf_printf(&name, "%s", key->name ? key->name : layout_column_name(layout, key->first_field - 1));
    else if (item->function != FUNCTION_COUNT_ALL)
        buf_printf(&name, "%zu", key->first_field);

    const enum status status =
        row_writer_name(&o->writer, item->alias ? item->alias : buf_string(&name), err);
    const bool has_failed = name.failed;
    buf_free(&name);
    return has_failed ? fail_memory(err) : status;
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

enum status output_settle(struct output *o, const struct query *q, const struct source *first,
                          struct error *err)
{
    static const char *const prefixes[] = {"file", "line", "offset"};
    const bool is_wanted[] = {q->wants_names, q->wants_lines, q->wants_offsets};

    *o = (struct output){q->selection};
    row_writer_init(&o->writer, q->output_format, first ? first->view.layout : NULL);
    if (first) {
        o->first_path = first->path;
        o->header.name_count = first->view.layout->name_count;
        buf_set(&o->header.names, buf_slice(&first->view.layout->names));
        TRY(buf_check(&o->header.names, err));
    }
    if (first && first->view.layout->format.syntax == SYNTAX_LINES && !q->where.root && !q->lookup &&
        !first->view.layout->record_start && !first->view.layout->preamble.lines &&
        selection_only_counts(q->selection))
        note("%s: note: no column is named, so its lines are counted; --csv or --log counts records",
             first->path);
    if (first && !selection_count(q->selection))
        TRY(select_all(o, first, err));
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (is_wanted[i])
            TRY(row_writer_name(&o->writer, prefixes[i], err));
    o->prefixes = row_writer_columns(&o->writer);
    for (size_t i = 0; i < selection_count(o->selection); i++) {
        TRY(add_name(o, selection_item(o->selection, i), first ? first->view.layout : NULL, err));
        if (first)
            warn_if_column(selection_item(o->selection, i), first);
    }
    return OK;
}

void output_free(struct output *o)
{
    selection_free(&o->all);
    layout_free(&o->header);
    row_writer_free(&o->writer);
}

static enum status require_column(const struct output *o, const struct item *item, const struct source *s,
                                  struct error *err)
{
    const struct layout *layout = s->view.layout;
    size_t position;

    if (key_has_elements(layout, &item->column)) {
        error_set(err, 0, "a path with * has several values in a record; invidx --values counts them");
        return selection_point(o->selection, item, err);
    }
    if (layout_has_positions(layout) &&
        layout_find_column(layout, item->column.name, item->column.first_field, &position, err) == FAILED)
        return selection_point(o->selection, item, err);
    return OK;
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
    if (output_has_all(o) &&
        (differs || !layout_has_positions(layout) || layout->name_count != selection_count(o->selection)))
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
        const struct item *item = selection_item(o->selection, i);
        struct key key = item->column;
        size_t column = NO_KEY;
        const size_t number = keyset_count(&c->keys);
        buf_add(&c->selected, &number, sizeof number);
        if (item->function == FUNCTION_COUNT_ALL)
            continue;
        TRY(require_column(o, item, s, err));
        if (!output_has_all(o)) {
            column = schema_selected(c->schema, i) + item_is_untyped_extreme(c->schema, i);
            TRY(schema_key(c->schema, s, column, &key, err));
        }
        TRY(condition_add_key(c, key, column, err));
    }
    return buf_check(&c->selected, err);
}

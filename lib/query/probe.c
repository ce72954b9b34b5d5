#include "query/probe.h"

#include "index/kinds/buckets.h"

void probe_free(struct probe *p)
{
    tree_cursor_free(&p->cursor);
    line_table_free(&p->lines);
    buf_free(&p->hashed);
    index_cursor_close(p->rows);
}

enum status probe_start(struct probe *p, struct tree_cursor *cursor, struct bounds bounds, bool backwards,
                        struct error *err)
{
    struct index *ix = p->index;

    if (ix->recipe.kind->has_ranges) {
        tree_cursor_start(cursor, &ix->blocks, ix->contents.entries, bounds, backwards);
        return OK;
    }
    p->hashed.size = 0;
    buckets_add_prefix(&p->hashed, bounds.low);
    buf_add_slice(&p->hashed, bounds.low);
    TRY(buf_check(&p->hashed, err));
    return buckets_find(cursor, &ix->blocks, ix->contents.table, buf_slice(&p->hashed), err);
}

enum status probe_lists(struct probe *p, struct bounds bounds, list_visitor *visitor, void *context,
                        struct error *err)
{
    struct list list;
    enum status status;

    tree_cursor_start(&p->cursor, &p->index->blocks, p->index->contents.entries, bounds, false);
    while ((status = tree_cursor_next(&p->cursor, err)) == OK) {
        TRY(list_parse(p->index, p->cursor.entry, &list, err));
        if ((status = visitor(context, &list, err)) != OK)
            return status;
    }
    return status == END ? OK : FAILED;
}

enum status probe_visit(struct probe *p, struct bounds bounds, span_visitor *visitor, void *context,
                        struct error *err)
{
    enum status status;

    if (!p->rows)
        TRY(index_cursor_open(p->index, &p->rows, err));
    TRY(p->rows->seek(p->rows, bounds, !p->index->recipe.kind->has_ranges, false, err));
    while ((status = p->rows->next(p->rows, err)) == OK)
        if ((status = visitor(context, (struct offsets){p->rows->start, p->rows->stop}, p->rows->key, err)) !=
            OK)
            return status;
    return status == END ? OK : FAILED;
}

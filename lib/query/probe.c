#include "query/probe.h"

#include "index/kinds/sparse.h"
#include "index/new_file.h"

struct visit {
    struct probe *probe;
    span_visitor *visitor;
    void *context;
    struct slice key;
    enum status status;
};

void probe_free(struct probe *p)
{
    tree_cursor_free(&p->cursor);
    line_table_free(&p->lines);
    buf_free(&p->hashed);
}

enum status probe_start(struct probe *p, struct tree_cursor *cursor, struct bounds bounds, bool backwards,
                        struct error *err)
{
    struct index *ix = p->index;

    if (ix->recipe.kind != KIND_HASH) {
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

static enum status visit_block(void *context, uint64_t offset, struct error *err)
{
    struct visit *v = context;
    const uint64_t size = v->probe->index->recipe.block_size;

    v->status = v->visitor(v->context, (struct offsets){offset, (offset / size + 1) * size}, v->key, err);
    return v->status;
}

static enum status visit_number(void *context, uint64_t number, struct error *err)
{
    struct visit *v = context;
    struct probe *p = v->probe;
    struct position first;
    struct offsets record;

    if (!p->index->recipe.by_block) {
        TRY(line_table_span(&p->lines, p->index, number, &record.start, &record.stop, err));
        return v->visitor(v->context, (struct offsets){record.start, record.start + 1}, v->key, err);
    }

    const enum status status =
        map_find_next(p->index, &p->lines.cursor, number * p->index->recipe.block_size, &first, err);
    if (status == END)
        return fail_damaged(&p->index->blocks, p->index->contents.map.root, "lacks a block of the data", err);
    return status == OK ? visit_block(v, first.offset, err) : FAILED;
}

static enum status visit_list(void *context, const struct list *list, struct error *err)
{
    struct visit *v = context;

    v->key = list->key;
    return list_visit(v->probe->index, list, visit_number, v, err);
}

enum status probe_visit(struct probe *p, struct bounds bounds, span_visitor *visitor, void *context,
                        struct error *err)
{
    struct visit v = {p, visitor, context, {0}, OK};
    enum status status;

    if (index_is_list(p->index))
        return probe_lists(p, bounds, visit_list, &v, err);
    if (index_is_sparse(p->index))
        return sparse_search(p->index, bounds, visit_block, &v, err) == OK ? v.status : FAILED;
    TRY(probe_start(p, &p->cursor, bounds, false, err));
    while ((status = tree_cursor_next(&p->cursor, err)) == OK) {
        const uint64_t offset = entry_place(p->cursor.entry);
        if ((status = visitor(context, (struct offsets){offset, offset + 1},
                              dense_key(p->index, p->cursor.entry), err)) != OK)
            return status;
    }
    return status == END ? OK : FAILED;
}

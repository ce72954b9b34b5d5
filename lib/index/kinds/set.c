#include "index/kinds/set.h"

#include "index/contents.h"
#include "tree/verify.h"

enum status set_verify(const struct index *ix, struct error *err)
{
    return tree_verify(&ix->blocks, ix->contents.entries, ix->recipe.order, ix->contents.longest, err);
}

enum status set_scan(const struct index *ix, struct entry_sink *out, struct error *err)
{
    return tree_scan(&ix->blocks, ix->contents.entries, out, err);
}

enum status set_walk(const struct index *ix, uint32_t lowest, tree_visitor *visitor, void *context,
                     struct error *err)
{
    return tree_walk(&ix->blocks, ix->contents.entries, lowest, visitor, context, err);
}

enum status set_seek(struct index_cursor *c, struct error *err)
{
    tree_cursor_start(&c->entries, &c->index->blocks, c->tree, bounds_view(&c->bounds), c->backwards);
    return bounds_check(&c->entries.rest, err);
}

enum status set_next(struct index_cursor *c, struct error *err)
{
    const enum status status = tree_cursor_next(&c->entries, err);

    if (status == OK)
        index_cursor_show(c, c->entries.entry);
    return status;
}

enum status set_locate(struct index_cursor *c, struct slice key, uint64_t *block, struct error *err)
{
    return tree_find_leaf(&c->entries, &c->index->blocks, c->tree, key, block, err);
}

enum status set_open_builder(struct index *ix, const struct build_context *context, struct entry_sink **sink,
                             struct error *err)
{
    const struct bulk bulk =
        bulk_for(&ix->blocks, ix->recipe.kind->packing, ix->recipe.order, &ix->contents.entries);

    (void)context;
    return sink_open(sink, &bulk, sizeof bulk, err);
}

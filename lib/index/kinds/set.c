#include "index/kinds/set.h"

#include "tree/edit.h"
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

static enum status open_editor(struct index *ix, bool inserts, struct entry_sink **sink, struct error *err)
{
    struct editor e = editor_for(&ix->blocks, &ix->contents.entries, ix->recipe.order, &ix->contents.dead);

    e.deletes = !inserts;
    return sink_open(sink, &e, sizeof e, err);
}

/* A kind that is such a set of record entries. */
#define RECORD_SET_KIND                                                                               \
    .family = "key", .has_record_entries = true, .has_ranges = true, .merges = true,                  \
    .extract = records_extract, .open_builder = set_open_builder, .seek = set_seek, .next = set_next, \
    .locate = set_locate, .verify = set_verify, .scan = set_scan, .walk = set_walk,                   \
    .describe = records_describe

/* The B+tree: its leaves are built with room for inserts, and edited in place. */
const struct index_kind btree_kind = {
    RECORD_SET_KIND,     .name = "btree",          .number = 0,
    .takes_order = true, .packing = PACKING_ROOMY, .open_editor = open_editor};

/* The dense index: full leaves side by side, searched by halving. */
const struct index_kind dense_kind = {.name = "dense", .number = 1, .packing = PACKING_FLAT, RECORD_SET_KIND};

/* The multilevel index: a static tree of full nodes. sparse.c has its sparse form. */
const struct index_kind multilevel_kind = {
    .name = "multilevel", .number = 2, .takes_order = true, .packing = PACKING_FULL, RECORD_SET_KIND};

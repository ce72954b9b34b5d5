/* The B+tree: record entries in leaves that are built with room for inserts, and edited in place. */
#include "index/kinds/set.h"
#include "tree/edit.h"

struct btree_editor {
    struct editor editor;
    const struct index *index;
};

static enum status open_builder(struct index *ix, const struct build_context *context,
                                struct entry_sink **sink, struct error *err)
{
    (void)context;
    return set_open_builder(ix, PACKING_ROOMY, sink, err);
}

static enum status delete_entry(struct entry_sink *sink, struct slice entry, struct error *err)
{
    struct btree_editor *e = (struct btree_editor *)sink;

    return set_deleted(e->index, editor_change(&e->editor, entry, false, err), err);
}

static void release_editor(struct entry_sink *sink)
{
    editor_free((struct editor *)sink);
}

static enum status open_editor(struct index *ix, bool inserts, struct entry_sink **sink, struct error *err)
{
    struct btree_editor *e = malloc(sizeof *e);

    if (!(*sink = (struct entry_sink *)e))
        return fail_memory(err);
    editor_init(&e->editor, &ix->blocks, &ix->contents.entries, ix->recipe.order, &ix->contents.dead);
    e->index = ix;
    e->editor.sink.put = inserts ? e->editor.sink.put : delete_entry;
    e->editor.sink.release = release_editor;
    return OK;
}

const struct index_kind btree_kind = {
    .name = "btree",
    .family = "key",
    .number = 0,
    .version = 1,
    .has_record_entries = true,
    .has_ranges = true,
    .takes_order = true,
    .merges = true,
    .open_extractor = records_open_extractor,
    .open_builder = open_builder,
    .open_cursor = set_open_cursor,
    .open_editor = open_editor,
    .verify = set_verify,
    .scan = set_scan,
    .walk = set_walk,
    .describe = records_describe,
};

/* The B+tree: record entries in leaves that are built with room for inserts, and edited in place. */
#include "index/contents.h"
#include "index/kinds/set.h"
#include "tree/edit.h"

static enum status open_editor(struct index *ix, bool inserts, struct entry_sink **sink, struct error *err)
{
    struct editor e = editor_for(&ix->blocks, &ix->contents.entries, ix->recipe.order, &ix->contents.dead);

    e.deletes = !inserts;
    return sink_open(sink, &e, sizeof e, err);
}

const struct index_kind btree_kind = {.name = "btree",
                                      .number = 0,
                                      .takes_order = true,
                                      .packing = PACKING_ROOMY,
                                      .open_editor = open_editor,
                                      RECORD_SET_KIND};

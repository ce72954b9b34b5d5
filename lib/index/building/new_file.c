#include "index/building/new_file.h"

#include "block/access/rights.h"
#include "index/catalog.h"
#include "index/records.h"

enum status new_file_begin(struct new_file *f, struct index *ix, const char *path,
                           const struct build_context *context, struct error *err)
{
    bool is_exposed;

    *f = (struct new_file){0};
    if (replacement_begin(&f->target, path, 0600, err) == FAILED)
        return catalog_fail_to_create(err);
    TRY(file_restrict(&f->target.file, context->table->path, err));
    TRY(file_is_exposed(&f->target.file, context->table->path, &is_exposed, err));
    if (is_exposed)
        return fail(err,
                    "%s: this file system cannot keep it as private as %s; --index-dir names another place",
                    path, context->table->path);
    TRY(blocks_create(&ix->blocks, &f->target.file, ix->recipe.block_size, err));
    TRY(ix->recipe.kind->open_builder(ix, context, &f->entries, err));
    TRY(records_push_counter(&f->entries, ix, context->table, false, err));
    f->bulks[0] = bulk_for(&ix->blocks, PACKING_FULL, 0, &ix->contents.map);
    f->bulks[1] = bulk_for(&ix->blocks, PACKING_FULL, 0, &ix->contents.lines);
    map_writer_init(&f->map, ix, &f->bulks[0].sink, &f->bulks[1].sink);
    return OK;
}

void new_file_close(struct new_file *f)
{
    replacement_close(&f->target);
    sink_close(f->entries);
    map_writer_free(&f->map);
    sink_release(&f->bulks[0].sink);
    sink_release(&f->bulks[1].sink);
}

/* An update into a new file: the old entries from before the changed region, merged with that region's new
 * ones. */
#include "index/new_file.h"
#include "index/update.h"

/* Passes on what it is given, with the old entries in between. */
struct blender {
    struct entry_sink sink;
    struct entry_sink *out;
    struct tree_cursor old;
    uint64_t stop; /* old entries from this offset on are dropped */
    enum status status;
};

struct merging {
    struct update *update;
    struct region region;
    struct index fresh;
    struct new_file file;
    struct sparse_writer sparse;
    struct blender blender;
    struct extraction extraction;
    struct extract_target target;
};

static enum status pass_old_below(struct blender *b, const struct slice *limit, struct error *err)
{
    while (b->status == OK && (!limit || slice_compare(b->old.entry, *limit) < 0)) {
        if (entry_place(b->old.entry) < b->stop)
            TRY(b->out->put(b->out, b->old.entry, err));
        b->status = tree_cursor_next(&b->old, err);
    }
    return b->status == FAILED ? FAILED : OK;
}

static enum status blend(struct entry_sink *o, struct slice entry, struct error *err)
{
    struct blender *b = (struct blender *)o;

    TRY(pass_old_below(b, &entry, err));
    return b->out->put(b->out, entry, err);
}

static enum status finish_blending(struct entry_sink *o, struct error *err)
{
    struct blender *b = (struct blender *)o;

    TRY(pass_old_below(b, NULL, err));
    return b->out->finish(b->out, err);
}

static enum status keep_sparse_entries(struct merging *m, struct error *err)
{
    struct index *old = m->update->index;
    struct tree_cursor *c = &m->blender.old;
    struct sparse_entry e = {0};
    enum status status;

    tree_cursor_start(c, &old->blocks, old->contents.entries, (struct bounds){0}, false);
    while ((status = tree_cursor_next(c, err)) == OK &&
           (status = sparse_parse(old, c->entry, &e, err)) == OK && e.offset < m->region.start.offset)
        if ((status = sparse_writer_keep(&m->sparse, c->entry, err)) == FAILED)
            break;
    sparse_entry_free(&e);
    return status == FAILED ? FAILED : OK;
}

/* The map's nodes must not come between flat leaves, so its old part is copied when its turn comes. */
struct map_copier {
    struct entry_sink sink;
    struct merging *merging;
    bool has_copied;
};

static enum status copy_old_map(struct map_copier *c, struct error *err)
{
    struct merging *m = c->merging;
    struct index *old = m->update->index;
    struct tree_cursor *cursor = &m->blender.old;
    struct entry_sink *out = m->file.map.map;
    enum status status;

    if (c->has_copied)
        return OK;
    c->has_copied = true;
    tree_cursor_start(cursor, &old->blocks, old->contents.map, (struct bounds){0}, false);
    while ((status = tree_cursor_next(cursor, err)) == OK &&
           place_at(cursor->entry.data) < m->region.start.offset)
        TRY(out->put(out, cursor->entry, err));
    return status == FAILED ? FAILED : map_writer_resume(&m->file.map, old, m->region.start, err);
}

static enum status put_map_part(struct entry_sink *o, struct slice part, struct error *err)
{
    struct map_copier *c = (struct map_copier *)o;
    struct entry_sink *map = &c->merging->file.map.sink;

    TRY(copy_old_map(c, err));
    return map->put(map, part, err);
}

static enum status finish_map(struct entry_sink *o, struct error *err)
{
    struct map_copier *c = (struct map_copier *)o;
    struct entry_sink *map = &c->merging->file.map.sink;

    TRY(copy_old_map(c, err));
    return map->finish(map, err);
}

static enum status set_up_like_old(struct merging *m, struct error *err)
{
    const struct index *old = m->update->index;
    const struct contents *k = &old->contents;
    struct index *fresh = &m->fresh;

    TRY(index_init(fresh, &old->recipe, &old->keys.settings, keyset_key(&old->keys, 0),
                   keyset_count(&old->keys), err));
    for (size_t i = 0; i < keyset_count(&old->keys); i++) {
        keyset_key(&fresh->keys, i)->reading = keyset_key(&old->keys, i)->reading;
        keyset_key(&fresh->keys, i)->assumed_first = keyset_key(&old->keys, i)->assumed_first;
    }
    fresh->contents = (struct contents){.reach = k->reach, .end = k->end, .chunk_size = k->chunk_size};
    return layout_restore(&fresh->layout, old->layout.delimiters, &old->layout.preamble,
                          m->update->catalog->table.path, err);
}

static enum status merge(struct merging *m, struct error *err)
{
    struct update *u = m->update;
    struct index *old = u->index;
    struct map_copier map = {{put_map_part, finish_map}, m, false};

    TRY(set_up_like_old(m, err));
    m->target = (struct extract_target){
        &m->fresh, .entries = old->recipe.by_block ? &m->sparse.sink : &m->blender.sink, .map = &map.sink};

    const enum status status = update_read(u, m->region, &m->target, &m->extraction, err);
    if (status != OK)
        return status;
    TRY(new_file_begin(&m->file, &m->fresh, u->catalog, old->blocks.file.name, err));
    sparse_writer_init(&m->sparse, &m->fresh, 0, &m->file.entries.sink);
    m->blender =
        (struct blender){{blend, finish_blending}, &m->file.entries.sink, .stop = m->region.start.offset};
    if (old->recipe.by_block) {
        TRY(keep_sparse_entries(m, err));
        m->fresh.contents.counts[CLASS_MISSING] = old->contents.counts[CLASS_MISSING] || m->target.missing;
    } else {
        tree_cursor_start(&m->blender.old, &old->blocks, old->contents.entries, (struct bounds){0}, false);
        TRY(m->blender.status = tree_cursor_next(&m->blender.old, err));
    }
    TRY(extraction_deliver(&m->extraction, err));
    note_progress(&m->fresh, &m->extraction, &m->file.map);
    warn_about(&m->target, u->catalog->table.path);
    TRY(update_commit(u, &m->fresh, false, err));
    return replacement_commit(&m->file.target, false, err);
}

enum status update_by_merging(struct update *u, struct error *err)
{
    struct merging m = {.update = u, .region = change_region(&u->change, 0)};
    const enum status status = merge(&m, err);

    extraction_free(&m.extraction);
    tree_cursor_free(&m.blender.old);
    sparse_writer_free(&m.sparse);
    new_file_close(&m.file);
    index_close(&m.fresh);
    return status;
}

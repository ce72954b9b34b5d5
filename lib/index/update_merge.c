/* An update into a new file: the old entries from before the changed region, merged with that region's new
 * ones. */
#include "index/extract.h"
#include "index/new_file.h"
#include "index/update.h"

/* Passes on the record entries that it is given, with the old ones in between. */
struct merging_sink {
    struct entry_sink sink;
    struct entry_sink *out;
    struct index_cursor *old;
    uint64_t stop; /* old entries from this offset on are dropped */
    enum status status;
};

struct merging {
    struct update *update;
    struct region region;
    struct index fresh;
    struct new_file file;
    struct merging_sink entries;
    struct tree_cursor old_map;
    struct extraction extraction;
    struct extract_target target;
};

static enum status pass_old_below(struct merging_sink *s, const struct slice *limit, struct error *err)
{
    while (s->status == OK && (!limit || slice_compare(s->old->entry, *limit) < 0)) {
        if (s->old->start < s->stop)
            TRY(s->out->put(s->out, s->old->entry, err));
        s->status = s->old->next(s->old, err);
    }
    return s->status == FAILED ? FAILED : OK;
}

static enum status put_entry(struct entry_sink *sink, struct slice entry, struct error *err)
{
    struct merging_sink *s = (struct merging_sink *)sink;

    TRY(pass_old_below(s, &entry, err));
    return s->out->put(s->out, entry, err);
}

static enum status finish_entries(struct entry_sink *sink, struct error *err)
{
    struct merging_sink *s = (struct merging_sink *)sink;

    TRY(pass_old_below(s, NULL, err));
    return s->out->finish(s->out, err);
}

/* Record entries are merged here. The builder of any other kind keeps its old entries itself. */
static enum status open_entries(struct merging *m, struct error *err)
{
    const struct index *old = m->update->index;
    struct merging_sink *s = &m->entries;

    m->target.entries = m->file.entries;
    if (!old->recipe.kind->has_record_entries) {
        m->fresh.contents.counts[CLASS_MISSING] = old->contents.counts[CLASS_MISSING] || m->target.missing;
        return OK;
    }
    *s = (struct merging_sink){{put_entry, finish_entries}, m->file.entries, .stop = m->region.start.offset};
    m->target.entries = &s->sink;
    TRY(index_cursor_open(old, &s->old, err));
    TRY(s->old->seek(s->old, (struct bounds){0}, false, false, err));
    return (s->status = s->old->next(s->old, err)) == FAILED ? FAILED : OK;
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
    struct tree_cursor *cursor = &m->old_map;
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

    TRY(index_init_like(fresh, old, err));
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
    m->target = (struct extract_target){&m->fresh, .map = &map.sink};

    const enum status status = update_read(u, m->region, &m->target, &m->extraction, err);
    if (status != OK)
        return status;
    TRY(new_file_begin(&m->file, &m->fresh, old->blocks.file.name,
                       &(struct build_context){&u->catalog->table, 0, old, m->region.start.offset}, err));
    TRY(open_entries(m, err));
    TRY(extraction_deliver(&m->extraction, err));
    extraction_note_end(&m->extraction, &m->file.map, &m->fresh);
    extraction_warn(&m->target, u->catalog->table.path);
    TRY(update_commit(u, &m->fresh, false, err));
    return replacement_commit(&m->file.target, false, err);
}

enum status update_by_merging(struct update *u, struct error *err)
{
    struct merging m = {.update = u, .region = change_region(&u->change, 0)};
    const enum status status = merge(&m, err);

    extraction_free(&m.extraction);
    index_cursor_close(m.entries.old);
    tree_cursor_free(&m.old_map);
    new_file_close(&m.file);
    index_close(&m.fresh);
    return status;
}

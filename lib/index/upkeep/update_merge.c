/* An update into a new file: the old entries from before the changed region, merged with its new ones. */
#include "index/building/extract.h"
#include "index/building/new_file.h"
#include "index/contents.h"
#include "index/upkeep/update.h"
#include "schema/preamble.h"

struct merging {
    struct entry_sink sink; /* passes on the entries that it is given, with the old ones in between */
    struct update *update;
    struct region region;
    struct index fresh;
    struct new_file file;
    struct index_cursor *old;
    enum status old_status;
    struct extraction extraction;
    struct extract_target target;
};

static enum status pass_old_below(struct merging *m, const struct slice *limit, struct error *err)
{
    while (m->old_status == OK && (!limit || slice_compare(m->old->entry, *limit) < 0)) {
        if (m->old->start < m->region.start.offset)
            TRY(m->file.entries->put(m->file.entries, m->old->entry, err));
        m->old_status = index_cursor_next(m->old, err);
    }
    return m->old_status == FAILED ? FAILED : OK;
}

static enum status put(struct entry_sink *sink, struct slice entry, struct error *err)
{
    struct merging *m = (struct merging *)sink;

    TRY(pass_old_below(m, &entry, err));
    return m->file.entries->put(m->file.entries, entry, err);
}

/* The map's nodes must not come between flat leaves, so its old part is copied after the last entry. */
static enum status finish(struct entry_sink *sink, struct error *err)
{
    struct merging *m = (struct merging *)sink;
    const struct index *old = m->update->index;

    TRY(pass_old_below(m, NULL, err));
    TRY(sink_finish(m->file.entries, err));
    TRY(tree_scan_places(&old->blocks, old->contents.map, 0, m->region.start.offset, m->file.map.sink.out,
                         err));
    return map_writer_resume(&m->file.map, old, m->region.start, err);
}

/* Record entries are merged here. The builder of any other kind keeps its old entries itself. */
static enum status open_old(struct merging *m, struct error *err)
{
    const struct index *old = m->update->index;

    if (!old->recipe.kind->has_record_entries) {
        m->fresh.contents.counts[CLASS_MISSING] = old->contents.counts[CLASS_MISSING] || m->target.missing;
        m->old_status = END;
        return OK;
    }
    TRY(index_cursor_open(old, &m->old, err));
    TRY(index_cursor_seek(m->old, false, false, err));
    return (m->old_status = index_cursor_next(m->old, err)) == FAILED ? FAILED : OK;
}

static enum status set_up_like_old(struct merging *m, struct error *err)
{
    struct index *old = m->update->index;
    const struct contents *k = &old->contents;
    struct index *fresh = &m->fresh;

    TRY(index_init_like(fresh, old, err));
    for (size_t i = 0; i < keyset_count(&old->keys); i++) {
        struct key *key = keyset_key(&fresh->keys, i);
        const char *own_name = key->name;
        *key = *keyset_key(&old->keys, i);
        key->name = own_name;
    }
    buf_swap(&fresh->diagnostics.items, &old->diagnostics.items);
    buf_swap(&fresh->schema.columns, &old->schema.columns);
    fresh->contents = (struct contents){
        .reach = k->reach, .charset = k->charset, .end = k->end, .chunk_size = k->chunk_size};
    memcpy(fresh->contents.traits, k->traits, sizeof k->traits);
    return layout_restore(&fresh->layout, old->layout.delimiters, &old->layout.preamble,
                          m->update->catalog->table.path, err);
}

static enum status merge(struct merging *m, struct error *err)
{
    struct update *u = m->update;
    struct index *old = u->index;

    TRY(set_up_like_old(m, err));
    m->target = (struct extract_target){&m->fresh, .entries = &m->sink, .map = &m->file.map.sink};

    const enum status status = update_read(u, m->region, &m->target, &m->extraction, err);
    if (status != OK)
        return status;
    TRY(new_file_begin(&m->file, &m->fresh, old->blocks.file.name,
                       &(struct build_context){&u->catalog->table, 0, old, m->region.start.offset}, err));
    TRY(open_old(m, err));
    TRY(extraction_deliver(&m->extraction, err));
    extraction_note_end(&m->extraction, &m->file.map, &m->fresh);
    TRY(extraction_report(&m->extraction, 0, u->catalog->table.path, err));
    TRY(update_commit(u, &m->fresh, false, err));
    return replacement_commit(&m->file.target, false, err);
}

enum status update_by_merging(struct update *u, struct error *err)
{
    struct merging m = {{put, finish}, u, change_region(&u->change, 0)};
    const enum status status = merge(&m, err);

    extraction_free(&m.extraction);
    index_cursor_close(m.old);
    new_file_close(&m.file);
    index_close(&m.fresh);
    return status;
}

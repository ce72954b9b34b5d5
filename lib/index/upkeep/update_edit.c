/* An update within the index's own file: deletes, inserts, and then one commit. */
#include "block/access/rights.h"
#include "index/building/extract.h"
#include "index/contents.h"
#include "index/records.h"
#include "index/upkeep/update.h"
#include "tree/edit.h"

struct editing {
    struct update *update;
    struct index *index;
    struct editor map;
    struct editor lines;
};

/* Passes on the record entries that lie in a changed region, and takes them off the totals. */
struct remover {
    struct entry_sink sink;
    struct update *update;
};

static enum status remove_entry(struct entry_sink *s, struct slice entry, struct error *err)
{
    const struct remover *r = (struct remover *)s;
    struct index *ix = r->update->index;
    const struct slice key = record_entry_key(ix, entry);

    if (!change_covers(&r->update->change, entry_place(entry)))
        return OK;
    ix->contents.counts[key.size && key.data[0] == CLASS_PRESENT]--;

    const enum status status = s->out->put(s->out, entry, err);
    return status == END
               ? fail_damaged(&ix->blocks, ix->blocks.root, "lacks an entry that it should have", err)
               : status;
}

/* Reads a region and delivers its entries: with its map to insert them, and without to remove them. */
static enum status feed(struct editing *e, struct region region, struct entry_sink *entries,
                        struct map_writer *map, struct error *err)
{
    struct index *ix = e->index;
    uint64_t *missing = &ix->contents.counts[CLASS_MISSING];
    struct extract_target target = {ix, .entries = entries, .map = map ? &map->sink : NULL};
    struct extraction h;
    enum status status = update_read(e->update, region, &target, &h, err);

    if (status == OK)
        status = extraction_deliver(&h, err);
    if (status == OK && !ix->recipe.kind->has_record_entries)
        *missing += map ? target.missing : -MIN(target.missing, *missing);
    if (status == OK && map)
        status = extraction_report(&h, 0, e->update->catalog->table.path, err);
    if (status == OK && map && region.stop.offset == TO_THE_END)
        extraction_note_end(&h, map, ix);
    extraction_free(&h);
    return status;
}

/* Records that are still there can be read for their keys. The entries of others must be searched for. */
static enum status remove_old_entries(struct editing *e, struct error *err)
{
    struct index *ix = e->index;
    const struct index_kind *kind = ix->recipe.kind;
    const struct region last = {ix->contents.resume, ix->contents.end};
    const bool has_grown = e->update->change.freshness == GROWN;
    struct remover r = {{remove_entry}, e->update};

    if (has_grown && last.start.offset == last.stop.offset)
        return OK;

    enum status status = kind->open_editor(ix, false, &r.sink.out, err);
    if (status == OK && has_grown)
        status = feed(e, last, kind->has_record_entries ? &r.sink : r.sink.out, NULL, err);
    else if (status == OK && (status = kind->scan(ix, &r.sink, err)) == OK)
        status = sink_finish(&r.sink, err);
    sink_close(r.sink.out);
    return status;
}

/* Deletes the entries of the map or the line table that start with a place in this range. */
static enum status clear_places(struct editor *editor, uint64_t start, uint64_t stop, struct error *err)
{
    editor->deletes = true;
    TRY(tree_scan_places(editor->drafts.blocks, *editor->drafts.tree, start, stop, &editor->sink, err));
    editor->deletes = false;
    return OK;
}

static enum status redo_region(struct editing *e, struct region region, struct error *err)
{
    struct index *ix = e->index;
    struct entry_sink *entries = NULL;
    struct map_writer map;

    map_writer_init(&map, ix, &e->map.sink, &e->lines.sink);
    enum status status = map_writer_resume(&map, ix, region.start, err);
    if (status == OK)
        status = clear_places(&e->map, region.start.offset, region.stop.offset, err);
    if (status == OK && map.lines)
        status = clear_places(&e->lines, map.last.line, TO_THE_END, err);
    if (status == OK)
        status = ix->recipe.kind->open_editor(ix, true, &entries, err);
    if (status == OK)
        status = records_push_counter(&entries, ix, &e->update->catalog->table, true, err);
    if (status == OK)
        status = feed(e, region, entries, &map, err);
    sink_close(entries);
    map_writer_free(&map);
    return status;
}

static enum status edit(struct editing *e, struct error *err)
{
    struct update *u = e->update;
    struct index *ix = e->index;
    struct contents *k = &ix->contents;
    struct blocks *blocks = &ix->blocks;

    if (u->change.freshness != TOUCHED) {
        enum status status = remove_old_entries(e, err);
        for (size_t i = 0; status == OK && i < change_count(&u->change); i++)
            status = redo_region(e, change_region(&u->change, i), err);
        if (status != OK)
            return status;
    }
    k->dead += blob_blocks(blocks, ix->stored.size) +
               blob_blocks(blocks, (size_t)divide_up(k->stamp.size, k->chunk_size) * sizeof(uint64_t));
    TRY(file_restrict(&blocks->file, u->catalog->table.path, err));
    return update_commit(u, ix, true, err);
}

enum status update_in_place(struct update *u, struct error *err)
{
    struct index *ix = u->index;
    struct contents *k = &ix->contents;
    struct editing e = {u, ix, editor_for(&ix->blocks, &k->map, 0, &k->dead),
                        editor_for(&ix->blocks, &k->lines, 0, &k->dead)};
    const enum status status = edit(&e, err);

    sink_release(&e.map.sink);
    sink_release(&e.lines.sink);
    return status;
}

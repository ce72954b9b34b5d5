/* An update within the index's own file: deletes, inserts, and then one commit. */
#include <stdlib.h>

#include "index/new_file.h"
#include "index/update.h"

struct editing {
    struct entry_sink remover;  /* deletes the dense entries that it is given */
    struct entry_sink sweeper;  /* deletes those of them that lie in a region */
    struct entry_sink inserter; /* inserts, unless an entry outside the regions has the same unique key */
    struct update *update;
    struct index *index;
    struct contents old; /* the structures as they stand between two steps */
    struct editor entries;
    struct editor map;
    struct editor lines;
    struct bucket_editor buckets;
    struct entry_counter counter;
    struct tree_cursor cursor;
    struct buf bound;
};

#define EDITING_OF(sink, member) ((struct editing *)(void *)((char *)(sink)-offsetof(struct editing, member)))

static bool is_hashed(const struct editing *e)
{
    return e->index->recipe.kind == KIND_HASH;
}

static enum status remove_entry(struct entry_sink *o, struct slice entry, struct error *err)
{
    struct editing *e = EDITING_OF(o, remover);
    const struct slice key = dense_key(e->index, entry);
    const enum status status = is_hashed(e) ? bucket_editor_delete(&e->buckets, entry, err)
                                            : editor_change(&e->entries, entry, false, err);

    if (status == END)
        return fail_damaged(&e->index->blocks, e->old.entries.root, "lacks an entry that it should have",
                            err);
    e->index->contents.counts[key.size && key.data[0] == CLASS_PRESENT]--;
    return status;
}

static enum status sweep_entry(struct entry_sink *o, struct slice entry, struct error *err)
{
    struct editing *e = EDITING_OF(o, sweeper);

    return change_covers(&e->update->change, entry_place(entry)) ? remove_entry(&e->remover, entry, err) : OK;
}

static enum status finish_step(struct editing *e, struct error *err)
{
    TRY(e->counter.sink.finish(&e->counter.sink, err));
    e->old = e->index->contents;
    return OK;
}

static enum status finish_removing(struct entry_sink *o, struct error *err)
{
    return finish_step(EDITING_OF(o, remover), err);
}

static enum status finish_inserting(struct entry_sink *o, struct error *err)
{
    return finish_step(EDITING_OF(o, inserter), err);
}

static enum status insert_entry(struct entry_sink *o, struct slice entry, struct error *err)
{
    struct editing *e = EDITING_OF(o, inserter);
    struct index *ix = e->index;

    if (must_be_unique(ix, dense_key(ix, entry))) {
        buf_set(&e->bound, entry_head(entry));
        prefix_successor(&e->bound);
        TRY(buf_check(&e->bound, err));
        if (is_hashed(e))
            TRY(buckets_find(&e->cursor, &ix->blocks, e->old.table, entry_head(entry), err));
        else
            tree_cursor_start(&e->cursor, &ix->blocks, e->old.entries,
                              (struct bounds){entry_head(entry), buf_slice(&e->bound)}, false);

        const enum status found = tree_cursor_next(&e->cursor, err);
        TRY(found);
        if (found == OK)
            return fail_duplicate(ix, &e->update->catalog->table, dense_key(ix, entry),
                                  entry_place(e->cursor.entry), entry_place(entry), err);
    }
    return e->counter.sink.put(&e->counter.sink, entry, err);
}

/* Reads a region and delivers its entries; and its map, if `map` is not NULL. */
static enum status feed(struct editing *e, struct region region, bool retracts, struct map_writer *map,
                        struct error *err)
{
    struct index *ix = e->index;
    struct extract_target target = {ix, .map = map ? &map->sink : NULL};
    struct list_writer lists;
    struct extraction h;

    list_writer_init_update(&lists, ix, &e->entries, retracts);
    target.entries = index_is_list(ix) ? &lists.sink : retracts ? &e->remover : &e->inserter;

    enum status status = update_read(e->update, region, &target, &h, err);
    if (status == OK)
        status = extraction_deliver(&h, err);
    if (status == OK && index_is_list(ix))
        ix->contents.counts[CLASS_MISSING] +=
            retracts ? -MIN(target.missing, ix->contents.counts[CLASS_MISSING]) : target.missing;
    if (status == OK && map) {
        warn_about(&target, e->update->catalog->table.path);
        if (region.stop.offset == TO_THE_END)
            note_progress(ix, &h, map);
    }
    extraction_free(&h);
    list_writer_free(&lists);
    return status;
}

/* The keys of overwritten records are lost, so their entries must be searched for; those that are still there
 * can be read. */
static enum status remove_old_entries(struct editing *e, struct error *err)
{
    const struct blocks *blocks = &e->index->blocks;

    if (e->update->change.freshness == GROWN)
        return e->old.resume.offset < e->old.end.offset
                   ? feed(e, (struct region){e->old.resume, e->old.end}, true, NULL, err)
                   : OK;
    TRY(is_hashed(e) ? buckets_scan(blocks, e->old.table, &e->sweeper, err)
                     : tree_scan(&e->cursor, blocks, e->old.entries, &e->sweeper, err));
    return finish_step(e, err);
}

/* Deletes the entries of the map or the line table that start with a place in this range. */
static enum status clear_places(struct editing *e, struct editor *editor, uint64_t start, uint64_t stop,
                                struct error *err)
{
    uint8_t places[2][PLACE_SIZE];
    enum status status;

    place_store(places[0], start);
    place_store(places[1], MIN(stop, MAX_PLACE));
    tree_cursor_start(&e->cursor, &e->index->blocks, *editor->drafts.tree,
                      (struct bounds){{places[0], PLACE_SIZE}, {places[1], PLACE_SIZE}}, false);
    while ((status = tree_cursor_next(&e->cursor, err)) == OK)
        TRY(editor_change(editor, e->cursor.entry, false, err));
    return status == END ? OK : FAILED;
}

static enum status redo_region(struct editing *e, struct region region, struct error *err)
{
    struct map_writer map;

    map_writer_init(&map, e->index, &e->map.sink, &e->lines.sink);
    enum status status = map_writer_resume(&map, e->index, region.start, err);
    if (status == OK)
        status = clear_places(e, &e->map, region.start.offset, region.stop.offset, err);
    if (status == OK && map.lines)
        status = clear_places(e, &e->lines, map.last.line, TO_THE_END, err);
    if (status == OK)
        status = feed(e, region, false, &map, err);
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
        if (is_hashed(e))
            TRY(bucket_editor_open(&e->buckets, &ix->blocks, &k->table, &k->dead, err));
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
    struct editing e = {
        {remove_entry, finish_removing}, {sweep_entry, NULL}, {insert_entry, finish_inserting}, u, ix, *k};

    editor_init(&e.entries, &ix->blocks, &k->entries, ix->recipe.order, &k->dead);
    editor_init(&e.map, &ix->blocks, &k->map, 0, &k->dead);
    editor_init(&e.lines, &ix->blocks, &k->lines, 0, &k->dead);
    entry_counter_init(&e.counter, ix, &u->catalog->table, is_hashed(&e) ? &e.buckets.sink : &e.entries.sink);

    const enum status status = edit(&e, err);
    editor_free(&e.entries);
    editor_free(&e.map);
    editor_free(&e.lines);
    bucket_editor_free(&e.buckets);
    tree_cursor_free(&e.cursor);
    buf_free(&e.counter.previous);
    buf_free(&e.bound);
    return status;
}

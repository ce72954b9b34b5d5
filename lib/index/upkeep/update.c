#include "index/upkeep/update.h"

#include <errno.h>

#include "index/building/extract.h"
#include "index/building/inference.h"
#include "index/contents.h"
#include "schema/calendar.h"

/* Below these, an update is quick whichever way it is done. */
#define SMALL_CHANGE MIB
#define FEW_DEAD_BLOCKS 32

/* One insert costs about as much as building this many entries. */
#define INSERT_COST 32
#define MOST_CHUNKS 65536

enum status update_read(struct update *u, struct region region, struct extract_target *target,
                        struct extraction *h, struct error *err)
{
    struct index *ix = target->index;
    const bool is_last = region.stop.offset == TO_THE_END;
    struct reader reader;

    *h = (struct extraction){0};
    for (size_t k = 0; k < keyset_count(&ix->keys); k++)
        if (keyset_key(&ix->keys, k)->modifiers & MOD_TIME)
            calendar_complete(&keyset_key(&ix->keys, k)->calendar,
                              (int64_t)u->catalog->table.stamp.modified[0]);

    const struct view view = index_plain_view(ix, &u->catalog->table);
    enum status status = view_reader(&view, region.start, region.stop.offset, &reader, err);
    if (status == OK)
        status = extraction_read(h, target, 1, &reader, NULL, u->budget, err);
    const bool fits = is_last || region.stop.offset == ix->contents.end.offset ||
                      (!reader.added_line_end && h->end.line == region.stop.line);
    reader_close(&reader);
    if (status == FAILED) /* a parse error may only mean that a record now crosses the region's end */
        return is_last || err->code ? FAILED : END;
    u->work->records += h->records;
    return fits ? OK : END;
}

enum status update_commit(struct update *u, struct index *ix, bool sync, struct error *err)
{
    struct blocks *blocks = &ix->blocks;
    const uint64_t before = blocks->committed;

    TRY(blob_write(blocks, buf_slice(&u->change.fingerprint.hashes), &ix->contents.hashes, err));
    ix->contents.stamp = u->catalog->table.stamp;
    ix->contents.birth = table_birth(&u->catalog->table);
    catalog_name_data(u->catalog, &ix->recipe);
    TRY(index_commit(ix, sync, err));
    u->work->blocks_written += blocks->count - before;
    return OK;
}

static bool is_mostly_dead(const struct index *ix)
{
    return ix->contents.dead > FEW_DEAD_BLOCKS && 2 * ix->contents.dead > ix->blocks.count;
}

/* An insert moves part of a node, so it costs more in larger blocks. In bytes of change at the usual size. */
static uint64_t cost_of_editing(const struct update *u)
{
    return u->change.size * MAX(u->index->recipe.block_size / (4 * DEFAULT_BLOCK_SIZE), 1);
}

static bool has_many_changes(const struct update *u)
{
    return cost_of_editing(u) > SMALL_CHANGE &&
           cost_of_editing(u) > u->index->contents.end.offset / INSERT_COST;
}

static bool can_merge(const struct update *u)
{
    return u->index->recipe.kind->merges && u->index->contents.map.levels && change_count(&u->change) == 1 &&
           u->index->contents.access == ACCESS_PLAIN;
}

/* Only the first record of each kind is known, so if that has changed, the next must be found. */
static bool has_changed_diagnostic(const struct update *u)
{
    for (size_t k = 0; k < diagnostics_count(&u->index->diagnostics); k++) {
        const uint64_t line = diagnostics_item(&u->index->diagnostics, k)->line;
        for (size_t i = 0; i < change_count(&u->change); i++) {
            const struct region r = change_region(&u->change, i);
            if (line >= r.start.line && (r.stop.offset == TO_THE_END || line < r.stop.line))
                return true;
        }
    }
    return false;
}

static const char *reason_to_rebuild(const struct update *u)
{
    const struct index *ix = u->index;
    const struct index_kind *kind = ix->recipe.kind;
    const struct change *c = &u->change;
    const uint64_t size = u->catalog->table.stamp.size;

    if (is_mostly_dead(ix) && !can_merge(u))
        return "half of it is dead space";
    if (c->freshness == TOUCHED)
        return NULL;
    if (ix->contents.access != ACCESS_PLAIN)
        return "the file is compressed or encoded, and has changed";
    if (!ix->contents.map.levels)
        return "the file had no records";
    if (!change_count(c))
        return "the start of the file has changed";
    if (c->freshness == CHANGED && !(kind->has_record_entries && kind->open_editor) && !can_merge(u))
        return "records were overwritten or cut off";
    if (c->freshness == CHANGED && has_changed_diagnostic(u))
        return "a record that it warns of may have changed";
    if (kind->editor_memory && kind->editor_memory(ix) > MAX(u->budget->memory / 4, MIB))
        return "it is too large to change within the memory budget";
    const uint64_t cost = can_merge(u) ? c->size : cost_of_editing(u);
    if ((cost > SMALL_CHANGE && cost > size / 2) ||
        (size / ix->contents.chunk_size > MOST_CHUNKS && chunk_size_for(size) > ix->contents.chunk_size) ||
        (kind->has_record_entries && has_many_changes(u) && !can_merge(u)))
        return "so much has changed that this is cheaper";
    return NULL;
}

static bool edits_in_place(const struct update *u)
{
    const struct index *ix = u->index;

    if (!can_merge(u))
        return true;
    return !is_mostly_dead(ix) &&
           (u->change.freshness == TOUCHED || (ix->recipe.kind->open_editor && !has_many_changes(u)));
}

/* Returns END, with the reason, if the index must be rebuilt. */
static enum status try_to_update(struct update *u, const char **reason, struct error *err)
{
    struct table *d = &u->catalog->table;

    if (stamps_equal(&d->stamp, &u->index->contents.stamp) && !index_may_have_missed_change(u->index))
        return OK;
    TRY(table_seal(d, err));
    TRY(change_find(&u->change, u->index, d, err));
    if ((*reason = reason_to_rebuild(u)))
        return END;
    TRY(index_review(u->index, d, u->change.freshness, err));
    if ((*reason = u->index->outdated))
        return END;
    TRY(table_rehash(d, &u->change.fingerprint, &u->change.chunks, err));
    *reason = "the change moved other records, or changes how they are read";

    const enum status status = edits_in_place(u) ? update_in_place(u, err) : update_by_merging(u, err);
    return status == FAILED && err->code == EAGAIN ? END : status;
}

/* A file that is rotated or rewritten is no news, and cron would mail each note. */
static enum status rebuild(const struct update *u, const char *reason, bool is_news, struct error *err)
{
    struct buf key = {0};

    keyset_describe(&u->index->keys, &key);
    if (is_news || u->work->explains)
        note("%s: rebuilding the index on %s: %s", u->catalog->table.path, buf_string(&key), reason);
    buf_free(&key);
    return index_rebuild(u->catalog, u->index, u->budget, u->work, err);
}

enum status index_update(struct catalog *catalog, struct index *ix, const struct budget *budget,
                         struct index_work *work, struct error *err)
{
    struct update u = {catalog, ix, budget, work};
    const char *reason = ix->outdated;
    enum status status = reason ? END : try_to_update(&u, &reason, err);

    change_free(&u.change);
    if (status == FAILED && err->code == EBADMSG)
        return rebuild(&u, "it is damaged", true, err);
    return status == END ? rebuild(&u, reason, reason == ix->outdated, err) : status;
}

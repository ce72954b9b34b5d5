/*
 * The data is extracted as for a build, and what comes out is compared with what is stored. Both sides are
 * summed as hashes, so neither has to be kept.
 */
#include "index/upkeep/check.h"

#include "block/access/rights.h"
#include <errno.h>

#include "base/hash.h"
#include "index/building/extract.h"
#include "index/building/inference.h"
#include "index/contents.h"
#include "tree/verify.h"

struct digest {
    uint64_t sum;
    uint64_t count;
};

struct digester {
    struct entry_sink sink;
    struct digest *digest;
};

enum { ENTRIES, MAP, LINES, PARTS };

static enum status add_entry(struct entry_sink *s, struct slice entry, struct error *err)
{
    struct digest *d = ((struct digester *)s)->digest;

    (void)err;
    d->sum += hash_bytes(entry, 0);
    d->count++;
    return OK;
}

static enum status digest_stored(const struct index *ix, struct digest *digests, struct error *err)
{
    const struct contents *k = &ix->contents;
    const struct tree trees[PARTS] = {[MAP] = k->map, [LINES] = k->lines};
    struct digester digester = {{add_entry}, digests + ENTRIES};

    TRY(ix->recipe.kind->verify(ix, err));
    TRY(ix->recipe.kind->scan(ix, &digester.sink, err));
    for (size_t i = MAP; i < PARTS; i++) {
        digester.digest = digests + i;
        TRY(tree_verify(&ix->blocks, trees[i], 0, 0, err));
        TRY(tree_scan(&ix->blocks, trees[i], &digester.sink, err));
    }
    return tree_verify(&ix->blocks, k->seek_points, 0, 0, err);
}

static enum status check_extent(const struct index *ix, struct error *err)
{
    struct key_extent found = {0};

    TRY(extent_measure(ix, &found, err));
    return ix->contents.extent.least.size && memcmp(&found, &ix->contents.extent, sizeof found) != 0
               ? fail_damaged(&ix->blocks, ix->blocks.root, "has a wrong least or greatest key", err)
               : OK;
}

static enum status digest_data(struct table *table, struct index *ix, const struct budget *budget,
                               struct digest *digests, struct position *end, struct error *err)
{
    const struct view view = index_plain_view(ix, table);
    struct digester digesters[PARTS] = {
        {{add_entry}, digests + ENTRIES}, {{add_entry}, digests + MAP}, {{add_entry}, digests + LINES}};
    struct map_writer map;
    struct extract_target target = {ix, .map = &map.sink};
    struct extraction h = {0};
    struct reader reader;
    enum status status = view_reader(&view, view_top(&view), UINT64_MAX, &reader, err);

    map_writer_init(&map, ix, &digesters[MAP].sink, &digesters[LINES].sink);
    if (status == OK)
        status = sink_open(&target.entries, digesters + ENTRIES, sizeof *digesters, err);
    if (status == OK && ix->recipe.kind->push_checker)
        status = ix->recipe.kind->push_checker(ix, &target.entries, err);
    if (status == OK)
        status = extraction_read(&h, &target, 1, &reader, NULL, budget, err);
    if (status == OK)
        status = extraction_deliver(&h, err);
    *end = h.end;
    extraction_free(&h);
    reader_close(&reader);
    sink_close(target.entries);
    map_writer_free(&map);
    return status;
}

/* For data that a thorough comparison found changed, where an update may not see it. */
static enum status fail_changed(const struct index *ix, struct table *table, struct error *err)
{
    enum freshness quick;

    TRY(index_freshness(ix, table, false, &quick, err));
    if (quick == CHANGED)
        return table_fail_stale(table, "the file has changed", err);
    error_set(err, 0, "%s: the file has changed in a way that queries and updates do not see, so %s is wrong",
              table->path, ix->blocks.file.name);
    err->code = EBADMSG;
    return FAILED;
}

enum status index_check(struct catalog *catalog, struct index *ix, const struct budget *budget,
                        struct error *err)
{
    const struct contents *k = &ix->contents;
    const struct blocks *blocks = &ix->blocks;
    struct digest stored[PARTS] = {0};
    struct digest wanted[PARTS] = {0};
    enum freshness freshness;
    struct position end;
    bool is_exposed;

    TRY(blocks_verify(blocks, err));
    TRY(digest_stored(ix, stored, err));
    TRY(check_extent(ix, err));
    TRY(file_is_exposed(&blocks->file, catalog->table.path, &is_exposed, err));
    if (is_exposed)
        return table_fail_stale(&catalog->table, "users who cannot read the file can read the index", err);
    TRY(index_freshness(ix, &catalog->table, true, &freshness, err));
    if (freshness != CHANGED)
        TRY(index_review(ix, &catalog->table, freshness, err));
    if (ix->outdated)
        return table_fail_stale(&catalog->table, ix->outdated, err);
    if (freshness == CHANGED)
        return fail_changed(ix, &catalog->table, err);
    if (freshness == GROWN)
        return table_fail_stale(&catalog->table, "records were appended, which queries have to scan", err);
    if (!ix->layout.known)
        return OK;
    TRY(digest_data(&catalog->table, ix, budget, wanted, &end, err));
    for (size_t i = 0; i < PARTS; i++)
        if (stored[i].sum != wanted[i].sum)
            return fail_damaged(blocks, blocks->root,
                                i == ENTRIES ? "leads to entries that differ from the data"
                                             : "leads to wrong line numbers",
                                err);
    if (end.offset != k->end.offset || end.line != k->end.line ||
        (ix->recipe.kind->has_record_entries && k->counts[0] + k->counts[1] != stored[ENTRIES].count))
        return fail_damaged(blocks, blocks->root, "has wrong totals", err);
    return OK;
}

/*
 * The data is extracted as for a build, and what comes out is compared with what is stored. Both sides are
 * summed as hashes, since lists that were updated are cut differently from new ones.
 */
#include "index/check.h"

#include <errno.h>

#include "base/hash.h"
#include "base/wire.h"
#include "index/new_file.h"
#include "table/freshness.h"
#include "tree/verify.h"

struct digest {
    struct entry_sink sink;
    struct index *index;
    uint64_t sum;
    uint64_t count;
    uint64_t key_hash;
    uint64_t last_number;
};

enum { ENTRIES, MAP, LINES, PARTS };

static enum status add_entry(struct entry_sink *o, struct slice entry, struct error *err)
{
    struct digest *d = (struct digest *)o;

    (void)err;
    d->sum += hash_bytes(entry, 0);
    d->count++;
    return OK;
}

static void begin_list(struct digest *d, struct slice key)
{
    const uint64_t hash = hash_bytes(key, 0);

    if (hash != d->key_hash)
        d->last_number = UINT64_MAX;
    d->key_hash = hash;
}

static enum status add_number(void *context, uint64_t number, struct error *err)
{
    struct digest *d = context;

    (void)err;
    if (number != d->last_number)
        d->sum += hash_bytes((struct slice){(const uint8_t *)&number, sizeof number}, d->key_hash);
    d->last_number = number;
    return OK;
}

static enum status add_posting(struct entry_sink *o, struct slice posting, struct error *err)
{
    struct wire numbers = wire_of(posting_numbers(posting));

    begin_list((struct digest *)o, slice_between(posting.data, numbers.at));
    for (uint64_t number = 0; wire_has_more(&numbers);)
        add_number(o, number += wire_number(&numbers), err);
    return OK;
}

static enum status add_list(struct entry_sink *o, struct slice entry, struct error *err)
{
    struct digest *d = (struct digest *)o;
    struct list list;

    TRY(list_parse(d->index, entry, &list, err));
    begin_list(d, list.key);
    if (d->last_number != UINT64_MAX && list.first <= d->last_number)
        return fail_damaged(&d->index->blocks, d->index->contents.entries.root, "leads to lists that overlap",
                            err);
    return list_visit(d->index, &list, add_number, d, err);
}

static enum status nothing_to_finish(struct entry_sink *o, struct error *err)
{
    (void)o;
    (void)err;
    return OK;
}

static enum status digest_stored(struct index *ix, struct digest *digests, struct error *err)
{
    const struct contents *k = &ix->contents;
    const struct tree trees[] = {k->entries, k->map, k->lines};
    struct tree_cursor cursor = {0};
    enum status status = tree_verify(&ix->blocks, k->seek_points, 0, 0, err);

    for (size_t i = 0; status == OK && i < PARTS; i++) {
        digests[i] = (struct digest){{i == ENTRIES && index_is_list(ix) ? add_list : add_entry, NULL}, ix};
        status = tree_verify(&ix->blocks, trees[i], i == ENTRIES ? ix->recipe.order : 0, k->longest, err);
        if (status == OK)
            status = tree_scan(&cursor, &ix->blocks, trees[i], &digests[i].sink, err);
    }
    tree_cursor_free(&cursor);
    if (status == FAILED || ix->recipe.kind != KIND_HASH)
        return status;
    TRY(buckets_verify(&ix->blocks, k->table, err));
    return buckets_scan(&ix->blocks, k->table, &digests[ENTRIES].sink, err);
}

static enum status digest_data(struct table *data, struct index *ix, const struct budget *budget,
                               struct digest *digests, struct position *end, struct error *err)
{
    const struct view view = index_plain_view(ix, data);
    struct sparse_writer sparse;
    struct map_writer map;
    struct extraction h = {0};
    struct reader reader;

    for (size_t i = 0; i < PARTS; i++)
        digests[i] = (struct digest){
            {i == ENTRIES && index_is_list(ix) ? add_posting : add_entry, nothing_to_finish}, ix};
    sparse_writer_init(&sparse, ix, 0, &digests[ENTRIES].sink);
    map_writer_init(&map, ix, &digests[MAP].sink, &digests[LINES].sink);

    struct extract_target target = {
        ix, .entries = index_is_sparse(ix) ? &sparse.sink : &digests[ENTRIES].sink, .map = &map.sink};
    enum status status = view_reader(&view, view_top(&view), UINT64_MAX, &reader, err);
    if (status == OK)
        status = extraction_read(&h, &target, 1, &reader, budget, err);
    if (status == OK)
        status = extraction_deliver(&h, err);
    *end = h.end;
    extraction_free(&h);
    reader_close(&reader);
    sparse_writer_free(&sparse);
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
    const struct contents k = ix->contents;
    struct blocks *blocks = &ix->blocks;
    struct digest stored[PARTS] = {0};
    struct digest wanted[PARTS] = {0};
    enum freshness freshness;
    struct position end;

    TRY(blocks_verify(blocks, err));
    TRY(digest_stored(ix, stored, err));
    TRY(index_freshness(ix, &catalog->table, true, &freshness, err));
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
    if (ix->contents.reach > k.reach || end.offset != k.end.offset || end.line != k.end.line ||
        (index_is_dense(ix) && k.counts[0] + k.counts[1] != stored[ENTRIES].count))
        return fail_damaged(blocks, blocks->root, "has wrong totals", err);
    return OK;
}

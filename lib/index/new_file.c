#include "index/new_file.h"

#include <inttypes.h>

#include "table/fetch.h"

struct slice dense_key(const struct index *ix, struct slice entry)
{
    const struct slice head = entry_head(entry);

    return slice_from(head, ix->recipe.kind == KIND_HASH ? MIN(HASH_PREFIX, head.size) : 0);
}

bool must_be_unique(const struct index *ix, struct slice key)
{
    if (!ix->recipe.unique || key.data[0] != CLASS_PRESENT)
        return false;
    for (size_t i = 0; i < keyset_count(&ix->keys) && 1 + i < key.size; i++)
        if (key.data[1 + i] !=
            (keyset_key(&ix->keys, i)->modifiers & MOD_REVERSE ? (uint8_t)~KEY_EMPTY_BYTE : KEY_EMPTY_BYTE))
            return true;
    return false;
}

enum status fail_duplicate(struct index *ix, struct table *data, struct slice key, uint64_t first,
                           uint64_t second, struct error *err)
{
    const struct view view =
        index_plain_view(ix, data); /* the index is half made, so lines are counted from the top */
    struct fetcher fetcher = {&view};
    struct buf text = {0};
    uint64_t lines[2];

    if (fetcher_line(&fetcher, MIN(first, second), &lines[0], err) == OK &&
        fetcher_line(&fetcher, MAX(first, second), &lines[1], err) == OK) {
        value_describe(&ix->keys, slice_from(key, 1), &text);
        error_set(err, 0,
                  "%s:%" PRIu64 ": the key '%.*s' is not unique: it is on lines %" PRIu64 " and %" PRIu64,
                  data->path, lines[1], SLICE_SHOWN(buf_slice(&text)), lines[0], lines[1]);
    }
    fetcher_free(&fetcher);
    buf_free(&text);
    return FAILED;
}

static enum status count_entry(struct entry_sink *o, struct slice entry, struct error *err)
{
    struct entry_counter *c = (struct entry_counter *)o;
    struct index *ix = c->index;
    const struct slice key = dense_key(ix, entry);

    ix->contents.longest = MAX(ix->contents.longest, entry.size);
    ix->contents.counts[!index_is_dense(ix) || (key.size && key.data[0] == CLASS_PRESENT)]++;
    if (ix->recipe.unique) {
        const struct slice previous = buf_slice(&c->previous);
        if (previous.size && slice_equal(dense_key(ix, previous), key) && must_be_unique(ix, key))
            return fail_duplicate(ix, c->data, key, entry_place(previous), entry_place(entry), err);
        buf_set(&c->previous, entry);
        TRY(buf_check(&c->previous, err));
    }
    return c->out->put(c->out, entry, err);
}

static enum status finish_counting(struct entry_sink *o, struct error *err)
{
    struct entry_counter *c = (struct entry_counter *)o;

    c->previous.size = 0;
    return c->out->finish(c->out, err);
}

void entry_counter_init(struct entry_counter *c, struct index *ix, struct table *data, struct entry_sink *out)
{
    *c = (struct entry_counter){{count_entry, finish_counting}, out, ix, data, {0}};
}

enum status new_file_begin(struct new_file *f, struct index *ix, struct catalog *catalog, const char *path,
                           struct error *err)
{
    const enum index_kind kind = ix->recipe.kind;
    const enum packing packing = kind == KIND_DENSE   ? PACKING_FLAT
                                 : kind == KIND_BTREE ? PACKING_ROOMY
                                                      : PACKING_FULL;
    struct blocks *blocks = &ix->blocks;
    struct contents *k = &ix->contents;

    *f = (struct new_file){0};
    TRY(replacement_begin(&f->target, path, 0600, err));
    TRY(file_restrict(&f->target.file, catalog->table.path, err));
    TRY(blocks_create(blocks, &f->target.file, ix->recipe.block_size, err));
    bulk_init(&f->bulks[0], blocks, packing, ix->recipe.order, &k->entries);
    bulk_init(&f->bulks[1], blocks, PACKING_FULL, 0, &k->map);
    bulk_init(&f->bulks[2], blocks, PACKING_FULL, 0, &k->lines);
    bucket_builder_init(&f->buckets, blocks, catalog->table.temp_dir, &k->table);
    entry_counter_init(&f->entries, ix, &catalog->table,
                       kind == KIND_HASH ? &f->buckets.sink : &f->bulks[0].sink);
    map_writer_init(&f->map, ix, &f->bulks[1].sink, &f->bulks[2].sink);
    return OK;
}

void new_file_close(struct new_file *f)
{
    replacement_close(&f->target);
    buf_free(&f->entries.previous);
    map_writer_free(&f->map);
    for (size_t i = 0; i < COUNT_OF(f->bulks); i++)
        bulk_free(&f->bulks[i]);
    bucket_builder_free(&f->buckets);
}

/* An index by block must do its last block again when records are added, so it resumes at the last
 * checkpoint. */
void note_progress(struct index *ix, const struct extraction *h, const struct map_writer *map)
{
    ix->contents.end = h->end;
    ix->contents.resume = ix->recipe.by_block && map->last.line ? map->last : h->resume;
}

void note_assumptions(struct index *ix, const struct tally *tally)
{
    for (size_t i = 0; i < keyset_count(&ix->keys); i++)
        keyset_key(&ix->keys, i)->assumed_first |= keyset_key(&ix->keys, i)->reading == READING_OPEN &&
                                                   tally_relied_on(tally, &ix->keys, i, READING_FIRST);
}

void warn_about(const struct extract_target *target, const char *path)
{
    struct buf key = {0};

    tally_warn(&target->tally, &target->index->keys);
    key_describe(keyset_key(&target->index->keys, 0), &key);
    if (target->missing)
        note("%s: warning: %" PRIu64 " %s the key %s", path, target->missing,
             target->missing == 1 ? "record lacks" : "records lack", buf_string(&key));
    buf_free(&key);
}

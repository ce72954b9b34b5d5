#include "index/building/build.h"

#include "format/log/joiner.h"
#include "index/building/extract.h"
#include "index/building/inference.h"
#include "index/building/new_file.h"
#include "index/contents.h"
#include "index/landmarks.h"
#include "index/skip/skip.h"
#include "key/messages.h"
#include "schema/lint.h"
#include "schema/preamble.h"
#include <errno.h>

#define SLOW_TEXT (4 * MIB) /* reading forward through more is worth a word */

struct build {
    struct catalog *catalog;
    struct index *indexes;
    size_t count;
    const struct budget *budget;
    const struct index *rebuilt; /* whose file the one index is to take, or NULL */
    bool is_upkeep;
    struct extract_target *targets;
    struct new_file *files;
    struct buf path;
    struct buf hashes;
    struct seek_collector seek_points;
    enum access access;
    struct reader reader;
    struct extraction extraction;
};

static enum status open_reader(struct build *b, struct error *err)
{
    struct table *d = &b->catalog->table;

    d->threads = b->budget->threads;
    TRY(table_begin_hashes(d, chunk_size_for(d->stamp.size), err));
    if (d->stamp.size >= WORTH_READING_AHEAD)
        file_allow_direct(&d->file, false);
    seek_collector_init(&b->seek_points, d->temp_dir);
    TRY(view_enter(d, &b->indexes->layout, &b->seek_points.log, &b->access, &b->reader, err));

    struct view view = {d, &b->indexes->layout, b->access};
    TRY(view_heed_parts(&view, 0, err));
    if ((b->access = view.access) == ACCESS_FORWARD && b->reader.stream) {
        TRY(joiner_push(&b->reader.adopted, view.layout, NULL, err));
        b->reader.stream = b->reader.adopted;
    }
    b->reader.size = d->stamp.size;
    b->reader.size_known = b->access == ACCESS_PLAIN;
    b->reader.may_be_unfinished = b->is_upkeep;
    return OK;
}

static enum status read_data(struct build *b, struct error *err)
{
    const struct layout *layout = &b->indexes->layout;

    if (b->indexes->recipe.kind->takes_sieves && !layout->known)
        TRY(skip_choose_format(b->indexes, &b->catalog->table, err));
    TRY(open_reader(b, err));
    for (size_t i = 0; i < b->count; i++) {
        struct index *ix = &b->indexes[i];
        b->targets[i] = (struct extract_target){ix};
        ix->contents = (struct contents){.access = b->access,
                                         .stamp = b->catalog->table.stamp,
                                         .birth = table_birth(&b->catalog->table),
                                         .chunk_size = b->catalog->table.chunk_size};
        if (layout->known && !ix->layout.known) {
            format_adopt(&ix->layout.format, &layout->format);
            TRY(layout_restore(&ix->layout, layout->delimiters, &layout->preamble, b->catalog->table.path,
                               err));
        }
        if (ix->recipe.kind->takes_sieves && layout->known)
            TRY(skip_choose_keys(ix, &b->catalog->table, err));
        TRY(index_bind_keys(ix, err));
        if (!ix->recipe.kind->has_lists)
            TRY(keyset_require_single_values(&ix->keys, err));
        if (layout->known)
            TRY(index_infer(ix, &b->catalog->table, err));
    }
    TRY(extraction_read(&b->extraction, b->targets, b->count, &b->reader,
                        b->access == ACCESS_PLAIN ? &b->catalog->table : NULL, b->budget, err));
    for (size_t i = 0; i < b->count; i++) {
        const struct keyset *keys = &b->indexes[i].keys;
        TRY(messages_require_keys(&b->targets[i].statistics, keys, b->catalog->table.path,
                                  !keys->settings.strict, err));
    }
    return OK;
}

static enum status begin_file(struct build *b, size_t i, struct error *err)
{
    struct index *ix = &b->indexes[i];
    const struct build_context context = {&b->catalog->table, b->extraction.end.offset,
                                          .takes_disorder =
                                              b->is_upkeep && (!b->rebuilt || b->rebuilt->outdated)};

    if (!b->rebuilt)
        TRY(catalog_path_for(b->catalog, ix, &b->path, err));
    TRY(new_file_begin(b->files + i, ix, b->rebuilt ? index_path(b->rebuilt) : buf_string(&b->path), &context,
                       err));
    b->targets[i].entries = b->files[i].entries;
    b->targets[i].map = &b->files[i].map.sink;
    return OK;
}

static enum status finish_file(struct build *b, size_t i, struct error *err)
{
    struct index *ix = &b->indexes[i];

    extraction_note_end(&b->extraction, &b->files[i].map, ix);
    TRY(extraction_report(&b->extraction, i, b->catalog->table.path, err));
    catalog_name_data(b->catalog, &ix->recipe);
    ix->contents.counts[CLASS_MISSING] = b->targets[i].missing;
    if (b->access == ACCESS_GZIP || b->access == ACCESS_ZSTD)
        TRY(seek_collector_write(&b->seek_points, ix, err));
    TRY(blob_write(&ix->blocks, buf_slice(&b->hashes), &ix->contents.hashes, err));
    return index_commit(ix, false, err);
}

static enum status lint(const struct build *b, struct error *err)
{
    const char *path = b->catalog->table.path;

    if (b->indexes->layout.known)
        TRY(lint_layout(&b->indexes->layout, path, err));
    for (const struct index *ix = b->indexes; ix < b->indexes + b->count; ix++)
        for (size_t k = 0; ix->layout.known && !ix->recipe.kind->takes_sieves && k < keyset_count(&ix->keys);
             k++)
            TRY(lint_key(keyset_key(&ix->keys, k), schema_column(&ix->schema, k), &ix->keys.settings, path,
                         err));
    return OK;
}

static void remark_on(const struct build *b)
{
    if (!layout_has_parts(&b->indexes->layout) && b->extraction.end.offset > SLOW_TEXT &&
        (b->access == ACCESS_FORWARD || (b->access == ACCESS_ZSTD && !b->seek_points.count)))
        note("%s: note: it can only be read from its start, so lookups will be slow; as UTF-8 text that is "
             "plain, gzip, or "
             "zstd in many frames (as xsort writes it), they would be fast",
             b->catalog->table.path);
}

static enum status run(struct build *b, struct index_work *work, struct error *err)
{
    TRY(table_seal(&b->catalog->table, err));
    TRY(read_data(b, err));
    TRY(lint(b, err));
    TRY(table_finish_hashes(&b->catalog->table, &b->hashes, err));
    for (size_t i = 0; i < b->count; i++) {
        keyset_warn_of_names(&b->indexes[i].keys);
        TRY(begin_file(b, i, err));
    }
    TRY(extraction_deliver(&b->extraction, err));
    for (size_t i = 0; i < b->count; i++)
        TRY(finish_file(b, i, err));
    for (size_t i = 0; i < b->count; i++) {
        TRY(replacement_commit(&b->files[i].target, false, err));
        if (!b->rebuilt)
            TRY(catalog_remove_replaced(b->catalog, &b->indexes[i], err));
        work->blocks_written += b->indexes[i].blocks.count;
    }
    work->records += b->extraction.records;
    work->runs += b->extraction.sorter.runs_formed;
    work->serial_nanoseconds +=
        b->extraction.sorter.forming.serial_nanoseconds + b->extraction.sorter.merging.serial_nanoseconds;
    work->temp_bytes += b->extraction.sorter.store.temp_bytes;
    remark_on(b);
    return OK;
}

static enum status try_to_build(struct build b, struct index_work *work, struct error *err)
{
    b.targets = calloc(b.count, sizeof *b.targets);
    b.files = calloc(b.count, sizeof *b.files);

    const enum status status = b.targets && b.files ? run(&b, work, err) : fail_memory(err);
    extraction_free(&b.extraction);
    reader_close(&b.reader);
    buf_free(&b.path);
    buf_free(&b.hashes);
    seek_collector_free(&b.seek_points);
    for (size_t i = 0; b.files && i < b.count; i++)
        new_file_close(b.files + i);
    free(b.targets);
    free(b.files);
    return status;
}

/* Starts again if a late value needs a notation that the sample had left open. */
static enum status build(struct build b, struct index_work *work, struct error *err)
{
    const enum status status = try_to_build(b, work, err);

    if (status != FAILED || err->code != EAGAIN || b.indexes->keys.settings.searches_notations)
        return status;
    *err = (struct error){0};
    for (struct index *ix = b.indexes; ix < b.indexes + b.count; ix++) {
        ix->keys.settings.searches_notations = true;
        blocks_close(&ix->blocks);
    }
    return try_to_build(b, work, err);
}

enum status indexes_build(struct catalog *catalog, struct index *indexes, size_t count,
                          const struct budget *budget, struct index_work *work, struct error *err)
{
    return build((struct build){catalog, indexes, count, budget}, work, err);
}

static bool starts_as_before(const struct index *ix, struct table *table)
{
    enum freshness freshness = CHANGED;

    (void)index_freshness(ix, table, false, &freshness, &(struct error){0});
    return freshness != CHANGED;
}

static enum status build_like(struct build b, const struct index *like, struct index_work *work,
                              struct error *err)
{
    struct index fresh;
    enum status status = index_init_like(&fresh, like, err);

    if (status == OK && fresh.keys.settings.calendar.year > 0 &&
        (!b.rebuilt || !starts_as_before(like, &b.catalog->table))) {
        /* The year that was given is that of another first record. */
        note("%s: note: --year was given for other contents, so this index goes by the file's age",
             b.catalog->table.path);
        fresh.keys.settings.calendar.year = 0;
    }
    b.indexes = &fresh;
    b.count = 1;
    b.is_upkeep = true;
    if (status == OK)
        status = build(b, work, err);
    index_close(&fresh);
    return status;
}

enum status index_rebuild(struct catalog *catalog, const struct index *old, const struct budget *budget,
                          struct index_work *work, struct error *err)
{
    return build_like((struct build){catalog, .budget = budget, .rebuilt = old}, old, work, err);
}

enum status index_build_like(struct catalog *catalog, const struct index *model, const struct budget *budget,
                             struct index_work *work, struct error *err)
{
    return build_like((struct build){catalog, .budget = budget}, model, work, err);
}

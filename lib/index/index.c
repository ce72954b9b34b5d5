#include "index/index.h"

#include "index/contents.h"
#include "index/description.h"
#include "index/kind.h"
#include "schema/preamble.h"

enum status index_commit(struct index *ix, bool sync, struct error *err)
{
    struct buf out = {0};
    uint64_t root;

    TRY(extent_measure(ix, &ix->contents.extent, err));
    if (ix->layout.known)
        format_adopt(&ix->recipe.format, &ix->layout.format);
    description_write(ix, &out);

    const enum status status =
        out.failed ? fail_memory(err) : blob_write(&ix->blocks, buf_slice(&out), &root, err);
    buf_free(&out);
    return status == OK ? blocks_commit(&ix->blocks, root, sync, err) : FAILED;
}

static enum status set_up(struct index *ix, struct error *err)
{
    struct format *f = &ix->recipe.format;

    f->is_text = true;
    if (f->syntax == SYNTAX_GUESS && !f->wanted && !f->has_separator && f->header == HEADER_DEFAULT)
        f->wanted = f->expected_name; /* the file was empty when the index was built */
    ix->keys.settings.only_columns = ix->keys.settings.distinct_invalid = true;
    TRY(layout_init(&ix->layout, &ix->recipe.format, err));
    ix->keys.settings.gaps = GAPS_AS_ENCODED;
    TRY(keyset_finish(&ix->keys, err));
    return keyset_bind(&ix->keys, &ix->layout, err);
}

enum status index_bind_keys(struct index *ix, struct error *err)
{
    return ix->layout.log && !ix->recipe.kind->has_words ? keyset_bind(&ix->keys, &ix->layout, err) : OK;
}

enum status index_init(struct index *ix, const struct recipe *recipe, const struct key_settings *settings,
                       const struct key *keys, size_t key_count, struct error *err)
{
    *ix = (struct index){.recipe = *recipe, .keys.settings = *settings};
    ix->keys.settings.searches_notations = false;
    for (size_t i = 0; i < key_count; i++) {
        if (keys[i].modifiers & MOD_RANDOM)
            return fail(err, "a random order cannot be indexed");
        TRY(keyset_add_copy(&ix->keys, key_as_written(keys + i), err));
    }
    return set_up(ix, err);
}

enum status index_init_like(struct index *ix, const struct index *like, struct error *err)
{
    return index_init(ix, &like->recipe, &like->keys.settings, keyset_key(&like->keys, 0),
                      keyset_count(&like->keys), err);
}

static enum status restore(struct index *ix, struct description *d, struct error *err)
{
    TRY(blob_read(&ix->blocks, ix->blocks.root, &ix->stored, err));
    TRY(description_read(ix, d, err));
    TRY(set_up(ix, err));
    if (d->has_layout)
        TRY(layout_restore(&ix->layout, d->delimiters, &d->preamble, d->data_path, err));
    TRY(index_bind_keys(ix, err));
    ix->outdated = why_outdated(d->origin, ix);
    return OK;
}

enum status index_open(struct index *ix, const char *path, const char *data_path, bool writable,
                       struct error *err)
{
    struct description d = {data_path};

    *ix = (struct index){0};
    TRY(blocks_open(&ix->blocks, path, writable, err));

    const enum status status = restore(ix, &d, err);
    buf_free(&d.preamble.bytes);
    return status;
}

void index_close(struct index *ix)
{
    keyset_free(&ix->keys);
    layout_free(&ix->layout);
    schema_free(&ix->schema);
    buf_free(&ix->diagnostics.items);
    blocks_close(&ix->blocks);
    buf_free(&ix->stored);
}

/* A log may also be read by a pattern, or as plain lines. */
static bool is_of_log(const struct index *ix)
{
    const struct format *f = &ix->recipe.format;
    const char *suffix = strstr(ix->recipe.data_name, ".log");

    return ix->layout.log || (f->pattern && *f->pattern == '@') ||
           (suffix && strchr(".-_", suffix[strlen(".log")]) && !syntax_is_table(f->syntax));
}

enum status index_fingerprint(const struct index *ix, struct fingerprint *fingerprint, struct error *err)
{
    const struct contents *k = &ix->contents;
    struct blocks unlogged = ix->blocks; /* the hashes count as part of the header */

    unlogged.log = NULL;
    *fingerprint =
        (struct fingerprint){k->stamp, k->chunk_size, k->birth, ix->recipe.append_only || is_of_log(ix)};
    TRY(blob_read(&unlogged, k->hashes, &fingerprint->hashes, err));
    if (fingerprint->hashes.size != divide_up(k->stamp.size, k->chunk_size) * sizeof(uint64_t))
        return fail_damaged(&unlogged, k->hashes, "should hold the data's hashes", err);
    return OK;
}

enum status index_freshness(const struct index *ix, struct table *table, bool thorough,
                            enum freshness *freshness, struct error *err)
{
    struct fingerprint old;

    *freshness = FRESH;
    if (!thorough && stamps_equal(&ix->contents.stamp, &table->stamp))
        return OK;

    enum status status = index_fingerprint(ix, &old, err);
    if (status == OK)
        status = table_compare(table, &old, thorough, NULL, freshness, err);
    buf_free(&old.hashes);
    return status;
}

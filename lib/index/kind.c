#include "index/kind.h"

#include "index/contents.h"

extern const struct index_kind btree_kind, classic_kind, dense_kind, multilevel_kind, hash_kind, sparse_kind,
    sparse_multilevel_kind, list_kind, block_list_kind, words_kind, block_words_kind, skip_kind;

/* The first is the default for a key. */
const struct index_kind *const index_kinds[] = {
    &btree_kind,
    &classic_kind,
    &dense_kind,
    &multilevel_kind,
    &hash_kind,
    &sparse_kind,
    &sparse_multilevel_kind,
    &list_kind,
    &block_list_kind,
    &words_kind,
    &block_words_kind,
    &skip_kind,
    NULL,
};

const struct index_kind *index_kind_find(uint32_t number, bool by_block)
{
    const struct index_kind *const *kind = index_kinds;

    while (*kind && ((*kind)->number != number || (*kind)->by_block != by_block))
        kind++;
    return *kind;
}

const struct index_kind *index_kind_named(const char *name)
{
    const struct index_kind *const *kind = index_kinds;

    while (*kind && strcmp((*kind)->name, name) != 0)
        kind++;
    return *kind;
}

enum status index_cursor_open(const struct index *ix, struct index_cursor **c, struct error *err)
{
    if (!(*c = calloc(1, MAX(ix->recipe.kind->cursor_size, sizeof **c))))
        return fail_memory(err);
    **c = (struct index_cursor){ix, ix->contents.entries, ix->contents.table};
    return OK;
}

void index_cursor_close(struct index_cursor *c)
{
    if (!c)
        return;
    if (c->index->recipe.kind->release_cursor)
        c->index->recipe.kind->release_cursor(c);
    bounds_free(&c->bounds);
    tree_cursor_free(&c->entries);
    buf_free(&c->scratch);
    free(c);
}

enum status index_cursor_seek(struct index_cursor *c, bool is_key, bool backwards, struct error *err)
{
    c->is_key = is_key;
    c->backwards = backwards;
    TRY(bounds_check(&c->bounds, err));
    return c->index->recipe.kind->seek(c, err);
}

const struct blocks *index_cursor_blocks(const struct index_cursor *c)
{
    return &c->index->blocks;
}

#include "index/kinds/set.h"

#include "tree/verify.h"

enum status set_verify(const struct index *ix, struct error *err)
{
    return tree_verify(&ix->blocks, ix->contents.entries, ix->recipe.order, ix->contents.longest, err);
}

enum status set_scan(const struct index *ix, struct entry_sink *out, struct error *err)
{
    return tree_scan(&ix->blocks, ix->contents.entries, out, err);
}

enum status set_walk(const struct index *ix, uint32_t lowest, tree_visitor *visitor, void *context,
                     struct error *err)
{
    return tree_walk(&ix->blocks, ix->contents.entries, lowest, visitor, context, err);
}

enum status set_cursor_seek(struct index_cursor *c, struct bounds bounds, bool is_key, bool backwards,
                            struct error *err)
{
    struct set_cursor *s = (struct set_cursor *)c;

    (void)is_key;
    (void)err;
    s->entries.cache_bytes = c->cache_bytes;
    tree_cursor_start(&s->entries, &c->index->blocks, s->tree, bounds, backwards);
    return OK;
}

static enum status next_record(struct index_cursor *c, struct error *err)
{
    struct tree_cursor *entries = &((struct set_cursor *)c)->entries;
    const enum status status = tree_cursor_next(entries, err);

    if (status == OK)
        index_cursor_show(c, entries->entry);
    return status;
}

void set_cursor_release(struct index_cursor *c)
{
    tree_cursor_free(&((struct set_cursor *)c)->entries);
}

void *set_cursor_new(const struct index *ix, size_t size, struct index_cursor **c)
{
    struct set_cursor *s = calloc(1, size);

    if (s)
        *s = (struct set_cursor){{set_cursor_seek, next_record, .release = set_cursor_release},
                                 ix->contents.entries};
    *c = (struct index_cursor *)s;
    return s;
}

enum status set_open_cursor(const struct index *ix, struct index_cursor **c, struct error *err)
{
    return set_cursor_new(ix, sizeof(struct set_cursor), c) ? OK : fail_memory(err);
}

static void release_builder(struct entry_sink *sink)
{
    bulk_free((struct bulk *)sink);
}

enum status set_open_builder(struct index *ix, enum packing packing, struct entry_sink **sink,
                             struct error *err)
{
    struct bulk *bulk = malloc(sizeof *bulk);

    if (!(*sink = (struct entry_sink *)bulk))
        return fail_memory(err);
    bulk_init(bulk, &ix->blocks, packing, ix->recipe.order, &ix->contents.entries);
    bulk->sink.release = release_builder;
    return OK;
}

enum status set_deleted(const struct index *ix, enum status status, struct error *err)
{
    return status == END
               ? fail_damaged(&ix->blocks, ix->blocks.root, "lacks an entry that it should have", err)
               : status;
}

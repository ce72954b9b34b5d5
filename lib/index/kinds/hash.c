/* The hash index: record entries, each led by its key's hash, in the buckets of buckets.h. */
#include <assert.h>

#include "index/kinds/buckets.h"
#include "index/kinds/set.h"

struct hash_extractor {
    struct extractor extractor;
    struct buf entry;
};

struct hash_cursor {
    struct set_cursor set;
    struct hash_table table;
    struct buf key;
};

struct hash_editor {
    struct bucket_editor buckets;
    const struct index *index;
};

struct directory_walk {
    uint32_t depth;
    link_visitor *visitor;
    void *context;
};

static void set_hashed(struct buf *out, struct slice key)
{
    out->size = 0;
    buckets_add_prefix(out, key);
    buf_add_slice(out, key);
}

static enum status extract(struct extractor *x, const struct piece *record, struct chunk *chunk,
                           struct error *err)
{
    struct buf *entry = &((struct hash_extractor *)x)->entry;

    TRY(extractor_encode(x, record, err));
    set_hashed(entry, buf_slice(&x->key));
    place_add(entry, record->offset);
    return extractor_send(x, entry, HASH_PREFIX + x->key.size, chunk, err);
}

static void release_extractor(struct extractor *x)
{
    buf_free(&((struct hash_extractor *)x)->entry);
}

static enum status open_extractor(size_t memory, struct extractor **x, struct error *err)
{
    (void)memory;
    if (!(*x = calloc(1, sizeof(struct hash_extractor))))
        return fail_memory(err);
    **x = (struct extractor){extract, .release = release_extractor};
    return OK;
}

static void release_builder(struct entry_sink *sink)
{
    bucket_builder_free((struct bucket_builder *)sink);
}

static enum status open_builder(struct index *ix, const struct build_context *context,
                                struct entry_sink **sink, struct error *err)
{
    struct bucket_builder *b = malloc(sizeof *b);

    if (!(*sink = (struct entry_sink *)b))
        return fail_memory(err);
    bucket_builder_init(b, &ix->blocks, context->table->temp_dir, &ix->contents.table);
    b->sink.release = release_builder;
    return OK;
}

static enum status seek(struct index_cursor *c, struct bounds bounds, bool is_key, bool backwards,
                        struct error *err)
{
    struct hash_cursor *h = (struct hash_cursor *)c;

    assert(is_key && !backwards);
    set_hashed(&h->key, bounds.low);
    TRY(buf_check(&h->key, err));
    return buckets_find(&h->set.entries, &c->index->blocks, h->table, buf_slice(&h->key), err);
}

static void release_cursor(struct index_cursor *c)
{
    set_cursor_release(c);
    buf_free(&((struct hash_cursor *)c)->key);
}

static enum status open_cursor(const struct index *ix, struct index_cursor **c, struct error *err)
{
    struct hash_cursor *h = set_cursor_new(ix, sizeof *h, c);

    if (!h)
        return fail_memory(err);
    h->table = ix->contents.table;
    h->set.cursor.seek = seek;
    h->set.cursor.release = release_cursor;
    return OK;
}

static enum status delete_entry(struct entry_sink *sink, struct slice entry, struct error *err)
{
    struct hash_editor *e = (struct hash_editor *)sink;

    return set_deleted(e->index, bucket_editor_delete(&e->buckets, entry, err), err);
}

static void release_editor(struct entry_sink *sink)
{
    bucket_editor_free((struct bucket_editor *)sink);
}

static enum status open_editor(struct index *ix, bool inserts, struct entry_sink **sink, struct error *err)
{
    struct hash_editor *e = malloc(sizeof *e);

    if (!(*sink = (struct entry_sink *)e))
        return fail_memory(err);

    const enum status status =
        bucket_editor_open(&e->buckets, &ix->blocks, &ix->contents.table, &ix->contents.dead, err);
    e->index = ix;
    e->buckets.sink.put = inserts ? e->buckets.sink.put : delete_entry;
    e->buckets.sink.release = release_editor;
    return status;
}

/* The editor holds the directory. */
static size_t editor_memory(const struct index *ix)
{
    return sizeof(struct link) << ix->contents.table.depth;
}

static enum status verify(const struct index *ix, struct error *err)
{
    return buckets_verify(&ix->blocks, ix->contents.table, err);
}

static enum status scan(const struct index *ix, struct entry_sink *out, struct error *err)
{
    return buckets_scan(&ix->blocks, ix->contents.table, out, err);
}

static enum status walk(const struct index *ix, uint32_t lowest, tree_visitor *visitor, void *context,
                        struct error *err)
{
    (void)lowest;
    return buckets_walk_nodes(&ix->blocks, ix->contents.table, visitor, context, err);
}

static enum status describe(const struct index *ix, const struct node *n, size_t i, struct entry_facts *facts,
                            struct error *err)
{
    TRY(records_describe(ix, n, i, facts, err));
    if (!n->level && entry_is_reference(node_entry(n, i))) {
        facts->has_offset = false;
        facts->child = reference_tree(node_entry(n, i)).root;
    }
    return OK;
}

/* A link's label is the bits that its hashes start with. */
static enum status visit_link(void *context, uint64_t slot, struct link link, struct error *err)
{
    const struct directory_walk *w = context;
    char label[HASH_BITS + sizeof "*"] = {0};

    for (uint32_t bit = 0; bit < link.depth; bit++)
        label[bit] = slot >> (w->depth - 1 - bit) & 1 ? '1' : '0';
    label[link.depth] = '*';
    return w->visitor(w->context, label, link.block, err);
}

static enum status walk_directory(const struct index *ix, link_visitor *visitor, void *context,
                                  struct error *err)
{
    const struct hash_table table = ix->contents.table;

    return buckets_walk(&ix->blocks, table, visit_link,
                        &(struct directory_walk){table.depth, visitor, context}, err);
}

const struct index_kind hash_kind = {
    .name = "hash",
    .family = "key",
    .number = 3,
    .version = 1,
    .has_record_entries = true,
    .key_offset = HASH_PREFIX,
    .open_extractor = open_extractor,
    .open_builder = open_builder,
    .open_cursor = open_cursor,
    .open_editor = open_editor,
    .editor_memory = editor_memory,
    .verify = verify,
    .scan = scan,
    .walk = walk,
    .describe = describe,
    .walk_directory = walk_directory,
};

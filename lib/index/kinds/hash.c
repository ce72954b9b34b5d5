/* The hash index: record entries, each led by its key's hash, in the buckets of buckets.h. */
#include <assert.h>

#include "index/kinds/buckets.h"
#include "index/kinds/set.h"
#include "tree/verify.h"

static enum status extract(struct extractor *x, const struct piece *record, struct chunk *chunk,
                           struct error *err)
{
    TRY(extractor_encode(x, record, err));
    buckets_set_key(&x->scratch, buf_slice(&x->key));
    place_add(&x->scratch, record->offset);
    return extractor_send(x, &x->scratch, HASH_PREFIX + x->key.size, chunk, err);
}

static enum status seek(struct index_cursor *c, struct error *err)
{
    assert(c->is_key && !c->backwards);
    buckets_set_key(&c->scratch, buf_slice(&c->bounds.low));
    TRY(buf_check(&c->scratch, err));
    return buckets_find(&c->entries, &c->index->blocks, c->table, buf_slice(&c->scratch), err);
}

/* The editor holds the directory. */
static size_t editor_memory(const struct index *ix)
{
    return sizeof(struct link) << ix->contents.table.depth;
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

struct bucket_walk {
    const struct index *index;
    tree_visitor *visitor;
    link_visitor *visit_link;
    void *context; /* for either; or the sink of a scan */
    struct node bucket;
    struct buf stored;
};

static enum status run_walk(struct bucket_walk w, bucket_visitor *visitor, struct error *err)
{
    const enum status status = buckets_walk(&w.index->blocks, w.index->contents.table, visitor, &w, err);

    node_free(&w.bucket);
    buf_free(&w.stored);
    return status;
}

static enum status visit_bucket(void *context, uint64_t slot, struct link link, struct error *err)
{
    struct bucket_walk *w = context;
    const uint64_t first = slot << (HASH_BITS - w->index->contents.table.depth);
    const uint64_t hashes[2] = {first, first + ((uint64_t)1 << (HASH_BITS - link.depth))};
    uint8_t bounds[2][8];

    TRY(buckets_read(&w->index->blocks, link, &w->stored, &w->bucket, err));
    for (size_t i = 0; i < 2; i++)
        store_be64(bounds[i], (((uint64_t)1 << HASH_BITS) + hashes[i]) << 24);
    if (link.block)
        TRY(w->visitor(w->context,
                       &(struct tree_visit){
                           &w->bucket, link.block, 0, {{bounds[0], HASH_PREFIX}, {bounds[1], HASH_PREFIX}}},
                       err));
    for (size_t i = 0; i < node_count(&w->bucket); i++) {
        const struct slice entry = node_entry(&w->bucket, i);
        if (entry_is_reference(entry))
            TRY(tree_walk(&w->index->blocks, reference_tree(entry), 0, w->visitor, w->context, err));
    }
    return OK;
}

/* Visits each bucket as a root, and then the trees that it refers to. */
static enum status walk(const struct index *ix, uint32_t lowest, tree_visitor *visitor, void *context,
                        struct error *err)
{
    (void)lowest;
    return run_walk((struct bucket_walk){ix, visitor, .context = context}, visit_bucket, err);
}

static enum status check_node(void *context, const struct tree_visit *v, struct error *err)
{
    const struct blocks *b = &(*(const struct index **)context)->blocks;
    const struct node *n = v->node;
    const bool fits = node_fits((struct node_limits){blocks_capacity(b), 0}, n->level, node_count(n),
                                node_size(n, 0, node_count(n))) ||
                      buckets_fits(b, n, node_count(n));

    TRY(tree_verify_size(b, v, 0, 0, fits, err));
    return tree_verify_order(b, v, err);
}

static enum status verify(const struct index *ix, struct error *err)
{
    return walk(ix, 0, check_node, &ix, err);
}

static enum status scan_bucket(void *context, uint64_t slot, struct link link, struct error *err)
{
    struct bucket_walk *w = context;
    struct entry_sink *out = w->context;

    (void)slot;
    TRY(buckets_read(&w->index->blocks, link, &w->stored, &w->bucket, err));
    for (size_t i = 0; i < node_count(&w->bucket); i++) {
        const struct slice entry = node_entry(&w->bucket, i);
        TRY(entry_is_reference(entry) ? tree_scan(&w->index->blocks, reference_tree(entry), out, err)
                                      : out->put(out, entry, err));
    }
    return OK;
}

static enum status scan(const struct index *ix, struct entry_sink *out, struct error *err)
{
    return run_walk((struct bucket_walk){ix, .context = out}, scan_bucket, err);
}

/* A link's label is the bits that its hashes start with. */
static enum status visit_link(void *context, uint64_t slot, struct link link, struct error *err)
{
    const struct bucket_walk *w = context;
    char label[HASH_BITS + sizeof "*"] = {0};

    for (uint32_t bit = 0; bit < link.depth; bit++)
        label[bit] = slot >> (w->index->contents.table.depth - 1 - bit) & 1 ? '1' : '0';
    label[link.depth] = '*';
    return w->visit_link(w->context, label, link.block, err);
}

static enum status walk_directory(const struct index *ix, link_visitor *visitor, void *context,
                                  struct error *err)
{
    return run_walk((struct bucket_walk){ix, .visit_link = visitor, context}, visit_link, err);
}

const struct index_kind hash_kind = {
    .name = "hash",
    .family = "key",
    .number = 3,
    .has_record_entries = true,
    .key_offset = HASH_PREFIX,
    .extract = extract,
    .open_builder = buckets_open_builder,
    .open_editor = buckets_open_editor,
    .editor_memory = editor_memory,
    .seek = seek,
    .next = set_next,
    .verify = verify,
    .scan = scan,
    .walk = walk,
    .describe = describe,
    .walk_directory = walk_directory,
};

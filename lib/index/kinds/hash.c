/* The hash index: record entries, each led by its key's hash, in the buckets of buckets.h. */
#include <assert.h>

#include "index/contents.h"
#include "index/kinds/buckets.h"
#include "index/kinds/set.h"

struct directory_walk {
    uint32_t depth;
    link_visitor *visitor;
    void *context;
};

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
    .has_record_entries = true,
    .key_offset = HASH_PREFIX,
    .extract = extract,
    .open_builder = buckets_open_builder,
    .open_editor = buckets_open_editor,
    .editor_memory = editor_memory,
    .seek = seek,
    .next = set_next,
    .verify = buckets_verify,
    .scan = buckets_scan,
    .walk = buckets_walk_nodes,
    .describe = describe,
    .walk_directory = walk_directory,
};

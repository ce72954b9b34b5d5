/* Changing a hash table. One bucket is open at a time, which is cheap because changes come in hash order. */
#include "index/contents.h"
#include "index/kinds/buckets.h"
#include "tree/edit.h"

/* The directory is held in memory, and written anew when the sink is finished. */
struct bucket_editor {
    struct entry_sink sink;
    struct blocks *blocks;
    struct hash_table *table;
    uint64_t *dead;
    struct buf stored;
    struct buf links; /* struct link */
    uint32_t depth;
    struct node bucket; /* the one being changed */
    uint64_t slot;
    bool has_bucket;
    struct editor heavy; /* for the tree of the key being changed, if `heavy_key` is not empty */
    struct tree heavy_tree;
    struct buf heavy_key;
};

static struct link *links_of(const struct bucket_editor *e)
{
    return BUF_ITEMS(&e->links, struct link);
}

static uint64_t slots_at(const struct bucket_editor *e, uint32_t depth)
{
    return (uint64_t)1 << (e->depth - depth);
}

static uint64_t slot_of(const struct bucket_editor *e, struct slice entry)
{
    return (uint64_t)entry_hash(entry) >> (HASH_BITS - e->depth);
}

static void set_links(struct bucket_editor *e, uint64_t slot, struct link link)
{
    for (uint64_t i = 0; i < slots_at(e, link.depth); i++)
        links_of(e)[slot + i] = link;
}

static enum status double_directory(struct bucket_editor *e, struct error *err)
{
    if (!buf_reserve(&e->links, e->links.size))
        return fail_memory(err);
    for (uint64_t slot = 2 * slots_at(e, 0); slot--;)
        links_of(e)[slot] = links_of(e)[slot / 2];
    e->links.size *= 2;
    e->depth++;
    return OK;
}

static void halve_directory(struct bucket_editor *e)
{
    uint32_t deepest = 0;

    for (uint64_t slot = 0; slot < slots_at(e, 0); slot++)
        deepest = MAX(deepest, links_of(e)[slot].depth);
    for (uint64_t slot = 0; slot < (uint64_t)1 << deepest; slot++)
        links_of(e)[slot] = links_of(e)[slot << (e->depth - deepest)];
    e->links.size >>= e->depth - deepest;
    e->depth = deepest;
}

/* Writes the open bucket with this depth, or as several deeper ones. */
static enum status write_split(struct bucket_editor *e, uint32_t depth, struct error *err)
{
    const uint64_t first = e->slot << (HASH_BITS - e->depth);

    for (uint64_t hash = first; hash < first + (ALL_HASHES >> depth);) {
        struct link link = {0, depth};
        TRY(buckets_write_widest(e->blocks, &e->bucket, hash, true, &e->stored, &link, err));
        while (e->depth < link.depth)
            TRY(double_directory(e, err));
        set_links(e, hash >> (HASH_BITS - e->depth), link);
        hash += ALL_HASHES >> link.depth;
    }
    return OK;
}

static void count_dead(struct bucket_editor *e, struct link link)
{
    *e->dead += link.block ? blob_blocks(e->blocks, e->stored.size) : 0;
}

/* Takes in the bucket's buddy, and so on up, while both fit in one with room to spare. */
static enum status merge_buddies(struct bucket_editor *e, uint32_t *depth, struct node *buddy,
                                 struct error *err)
{
    const size_t roomy = blocks_capacity(e->blocks) * 7 / 8;

    for (size_t size; *depth && (size = node_size(&e->bucket, 0, node_count(&e->bucket))) <= roomy / 2;
         --*depth) {
        const uint64_t other = e->slot ^ slots_at(e, *depth);
        const struct link link = links_of(e)[other];
        if (link.depth != *depth)
            break;
        TRY(buckets_read(e->blocks, link, &e->stored, buddy, err));
        if (size > 1 && size + node_size(buddy, 0, node_count(buddy)) > roomy)
            break;
        count_dead(e, link);
        if (other < e->slot) {
            const struct node later = e->bucket;
            e->bucket = *buddy;
            *buddy = later;
            e->slot = other;
        }
        node_append_range(&e->bucket, buddy, 0, node_count(buddy));
        TRY(node_check_memory(&e->bucket, err));
    }
    return OK;
}

static enum status close_heavy(struct bucket_editor *e, struct error *err)
{
    if (!e->heavy_key.size)
        return OK;
    TRY(drafts_flush(&e->heavy.drafts, err));
    if (e->heavy_tree.levels) {
        const size_t i = node_search(&e->bucket, buf_slice(&e->heavy_key), false);
        reference_add(&e->heavy_key, e->heavy_tree);
        TRY(buf_check(&e->heavy_key, err));
        node_insert(&e->bucket, i, buf_slice(&e->heavy_key));
    }
    e->heavy_key.size = 0;
    return node_check_memory(&e->bucket, err);
}

static enum status close_bucket(struct bucket_editor *e, struct error *err)
{
    struct node buddy = {0};

    if (!e->has_bucket)
        return OK;
    TRY(close_heavy(e, err));
    e->has_bucket = false;

    uint32_t depth = links_of(e)[e->slot].depth;
    const enum status status = merge_buddies(e, &depth, &buddy, err);
    node_free(&buddy);
    return status == OK ? write_split(e, depth, err) : FAILED;
}

/* Opens the entry's bucket and, if its key has a tree, that tree. */
static enum status open_for(struct bucket_editor *e, struct slice entry, struct error *err)
{
    const struct slice key = entry_head(entry);

    if (!slice_equal(key, buf_slice(&e->heavy_key)))
        TRY(close_heavy(e, err));
    if (e->has_bucket && (slot_of(e, entry) - e->slot >= slots_at(e, links_of(e)[e->slot].depth) ||
                          e->bucket.bytes.size > 16 * e->blocks->size))
        TRY(close_bucket(e, err));
    if (!e->has_bucket) {
        const struct link link = links_of(e)[slot_of(e, entry)];
        e->slot = slot_of(e, entry) & ~(slots_at(e, link.depth) - 1);
        e->has_bucket = true;
        TRY(buckets_read(e->blocks, link, &e->stored, &e->bucket, err));
        count_dead(e, link);
    }

    const size_t first = node_search(&e->bucket, key, false);
    const struct slice found = first < node_count(&e->bucket) ? node_entry(&e->bucket, first) : entry;
    if (entry_is_reference(found) && slice_equal(entry_head(found), key)) {
        e->heavy_tree = reference_tree(found);
        buf_set(&e->heavy_key, key);
        node_remove(&e->bucket, first, first + 1);
    }
    return buf_check(&e->heavy_key, err);
}

static enum status move_if_heavy(struct bucket_editor *e, struct slice key, struct error *err)
{
    const size_t start = node_search(&e->bucket, key, false);
    size_t end = start;

    while (end < node_count(&e->bucket) && slice_equal(entry_head(node_entry(&e->bucket, end)), key))
        end++;
    if (!buckets_is_heavy(e->blocks, end - start, node_size(&e->bucket, start, end)))
        return OK;
    e->heavy_tree = (struct tree){0};
    buf_set(&e->heavy_key, key);
    for (size_t i = start; i < end; i++)
        TRY(editor_change(&e->heavy, node_entry(&e->bucket, i), true, err));
    node_remove(&e->bucket, start, end);
    return buf_check(&e->heavy_key, err);
}

static enum status put(struct entry_sink *o, struct slice entry, struct error *err)
{
    struct bucket_editor *e = (struct bucket_editor *)o;

    TRY(open_for(e, entry, err));
    if (e->heavy_key.size)
        return e->heavy.sink.put(&e->heavy.sink, entry, err);

    const size_t i = node_search(&e->bucket, entry, false);
    if (!e->heavy.deletes) {
        node_insert(&e->bucket, i, entry);
        TRY(node_check_memory(&e->bucket, err));
        return move_if_heavy(e, entry_head(entry), err);
    }
    if (i == node_count(&e->bucket) || !slice_equal(node_entry(&e->bucket, i), entry))
        return END;
    node_remove(&e->bucket, i, i + 1);
    return OK;
}

static enum status finish(struct entry_sink *o, struct error *err)
{
    struct bucket_editor *e = (struct bucket_editor *)o;
    enum status status = OK;

    TRY(close_bucket(e, err));
    halve_directory(e);
    *e->dead += buckets_directory_blocks(e->blocks, e->table->depth);

    struct directory_writer writer = {e->blocks, e->table, e->depth};
    for (uint64_t slot = 0; status == OK && slot < slots_at(e, 0);
         slot += slots_at(e, links_of(e)[slot].depth))
        status = directory_writer_add(&writer, links_of(e)[slot], err);
    buf_free(&writer.page);
    return status;
}

static enum status load_link(void *context, uint64_t slot, struct link link, struct error *err)
{
    (void)err;
    set_links(context, slot, link);
    return OK;
}

static void release(struct entry_sink *o)
{
    struct bucket_editor *e = (struct bucket_editor *)o;

    buf_free(&e->links);
    buf_free(&e->stored);
    node_free(&e->bucket);
    sink_release(&e->heavy.sink);
    buf_free(&e->heavy_key);
}

enum status buckets_open_editor(struct index *ix, bool inserts, struct entry_sink **sink, struct error *err)
{
    struct contents *k = &ix->contents;
    const struct bucket_editor start = {
        {put, finish, release}, &ix->blocks, &k->table, &k->dead, .depth = k->table.depth};

    TRY(sink_open(sink, &start, sizeof start, err));
    struct bucket_editor *e = (struct bucket_editor *)*sink;
    e->heavy = editor_for(e->blocks, &e->heavy_tree, 0, e->dead);
    e->heavy.deletes = !inserts;
    if (!buf_reserve(&e->links, sizeof(struct link) << e->depth))
        return fail_memory(err);
    e->links.size = sizeof(struct link) << e->depth;
    return buckets_walk(e->blocks, k->table, load_link, e, err);
}

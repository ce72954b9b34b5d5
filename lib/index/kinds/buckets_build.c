/* Building a hash table in one pass, in hash order: each bucket is the widest that its entries fit. */
#include "block/spool.h"
#include "index/contents.h"
#include "index/kinds/buckets.h"

struct bucket_builder {
    struct entry_sink sink;
    struct blocks *blocks;
    struct hash_table *table;
    struct node waiting; /* entries whose bucket is not yet known */
    size_t waiting_size;
    struct node group; /* those of the last key */
    size_t group_size;
    struct bulk heavy;
    struct tree heavy_tree;
    bool is_heavy;
    uint64_t next_hash; /* where the next bucket starts */
    uint32_t depth;
    struct spool links;
    struct buf stored;
};

/* Unless `at_end`, more entries may follow. */
static enum status write_bucket(struct bucket_builder *b, bool at_end, struct error *err)
{
    struct link link = {0};

    TRY(buckets_write_widest(b->blocks, &b->waiting, b->next_hash, at_end, &b->stored, &link, err));
    b->waiting_size = node_size(&b->waiting, 0, node_count(&b->waiting));
    b->next_hash += ALL_HASHES >> link.depth;
    b->depth = MAX(b->depth, link.depth);
    b->stored.size = 0;
    place_add(&b->stored, link.block);
    buf_add_byte(&b->stored, (uint8_t)link.depth);
    TRY(buf_check(&b->stored, err));
    return spool_add(&b->links, buf_slice(&b->stored), err);
}

static void append_counting(struct node *n, size_t *size, struct slice entry)
{
    *size += node_entry_cost(0, node_count(n) ? node_entry(n, node_count(n) - 1) : (struct slice){0}, entry);
    node_append(n, entry);
}

static enum status close_group(struct bucket_builder *b, struct error *err)
{
    if (b->is_heavy) {
        TRY(sink_finish(&b->heavy.sink, err));
        buf_set(&b->stored, entry_head(node_entry(&b->group, 0)));
        reference_add(&b->stored, b->heavy_tree);
        TRY(buf_check(&b->stored, err));
        append_counting(&b->waiting, &b->waiting_size, buf_slice(&b->stored));
    }
    for (size_t i = 0; !b->is_heavy && i < node_count(&b->group); i++)
        append_counting(&b->waiting, &b->waiting_size, node_entry(&b->group, i));
    node_clear(&b->group, 0);
    b->group_size = 1;
    b->is_heavy = false;
    TRY(node_check_memory(&b->waiting, err));
    while (b->waiting_size > blocks_capacity(b->blocks) &&
           !buckets_fits(b->blocks, &b->waiting, node_count(&b->waiting)))
        TRY(write_bucket(b, false, err));
    return OK;
}

static enum status put(struct entry_sink *o, struct slice entry, struct error *err)
{
    struct bucket_builder *b = (struct bucket_builder *)o;
    struct entry_sink *heavy = &b->heavy.sink;

    if (node_count(&b->group) && !slice_equal(entry_head(node_entry(&b->group, 0)), entry_head(entry)))
        TRY(close_group(b, err));
    if (b->is_heavy)
        return heavy->put(heavy, entry, err);
    append_counting(&b->group, &b->group_size, entry);
    b->is_heavy = buckets_is_heavy(b->blocks, node_count(&b->group), b->group_size);
    for (size_t i = 0; b->is_heavy && i < node_count(&b->group); i++)
        TRY(heavy->put(heavy, node_entry(&b->group, i), err));
    return node_check_memory(&b->group, err);
}

static enum status add_link(void *writer, struct slice item, struct error *err)
{
    return directory_writer_add(writer, (struct link){place_at(item.data), item.data[PLACE_SIZE]}, err);
}

static enum status finish(struct entry_sink *o, struct error *err)
{
    struct bucket_builder *b = (struct bucket_builder *)o;

    TRY(close_group(b, err));
    while (b->next_hash < ALL_HASHES)
        TRY(write_bucket(b, true, err));

    struct directory_writer writer = {b->blocks, b->table, b->depth};
    const enum status status = spool_replay(&b->links, add_link, &writer, err);
    buf_free(&writer.page);
    return status;
}

static void release(struct entry_sink *o)
{
    struct bucket_builder *b = (struct bucket_builder *)o;

    node_free(&b->waiting);
    node_free(&b->group);
    sink_release(&b->heavy.sink);
    spool_free(&b->links);
    buf_free(&b->stored);
}

enum status buckets_open_builder(struct index *ix, const struct build_context *context,
                                 struct entry_sink **sink, struct error *err)
{
    const struct bucket_builder start = {
        {put, finish, release}, &ix->blocks,     &ix->contents.table,
        .waiting_size = 1,      .group_size = 1, .links = {context->table->temp_dir, SPOOL_BATCH}};

    TRY(sink_open(sink, &start, sizeof start, err));
    struct bucket_builder *b = (struct bucket_builder *)*sink;
    b->heavy = bulk_for(b->blocks, PACKING_FULL, 0, &b->heavy_tree);
    return OK;
}

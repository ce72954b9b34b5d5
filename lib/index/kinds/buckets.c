/* Reading a hash table, and what building and editing one share. */
#include "index/kinds/buckets.h"

#include "base/hash.h"

#define ROOT_BITS 41
#define FEW_KEYS 4

void buckets_set_key(struct buf *out, struct slice key)
{
    uint8_t prefix[1 + 8] = {1};

    store_be64(prefix + 1, hash_bytes(key, 0));
    buf_set(out, (struct slice){prefix, HASH_PREFIX});
    buf_add_slice(out, key);
}

struct tree reference_tree(struct slice entry)
{
    const uint64_t place = entry_place(entry) & MAX_PLACE;

    return (struct tree){place & (((uint64_t)1 << ROOT_BITS) - 1), 0, (uint32_t)(place >> ROOT_BITS)};
}

void reference_add(struct buf *key, struct tree tree)
{
    place_add(key, (MAX_PLACE + 1) | (uint64_t)tree.levels << ROOT_BITS | tree.root);
}

bool buckets_is_heavy(const struct blocks *b, size_t count, size_t size)
{
    return count > 1 && size > blocks_capacity(b) / FEW_KEYS;
}

bool buckets_fits(const struct blocks *b, const struct node *n, size_t end)
{
    size_t hashes = 1;

    for (size_t i = 1; i < end && hashes <= FEW_KEYS; i++)
        hashes += entry_hash(node_entry(n, i)) != entry_hash(node_entry(n, i - 1));
    return hashes <= FEW_KEYS || node_size(n, 0, end) <= blocks_capacity(b);
}

/* The first entry whose hash is at least this. */
static size_t search(const struct node *n, uint64_t hash)
{
    uint8_t prefix[1 + 8] = {1};

    store_be64(prefix + 1, hash << HASH_BITS);
    return hash >> HASH_BITS ? node_count(n) : node_search(n, (struct slice){prefix, HASH_PREFIX}, false);
}

enum status buckets_write_widest(struct blocks *b, struct node *n, uint64_t hash, bool is_complete,
                                 struct buf *stored, struct link *link, struct error *err)
{
    size_t end;

    for (link->depth = MAX(link->depth, HASH_BITS - (uint32_t)__builtin_ctzll(hash | ALL_HASHES));;
         link->depth++) {
        end = search(n, hash + (ALL_HASHES >> link->depth));
        if (link->depth == HASH_BITS || ((is_complete || end < node_count(n)) && buckets_fits(b, n, end)))
            break;
    }
    if (end)
        TRY(node_write(b, n, 0, end, stored, &link->block, err));
    node_remove(n, 0, end);
    return OK;
}

static size_t links_in_block(const struct blocks *b)
{
    return blocks_capacity(b) / LINK_SIZE;
}

uint64_t buckets_directory_blocks(const struct blocks *b, uint32_t depth)
{
    return divide_up((uint64_t)1 << depth, links_in_block(b));
}

enum status directory_writer_add(struct directory_writer *w, struct link link, struct error *err)
{
    for (uint64_t copies = (uint64_t)1 << (w->depth - link.depth); copies; copies--) {
        place_add(&w->page, link.block);
        buf_add_byte(&w->page, (uint8_t)link.depth);
        TRY(buf_check(&w->page, err));
        if (++w->links % links_in_block(w->blocks) && w->links < (uint64_t)1 << w->depth)
            continue;
        uint64_t block;
        TRY(blob_write(w->blocks, buf_slice(&w->page), &block, err));
        if (w->links <= links_in_block(w->blocks))
            *w->table = (struct hash_table){block, w->depth};
        w->page.size = 0;
    }
    return OK;
}

/* `page` holds the directory block `*block`, and is read again only if the slot is in another. */
static enum status read_link(const struct blocks *b, struct hash_table table, uint64_t slot, struct buf *page,
                             uint64_t *block, struct link *link, struct error *err)
{
    const uint64_t wanted = table.directory + slot / links_in_block(b);
    const size_t at = (size_t)(slot % links_in_block(b)) * LINK_SIZE;

    if (*block != wanted || !wanted)
        TRY(blob_read(b, wanted, page, err));
    *block = wanted;
    if (at + LINK_SIZE > page->size || page->data[at + PLACE_SIZE] > table.depth)
        return fail_damaged(b, wanted, "is no part of a directory", err);
    *link = (struct link){place_at(page->data + at), page->data[at + PLACE_SIZE]};
    return OK;
}

static enum status start_on_key(struct tree_cursor *c, const struct blocks *b, struct tree tree,
                                struct slice key, struct error *err)
{
    tree_cursor_start(c, b, tree, (struct bounds){key, {0}}, false);
    bounds_set(&c->rest, (struct bounds){key, key}, true);
    return tree_cursor_next(c, err);
}

enum status buckets_find(struct tree_cursor *c, const struct blocks *b, struct hash_table table,
                         struct slice key, struct error *err)
{
    const uint64_t slot = (uint64_t)entry_hash(key) >> (HASH_BITS - table.depth);
    uint64_t block = 0;
    struct link link;

    c->stored_leaf = 0;
    TRY(read_link(b, table, slot, &c->stored, &block, &link, err));
    enum status status = start_on_key(c, b, (struct tree){link.block, 0, link.block != 0}, key, err);
    if (status == OK && entry_is_reference(c->entry))
        status = start_on_key(c, b, reference_tree(c->entry), key, err);
    c->taken -= status == OK;
    return status == FAILED ? FAILED : OK;
}

enum status buckets_walk(const struct blocks *b, struct hash_table table, bucket_visitor *visitor,
                         void *context, struct error *err)
{
    struct buf page = {0};
    struct link bucket = {0};
    uint64_t block = 0;
    enum status status = OK;

    for (uint64_t slot = 0, next = 0; status == OK && slot < (uint64_t)1 << table.depth; slot++) {
        struct link link;
        if ((status = read_link(b, table, slot, &page, &block, &link, err)) == FAILED)
            break;
        const uint64_t copies = (uint64_t)1 << (table.depth - link.depth);
        if (slot < next ? link.block != bucket.block || link.depth != bucket.depth : slot % copies != 0) {
            status = fail_damaged(b, block, "has links that disagree", err);
        } else if (slot == next) {
            bucket = link;
            next += copies;
            status = visitor(context, slot, link, err);
        }
    }
    buf_free(&page);
    return status;
}

enum status buckets_read(const struct blocks *b, struct link link, struct buf *stored, struct node *bucket,
                         struct error *err)
{
    node_clear(bucket, 0);
    if (link.block)
        TRY(node_read(b, link.block, 0, stored, bucket, err));
    for (size_t i = 0; i < node_count(bucket); i++)
        if (node_entry(bucket, i).size <= HASH_PREFIX + PLACE_SIZE)
            return fail_damaged(b, link.block, "has an impossible entry", err);
    return OK;
}

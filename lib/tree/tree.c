#include "tree/tree.h"

#define CACHE_BYTES (512 * KIB)
#define CACHE_WAYS 3
#define MANY_USES 4 /* unpacking a whole leaf takes about as long as searching it so many times */

struct cached_node {
    uint64_t block;
    struct node node;
};

enum status sink_open(struct entry_sink **copy, const void *sink, size_t size, struct error *err)
{
    if (!(*copy = malloc(size)))
        return fail_memory(err);
    memcpy(*copy, sink, size);
    return OK;
}

void sink_release(struct entry_sink *s)
{
    if (s && s->release)
        s->release(s);
}

enum status sink_push(struct entry_sink **top, const void *sink, size_t size, struct error *err)
{
    struct entry_sink *copy;

    TRY(sink_open(&copy, sink, size, err));
    copy->out = *top;
    copy->owns_out = true;
    *top = copy;
    return OK;
}

void sink_close(struct entry_sink *s)
{
    sink_release(s);
    if (s && s->owns_out)
        sink_close(s->out);
    free(s);
}

enum status sink_finish(struct entry_sink *s, struct error *err)
{
    for (; s; s = s->out)
        if (s->finish)
            TRY(s->finish(s, err));
    return OK;
}

static void drop_cache(struct tree_cursor *c)
{
    for (size_t i = 0; i < c->cache_size; i++)
        node_free(&c->cache[i].node);
    free(c->cache);
    c->cache = NULL;
    c->cache_size = 0;
    c->stored_leaf = 0;
}

/* The node lasts until the next call. */
static enum status upper_node(struct tree_cursor *c, uint64_t block, uint32_t level, const struct node **node,
                              struct error *err)
{
    if (!c->cache) {
        const size_t size =
            clamp((c->cache_bytes ? c->cache_bytes : CACHE_BYTES) / c->blocks->size, 3, 256) | 1;
        if (!(c->cache = calloc(size, sizeof *c->cache)))
            return fail_memory(err);
        c->cache_size = size;
    }

    struct cached_node *place = &c->cache[block % c->cache_size];
    for (size_t i = 1; i < CACHE_WAYS && place->block && place->block != block; i++)
        place = &c->cache[(block + i) % c->cache_size];
    if (place->block != block || place->node.level != level) {
        place->block = c->stored_leaf = 0;
        place->node.level = 0;
        TRY(node_read(c->blocks, block, level, &c->stored, &place->node, err));
        place->block = block;
    }
    *node = &place->node;
    return OK;
}

void tree_cursor_start(struct tree_cursor *c, const struct blocks *b, struct tree tree, struct bounds bounds,
                       bool backwards)
{
    if (c->blocks != b)
        drop_cache(c);
    c->blocks = b;
    c->tree = tree;
    c->backwards = backwards;
    c->is_last_leaf = !tree.levels || (bounds.high.size && slice_compare(bounds.low, bounds.high) >= 0);
    c->flat_next = c->taken = 0;
    bounds_set(&c->rest, bounds, false);
    node_clear(&c->leaf, 0);
}

void tree_cursor_free(struct tree_cursor *c)
{
    drop_cache(c);
    buf_free(&c->stored);
    bounds_free(&c->rest);
    buf_free(&c->edge);
    node_free(&c->leaf);
    node_free(&c->whole_leaf);
}

/* If `*block` may be a later part of a leaf, it is set to the first. */
static enum status read_leaf(struct tree_cursor *c, uint64_t *block, bool may_be_within, struct error *err)
{
    if (*block && *block == c->stored_leaf)
        return OK;
    c->stored_leaf = c->leaf_uses = 0;
    TRY(may_be_within ? blob_read_around(c->blocks, block, &c->stored, err)
                      : blob_read(c->blocks, *block, &c->stored, err));
    c->stored_leaf = *block;
    return OK;
}

static enum status unpack_into(struct tree_cursor *c, uint64_t block, struct bounds bounds, struct node *leaf,
                               struct clipping *clipping, struct error *err)
{
    TRY(node_unpack(c->blocks, block, buf_slice(&c->stored), bounds, leaf, clipping, err));
    return leaf->level ? fail_damaged(c->blocks, block, "is on the wrong level", err) : OK;
}

static enum status unpack_leaf(struct tree_cursor *c, uint64_t block, struct bounds bounds,
                               struct clipping *clipping, struct error *err)
{
    const struct node *whole = &c->whole_leaf;

    if (c->leaf_uses == MANY_USES)
        TRY(unpack_into(c, block, (struct bounds){0}, &c->whole_leaf, clipping, err));
    c->leaf_uses += c->leaf_uses <= MANY_USES;
    if (c->leaf_uses <= MANY_USES)
        return unpack_into(c, block, bounds, &c->leaf, clipping, err);

    size_t i = node_search(whole, bounds.low, false);
    clipping->below = i > 0;
    for (node_clear(&c->leaf, 0);
         i < node_count(whole) && bounds_hold((struct bounds){.high = bounds.high}, node_entry(whole, i));
         i++)
        node_append(&c->leaf, node_entry(whole, i));
    clipping->above = i < node_count(whole);
    return node_check_memory(&c->leaf, err);
}

/* Picks the child to go down to, and narrows `edge` to the separator at which the leaves under it end. */
static size_t choose_child(struct tree_cursor *c, const struct node *node)
{
    size_t after;

    if (c->backwards) {
        after = c->rest.high.size ? node_search(node, buf_slice(&c->rest.high), false) : node_count(node);
        if (after > 1)
            buf_set(&c->edge, node_key(node, after - 1));
    } else {
        after = node_search(node, buf_slice(&c->rest.low), true);
        if (after < node_count(node))
            buf_set(&c->edge, node_key(node, after));
    }
    return after ? after - 1 : 0;
}

static enum status next_leaf_of_tree(struct tree_cursor *c, struct error *err)
{
    uint64_t block = c->tree.root;
    struct clipping clipping;

    c->edge.size = 0;
    for (uint32_t level = c->tree.levels - 1; level; level--) {
        const struct node *node;
        TRY(upper_node(c, block, level, &node, err));
        block = entry_place(node_entry(node, choose_child(c, node)));
    }
    TRY(buf_check(&c->edge, err));
    TRY(read_leaf(c, &block, false, err));

    const struct slice edge = buf_slice(&c->edge);
    struct bounds bounds = bounds_view(&c->rest);
    c->is_last_leaf = !edge.size || !bounds_hold(bounds, edge) || slice_equal(edge, bounds.low);
    if (!c->is_last_leaf && !c->backwards) /* all its entries are below the edge, and need not be compared */
        bounds.high.size = 0;
    TRY(unpack_leaf(c, block, bounds, &clipping, err));
    buf_swap(c->backwards ? &c->rest.high : &c->rest.low, &c->edge);
    return OK;
}

/*
 * Searches by halving for the first leaf, after a look at the one at hand. One that lies wholly within the
 * bounds may not be it.
 */
static enum status first_flat_leaf(struct tree_cursor *c, struct error *err)
{
    uint64_t low = c->tree.root;
    uint64_t high = c->tree.flat_end;
    struct clipping clipping;

    while (low < high && (c->backwards ? c->rest.high.size : c->rest.low.size)) {
        const uint64_t middle = c->stored_leaf - low < high - low ? c->stored_leaf : low + (high - low) / 2;
        uint64_t block = middle;
        TRY(read_leaf(c, &block, true, err));
        TRY(unpack_leaf(c, block, bounds_view(&c->rest), &clipping, err));
        const bool passed_start = c->backwards ? clipping.above : clipping.below;
        if (passed_start && (node_count(&c->leaf) || (clipping.below && clipping.above))) {
            c->flat_next = block;
            return OK;
        }
        if (passed_start == c->backwards)
            high = block;
        else
            low = MAX(block + blob_blocks(c->blocks, c->stored.size), middle + 1);
    }
    c->flat_next = c->backwards ? high - 1 : low;
    return OK;
}

static enum status next_flat_leaf(struct tree_cursor *c, struct error *err)
{
    struct clipping clipping;

    if (!c->flat_next)
        TRY(first_flat_leaf(c, err));

    uint64_t block = c->flat_next;
    node_clear(&c->leaf, 0);
    c->is_last_leaf = block < c->tree.root || block >= c->tree.flat_end;
    if (c->is_last_leaf)
        return OK;
    TRY(read_leaf(c, &block, c->backwards, err));
    TRY(unpack_leaf(c, block, bounds_view(&c->rest), &clipping, err));
    c->flat_next = c->backwards ? block - 1 : block + blob_blocks(c->blocks, c->stored.size);
    c->is_last_leaf = c->backwards ? clipping.below || block <= c->tree.root : clipping.above;
    return OK;
}

enum status tree_cursor_next(struct tree_cursor *c, struct error *err)
{
    while (c->taken == node_count(&c->leaf)) {
        TRY(bounds_check(&c->rest, err));
        if (c->is_last_leaf)
            return END;
        c->taken = 0;
        TRY(c->tree.flat_end ? next_flat_leaf(c, err) : next_leaf_of_tree(c, err));
    }
    c->entry = node_entry(&c->leaf, c->backwards ? node_count(&c->leaf) - 1 - c->taken : c->taken);
    c->taken++;
    return OK;
}

enum status tree_find_leaf(struct tree_cursor *c, const struct blocks *b, struct tree tree, struct slice key,
                           uint64_t *block, struct error *err)
{
    if (tree.flat_end || !tree.levels)
        return END;
    if (c->blocks != b)
        drop_cache(c);
    c->blocks = b;
    *block = tree.root;
    for (uint32_t level = tree.levels - 1; level; level--) {
        const struct node *node;
        TRY(upper_node(c, *block, level, &node, err));

        const size_t after = node_search(node, key, true);
        *block = entry_place(node_entry(node, after ? after - 1 : 0));
    }
    return OK;
}

enum status tree_find_place(struct tree_cursor *c, const struct blocks *b, struct tree tree, uint64_t place,
                            struct error *err)
{
    uint8_t above[PLACE_SIZE];

    place_store(above, MIN(place, MAX_PLACE) + 1);
    tree_cursor_start(c, b, tree, (struct bounds){.high = {above, PLACE_SIZE}}, true);
    return tree_cursor_next(c, err);
}

static enum status scan(const struct blocks *b, struct tree tree, struct bounds bounds,
                        struct entry_sink *out, struct error *err)
{
    struct tree_cursor c = {.cache_bytes = 1};
    enum status status;

    tree_cursor_start(&c, b, tree, bounds, false);
    while ((status = tree_cursor_next(&c, err)) == OK && (status = out->put(out, c.entry, err)) == OK)
        continue;
    tree_cursor_free(&c);
    return status == END ? OK : FAILED;
}

enum status tree_scan(const struct blocks *b, struct tree tree, struct entry_sink *out, struct error *err)
{
    return scan(b, tree, (struct bounds){0}, out, err);
}

enum status tree_scan_places(const struct blocks *b, struct tree tree, uint64_t start, uint64_t stop,
                             struct entry_sink *out, struct error *err)
{
    uint8_t places[2][PLACE_SIZE];

    place_store(places[0], start);
    place_store(places[1], MIN(stop, MAX_PLACE));
    return scan(b, tree, (struct bounds){{places[0], PLACE_SIZE}, {places[1], PLACE_SIZE}}, out, err);
}

struct walk {
    const struct blocks *blocks;
    uint32_t lowest;
    tree_visitor *visitor;
    void *context;
    uint64_t visits;
    struct buf stored;
};

static enum status walk_from(struct walk *w, struct tree_visit visit, uint32_t level, struct error *err)
{
    const struct blocks *b = w->blocks;
    struct node node = {0};

    if (++w->visits > b->count)
        return fail_damaged(b, visit.block, "has several parents", err);
    visit.node = &node;
    enum status status = node_read(b, visit.block, level, &w->stored, &node, err);
    if (status == OK)
        status = w->visitor(w->context, &visit, err);
    for (size_t i = 0; status == OK && level > w->lowest && i < node_count(&node); i++) {
        const struct bounds bounds = {node_key(&node, i),
                                      i + 1 < node_count(&node) ? node_key(&node, i + 1) : visit.bounds.high};
        status =
            walk_from(w, (struct tree_visit){NULL, entry_place(node_entry(&node, i)), visit.block, bounds},
                      level - 1, err);
    }
    node_free(&node);
    return status;
}

enum status tree_walk(const struct blocks *b, struct tree tree, uint32_t lowest, tree_visitor *visitor,
                      void *context, struct error *err)
{
    struct walk w = {b, lowest, visitor, context};
    uint64_t block = tree.root;
    enum status status;

    if (tree.levels <= lowest)
        return OK;
    do { /* each leaf of a flat set is a root */
        status = walk_from(&w, (struct tree_visit){.block = block}, tree.flat_end ? 0 : tree.levels - 1, err);
        block += blob_blocks(b, w.stored.size);
    } while (status == OK && block < tree.flat_end);
    buf_free(&w.stored);
    return status;
}

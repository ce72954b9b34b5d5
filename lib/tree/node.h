/*
 * Every structure of an index is a sorted set of byte strings, and a node is a stretch of one.
 *
 * An entry of a leaf is whatever its structure says; for a record it is its key and then its offset, so equal
 * keys need no special care. An entry above the leaves is a separator and then a child's block. It is the
 * least that the child may hold, and the first entry repeats the node's own separator, so siblings join by
 * concatenation.
 *
 * Stored, a node is its level and then each entry as the bytes that it does not share with the one before. A
 * node that cannot be split, because its few entries are long, takes several blocks.
 */
#ifndef TREE_NODE_H
#define TREE_NODE_H

#include "block/blocks.h"

/* Offsets, lines and block numbers within entries: big-endian, so that they sort. */
#define PLACE_SIZE 6
#define MAX_PLACE (((uint64_t)1 << 47) - 1)
#define MAX_LEVELS 64

static inline uint64_t place_at(const uint8_t *p)
{
    return (uint64_t)(p[0] << 8 | p[1]) << 32 | __builtin_bswap32(load_le32(p + 2));
}

static inline void place_store(uint8_t *to, uint64_t place)
{
    uint8_t bytes[8];

    store_be64(bytes, place << 16);
    memcpy(to, bytes, PLACE_SIZE);
}

static inline void place_add(struct buf *out, uint64_t place)
{
    if (buf_reserve(out, PLACE_SIZE)) {
        place_store(out->data + out->size, place);
        out->size += PLACE_SIZE;
    }
}

/* The place that ends an entry, and what stands before it. */
static inline uint64_t entry_place(struct slice entry)
{
    return place_at(entry.data + entry.size - PLACE_SIZE);
}

static inline struct slice entry_head(struct slice entry)
{
    return (struct slice){entry.data, entry.size - PLACE_SIZE};
}

/* The strings from `low` up to but without `high`; an empty `high` is no bound. */
struct bounds {
    struct slice low;
    struct slice high;
};

static inline bool bounds_hold(struct bounds b, struct slice s)
{
    return slice_compare(s, b.low) >= 0 && (!b.high.size || slice_compare(s, b.high) < 0);
}

/* Turns a prefix into the least string above all that start with it, or into no bound. */
void prefix_successor(struct buf *prefix);

/* Bounds that own their bytes. */
struct owned_bounds {
    struct buf low;
    struct buf high;
};

/* With `is_prefix`, the upper bound is instead the least string above all that start with `b.high`. */
void bounds_set(struct owned_bounds *owned, struct bounds b, bool is_prefix);
void bounds_free(struct owned_bounds *b);

static inline struct bounds bounds_view(const struct owned_bounds *b)
{
    return (struct bounds){buf_slice(&b->low), buf_slice(&b->high)};
}

static inline enum status bounds_check(const struct owned_bounds *b, struct error *err)
{
    return b->low.failed || b->high.failed ? fail_memory(err) : OK;
}

/* All zeros is an empty leaf. Entries are padded, at least PLACE_SIZE long, and last until it changes. */
struct node {
    uint32_t level;
    struct buf bytes;
    struct buf ends; /* size_t */
};

/* How much a node may hold. */
struct node_limits {
    size_t bytes;
    size_t order; /* the most children, and one more than the most entries of a leaf; 0 for no limit */
};

static inline size_t node_count(const struct node *n)
{
    return BUF_COUNT(&n->ends, size_t);
}

static inline struct slice node_entry(const struct node *n, size_t i)
{
    const size_t start = i ? BUF_ITEMS(&n->ends, size_t)[i - 1] : 0;

    return (struct slice){n->bytes.data + start, BUF_ITEMS(&n->ends, size_t)[i] - start};
}

/* What orders an entry: all of it in a leaf, the separator above. */
static inline struct slice node_key(const struct node *n, size_t i)
{
    return n->level ? entry_head(node_entry(n, i)) : node_entry(n, i);
}

static inline enum status node_check_memory(const struct node *n, struct error *err)
{
    return n->bytes.failed || n->ends.failed ? fail_memory(err) : OK;
}

void node_clear(struct node *n, uint32_t level);
void node_free(struct node *n);
void node_append(struct node *n, struct slice entry);
void node_append_range(struct node *n, const struct node *from, size_t start, size_t end);
void node_insert(struct node *n, size_t i, struct slice entry);
void node_remove(struct node *n, size_t start, size_t end);

/* The first entry whose key is at least `key`, or above it if `after`. */
size_t node_search(const struct node *n, struct slice key, bool after);

/* The stored size of an entry after another, or as the first if `previous` is empty. */
size_t node_entry_cost(uint32_t level, struct slice previous, struct slice entry);

/* The stored size of a node made of these entries. */
size_t node_size(const struct node *n, size_t start, size_t end);

size_t node_most_entries(struct node_limits limits, uint32_t level);
bool node_fits(struct node_limits limits, uint32_t level, size_t count, size_t size);

/* From 0 to 1, by bytes or by entries, whichever is nearer its limit. */
double node_fill(const struct node *n, struct node_limits limits);

/*
 * Cuts the entries into as few parts as fit, even ones if those fit too, and appends where each ends to
 * `cuts` (size_t). With `packed`, the first part is as full as it can be.
 */
void node_cut(const struct node *n, struct node_limits limits, bool packed, struct buf *cuts);

/* Appends the shortest separator for a node whose first entry is `first`, after one whose last is `last`. */
void node_separator(uint32_t level, struct slice last, struct slice first, struct buf *out);

/* Appends the stored form of some entries. */
enum status node_store(const struct node *n, size_t start, size_t end, struct buf *stored, struct error *err);

/* `stored` is working memory. */
enum status node_write(struct blocks *b, const struct node *n, size_t start, size_t end, struct buf *stored,
                       uint64_t *block, struct error *err);

/* Which ends of a stored leaf lay outside the bounds that it was read with. */
struct clipping {
    bool below;
    bool above;
};

/* Unpacks a node that was read from `block`. Of a leaf, only the entries within the bounds are kept. */
enum status node_unpack(const struct blocks *b, uint64_t block, struct slice stored, struct bounds bounds,
                        struct node *n, struct clipping *clipping, struct error *err);

/* Reads a whole node, which must be of this level. */
enum status node_read(const struct blocks *b, uint64_t block, uint32_t level, struct buf *stored,
                      struct node *n, struct error *err);

#endif

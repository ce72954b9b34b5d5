/*
 * Extendible hashing: a directory of 2^depth links to buckets, chosen by the top bits of a key's hash.
 *
 * An entry starts with that hash, so a bucket is an ordinary leaf, a split is a cut, and all buckets in
 * directory order are one sorted set. No split can part the entries of one key, so a key with many has a tree
 * of its own, and its bucket holds only a reference: the directory does not grow for it, and its neighbours
 * are still two reads away.
 */
#ifndef INDEX_KINDS_BUCKETS_H
#define INDEX_KINDS_BUCKETS_H

#include "index/kind.h"

/* An entry starts with the byte 1 and four bytes of hash. */
#define HASH_PREFIX 5
#define HASH_BITS MAX_DEPTH
#define ALL_HASHES ((uint64_t)1 << HASH_BITS)
#define LINK_SIZE (PLACE_SIZE + 1)

struct link {
    uint64_t block; /* 0 for an empty bucket */
    uint32_t depth; /* how many top bits its hashes share */
};

/* Sets `out` to the prefix and the key. */
void buckets_set_key(struct buf *out, struct slice key);

static inline uint32_t entry_hash(struct slice entry)
{
    return __builtin_bswap32(load_le32(entry.data + 1));
}

/* A reference is an entry whose place has the top bit set, then the tree's levels (6 bits) and root (41). */
static inline bool entry_is_reference(struct slice entry)
{
    return entry_place(entry) > MAX_PLACE;
}

struct tree reference_tree(struct slice entry);

/* Turns a key into a reference. */
void reference_add(struct buf *key, struct tree tree);

/* Whether so many entries of one key, of this stored size, belong in a tree of their own. */
bool buckets_is_heavy(const struct blocks *b, size_t count, size_t size);

/* Whether the first `end` entries may stay in one bucket. A few keys always may, however long they are. */
bool buckets_fits(const struct blocks *b, const struct node *n, size_t end);

/*
 * Takes the widest bucket that starts at `hash` off the node, writes it and sets the link. That comes with
 * the least depth to try. Unless the node `is_complete`, more entries may follow its last. `stored` is
 * working memory.
 */
enum status buckets_write_widest(struct blocks *b, struct node *n, uint64_t hash, bool is_complete,
                                 struct buf *stored, struct link *link, struct error *err);

uint64_t buckets_directory_blocks(const struct blocks *b, uint32_t depth);

/* Writes a directory as links are added to it. Starts as all zeros but for the first three. */
struct directory_writer {
    struct blocks *blocks;
    struct hash_table *table;
    uint32_t depth;
    struct buf page;
    uint64_t links;
};

/* Adds as many copies as the bucket's depth asks for. The last one finishes the directory. */
enum status directory_writer_add(struct directory_writer *w, struct link link, struct error *err);

/* Sets the cursor on the entries of one key, which is given with its prefix. */
enum status buckets_find(struct tree_cursor *c, const struct blocks *b, struct hash_table table,
                         struct slice key, struct error *err);

typedef enum status bucket_visitor(void *context, uint64_t slot, struct link link, struct error *err);

/* Visits each bucket once, with its first slot, and checks that the directory is consistent. */
enum status buckets_walk(const struct blocks *b, struct hash_table table, bucket_visitor *visitor,
                         void *context, struct error *err);

/* Reads a bucket, checking that its entries can be taken apart. */
enum status buckets_read(const struct blocks *b, struct link link, struct buf *stored, struct node *bucket,
                         struct error *err);

/* For `struct index_kind`. */
enum status buckets_open_builder(struct index *ix, const struct build_context *context,
                                 struct entry_sink **sink, struct error *err);
enum status buckets_open_editor(struct index *ix, bool inserts, struct entry_sink **sink, struct error *err);

#endif

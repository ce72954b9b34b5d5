/*
 * One index file: what it was asked to be, what it holds, and of which data.
 *
 * Each file stands alone, with its own copy of the layout and of the map from offsets to lines, so that one
 * rename or one commit replaces all that belongs together. outcore-index(5) gives every byte.
 */
#ifndef INDEX_INDEX_H
#define INDEX_INDEX_H

#include "index/kinds/buckets.h"
#include "key/keyset.h"
#include "table/freshness.h"
#include "table/view.h"

#define DEFAULT_SEGMENT ((uint64_t)1 << 24)
#define MAX_ORDER 1000000
#define MAX_INDEX_KEYS 60

/* Stored: the numbers are fixed. */
enum index_kind {
    KIND_BTREE = 0,
    KIND_DENSE = 1,
    KIND_MULTILEVEL = 2,
    KIND_HASH = 3,
    KIND_LIST = 4,
    KIND_WORDS = 5
};

/* The byte that starts an index's key. Lookups pass over records that lack the key; expressions take it as
 * empty. */
enum key_class { CLASS_MISSING = 0, CLASS_PRESENT = 1, CLASS_ALL = 2 /* the list of every record */ };

struct recipe {
    enum index_kind kind;
    bool by_block; /* it leads to blocks of data, not to records: sparse entries, or block granularity */
    bool unique;
    size_t order;
    size_t block_size; /* of the index, and of the data's blocks */
    uint64_t segment;  /* so many numbers share one bitmap */
    struct format format;
    const char *data_name; /* without its directory */
};

struct contents {
    struct tree entries;
    struct hash_table table; /* instead, for a hash index */
    struct tree map;
    struct tree lines;
    struct tree seek_points;
    uint64_t counts[2]; /* entries, by class; for an index by block, only whether any key was missing */
    uint64_t longest;   /* the size of the longest entry there has been */
    uint64_t reach;     /* of sparse entries: see sparse.h */
    uint64_t dead;      /* blocks */

    struct position end;    /* of what is indexed */
    struct position resume; /* from here on, entries may be wrong once the data has grown */
    enum access access;
    struct stamp stamp;
    uint64_t chunk_size;
    uint64_t hashes; /* the blob of one hash for each chunk of the file */
};

/* Must not move in memory. */
struct index {
    struct recipe recipe;
    struct keyset keys;
    struct layout layout; /* not known if the data was empty */
    struct contents contents;
    struct blocks blocks;
    struct buf stored; /* the description as it was read; the recipe's strings lie in it */
};

/* Close the index in any case. `data_path` is for messages. */
enum status index_open(struct index *ix, const char *path, const char *data_path, bool writable,
                       struct error *err);

/* Sets up an index without contents or file. The strings in `recipe` and `settings` must outlive it. */
enum status index_init(struct index *ix, const struct recipe *recipe, const struct key_settings *settings,
                       const struct key *keys, size_t key_count, struct error *err);

void index_close(struct index *ix);

/* Writes the description, and makes it the file's root. */
enum status index_commit(struct index *ix, bool sync, struct error *err);

/* Free the hashes in any case. */
enum status index_fingerprint(const struct index *ix, struct fingerprint *fingerprint, struct error *err);

/* Compares the data with what was indexed. With `thorough`, all of it is hashed whatever its stamp. */
enum status index_freshness(const struct index *ix, struct table *table, bool thorough,
                            enum freshness *freshness, struct error *err);

/* The data as the index reads it, without its landmarks. */
static inline struct view index_plain_view(const struct index *ix, struct table *table)
{
    return (struct view){table, &ix->layout, ix->contents.access, ix->contents.end.offset,
                         ix->recipe.block_size};
}

const char *index_kind_name(const struct recipe *recipe);

static inline bool index_is_list(const struct index *ix)
{
    return ix->recipe.kind == KIND_LIST || ix->recipe.kind == KIND_WORDS;
}

static inline bool index_is_sparse(const struct index *ix)
{
    return ix->recipe.by_block && !index_is_list(ix);
}

/* Whether it has an entry, key and offset, for each record. */
static inline bool index_is_dense(const struct index *ix)
{
    return !ix->recipe.by_block && !index_is_list(ix);
}

/* Whether its bitmaps hold the numbers of the lines on which records start. */
static inline bool index_lists_lines(const struct index *ix)
{
    return !ix->recipe.by_block && index_is_list(ix);
}

#endif

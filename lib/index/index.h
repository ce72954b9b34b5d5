/*
 * One index file: what it was asked to be, what it holds, and of which data.
 *
 * Each file stands alone, with its own copy of the layout and of the map from offsets to lines, so that one
 * rename or one commit replaces all that belongs together. outcore-index(5) gives every byte.
 */
#ifndef INDEX_INDEX_H
#define INDEX_INDEX_H

#include "index/extent.h"
#include "key/column.h"
#include "schema/diagnostics.h"
#include "stream/decode.h"
#include "table/freshness.h"
#include "table/view.h"
#include "tree/tree.h"

#define DEFAULT_SEGMENT ((uint64_t)1 << 24)
#define MAX_ORDER 1000000
#define MAX_INDEX_KEYS 60
#define MAX_DEPTH 32

/* A key's first byte. Lookups pass over records that lack the key; expressions take it as empty. */
enum key_class { CLASS_MISSING = 0, CLASS_PRESENT = 1, CLASS_ALL = 2 /* the list of every record */ };

struct recipe {
    const struct index_kind *kind;
    bool unique;
    size_t order;
    size_t block_size; /* of the index, and of the data's blocks */
    uint64_t segment;  /* so many numbers share one bitmap */
    struct format format;
    bool append_only;           /* the user says so of the data */
    const char *data_name;      /* without its directory */
    const char *data_directory; /* absolute; NULL for an index that lies beside its file */
};

/* The root of a hash table. */
struct hash_table {
    uint64_t directory; /* its first block */
    uint32_t depth;
};

struct contents {
    struct tree entries;
    struct hash_table table; /* instead, for a kind with a directory */
    struct tree map;
    struct tree lines;
    struct tree seek_points;
    uint64_t counts[2]; /* entries, by class; for an index by block, only whether any key was missing */
    uint64_t longest;   /* the size of the longest entry there has been */
    uint64_t reach;     /* of sparse entries: see sparse.h */
    uint64_t dead;      /* blocks */
    struct key_extent extent;
    uint32_t traits[MAX_INDEX_KEYS]; /* of any value of each key */
    enum charset charset;            /* of the first stretch of a table that is not ASCII */

    struct position end;    /* of what is indexed */
    struct position resume; /* from here on, entries may be wrong once the data has grown */
    enum access access;
    struct stamp stamp;
    uint64_t birth;
    uint64_t chunk_size;
    uint64_t hashes; /* the blob of one hash for each chunk of the file */
};

/* Must not move in memory. Only a build or an update changes it: queries may share one across threads. */
struct index {
    struct recipe recipe;
    struct keyset keys;
    struct layout layout; /* not known if the data was empty */
    struct contents contents;
    struct schema schema; /* see inference.h */
    bool is_reviewed;     /* that has just been inferred again, from the file as it is now */
    struct diagnostics diagnostics;
    struct blocks blocks;
    struct buf stored;    /* the description as it was read; the recipe's strings lie in it */
    const char *outdated; /* why its entries are not to be used, or NULL: see outdated.h */
};

/* Close the index in any case. `data_path` is for messages. */
enum status index_open(struct index *ix, const char *path, const char *data_path, bool writable,
                       struct error *err);

/* Sets up an index without contents or file. The strings in `recipe` and `settings` must outlive it. */
enum status index_init(struct index *ix, const struct recipe *recipe, const struct key_settings *settings,
                       const struct key *keys, size_t key_count, struct error *err);

/* The same with another index's recipe and keys, as the user gave them. */
enum status index_init_like(struct index *ix, const struct index *like, struct error *err);

/* For when the layout has become known: a log gives the keys their types. */
enum status index_bind_keys(struct index *ix, struct error *err);

void index_close(struct index *ix);

/* Writes the description, and makes it the file's root. */
enum status index_commit(struct index *ix, bool sync, struct error *err);

/* Free the hashes in any case. */
enum status index_fingerprint(const struct index *ix, struct fingerprint *fingerprint, struct error *err);

/* Compares the data with what was indexed. With `thorough`, all of it is hashed whatever its stamp. */
enum status index_freshness(const struct index *ix, struct table *table, bool thorough,
                            enum freshness *freshness, struct error *err);

/* Before version 3, an update of any large file that had grown compared only a sample. */
static inline bool index_may_have_missed_change(const struct index *ix)
{
    return ix->blocks.version < 3;
}

/* The data as the index reads it, without its landmarks. */
static inline struct view index_plain_view(const struct index *ix, struct table *table)
{
    return (struct view){table, &ix->layout, ix->contents.access, ix->contents.end.offset,
                         ix->recipe.block_size};
}

#endif

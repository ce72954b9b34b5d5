/* An index from within, for the code that builds, changes and checks one. */
#ifndef INDEX_CONTENTS_H
#define INDEX_CONTENTS_H

#include "index/kind.h"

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

/* Must not move in memory. */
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

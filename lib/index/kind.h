/*
 * What sets one kind of index apart from another. Building, updating, checking, planning and running a query
 * are written once, against this table, and ask what a kind can do rather than which one it is.
 *
 * Records reach an index in three steps. Each thread has an extractor, which turns records into entries. The
 * sorter orders those by their bytes. A sink, which is the kind's builder or editor, stores them. They come
 * back out through a cursor.
 *
 * One structure with flags for the differences would be less code, but every new kind would then touch all of
 * it. To add a kind, fill in a `struct index_kind` in kinds/ and list it in kind.c.
 */
#ifndef INDEX_KIND_H
#define INDEX_KIND_H

#include "base/sets/bitmap.h"
#include "index/index.h"
#include "key/encoder.h"
#include "sort/chunk.h"
#include "tree/bulk.h"

/* One thread's scratch space. A kind that needs more embeds this as its first member. */
struct extractor {
    const struct index *index;
    size_t memory; /* for a cache */
    size_t cap;    /* the whole budget */
    uint8_t tag;   /* to be added to the first byte of each entry, which must be a key's class */
    struct encoder encoder;
    struct buf key;
    struct buf scratch;
    uint64_t missing; /* records that lack the key */
};

struct build_context {
    struct table *table;
    uint64_t text_size;
    const struct index *old; /* for a merge, else NULL */
    uint64_t kept_below;     /* what that says of the records before this offset stays */
    bool takes_disorder; /* the recipe is another file's or release's, so nobody is there to choose a kind */
};

/*
 * A cursor owns all its scratch space, and reads the index as it was when the cursor was opened. What it
 * shows lasts until its next step. A kind that needs more embeds this as its first member.
 */
struct index_cursor {
    const struct index *index;
    struct tree tree;
    struct hash_table table;
    struct owned_bounds bounds; /* on class and key */
    bool is_key;                /* they hold just one whole key, which a kind without ranges requires */
    bool backwards;             /* only for record entries with ranges, and for whole lists */
    const struct sieve *sieve;  /* instead of all those, for a kind that takes one */
    struct tree_cursor entries;
    struct buf scratch;

    struct slice entry; /* a record entry, or a list's, as it is stored */
    struct slice key;   /* class and key; not for an index by block */
    uint64_t start;     /* the records that start from this offset up to `stop` */
    uint64_t stop;
    uint64_t line;  /* of the record, or of a list's first; 0 if the kind does not know */
    uint64_t count; /* of a list's records */
};

/* One entry of a node, for reports. What it does not have stays zero. */
struct entry_facts {
    struct slice key;      /* class and key, perhaps only the start of one; or the least of a range */
    struct slice greatest; /* of a range */
    bool has_offset;
    uint64_t offset;
    uint64_t count; /* of a list's numbers */
    uint64_t child; /* the block that it leads to */
    struct buf *scratch;
};

/* `label` says which keys lead to the block. */
typedef enum status link_visitor(void *context, const char *label, uint64_t block, struct error *err);

struct index_kind {
    const char *name;
    const char *family; /* a file has one index of each family on a key */
    uint32_t number;    /* stored, with `by_block` */

    bool by_block;           /* it leads to blocks of data, whose records must be tested; else it is exact */
    bool has_record_entries; /* one for each record, which ends in its key and its offset: see records.h */
    bool has_lists;          /* an entry stands for the records of one key; by record, that gives row sets */
    bool has_words;          /* its keys are the words of a column, not its values */
    bool has_ranges;         /* else it finds only whole keys */
    bool takes_sieves;       /* it has no key to look up by, and is asked by a sieve: see skip/skip.h */
    bool omits_missing;      /* it does not lead to records that lack the key */
    bool takes_order;
    bool merges;       /* an update may merge it into a new file */
    size_t key_offset; /* bytes before the key in a record entry */
    enum packing packing;
    size_t extractor_size; /* of its own, which start as all zeros; or 0 */
    size_t cursor_size;

    /* `flush` is optional, and sends what has been held back after the last record of each piece. */
    enum status (*extract)(struct extractor *x, const struct piece *record, struct chunk *chunk,
                           struct error *err);
    enum status (*flush)(struct extractor *x, struct chunk *chunk, struct error *err);
    void (*release_extractor)(struct extractor *x); /* optional */

    enum status (*open_builder)(struct index *ix, const struct build_context *context,
                                struct entry_sink **sink, struct error *err);

    /* Optional: changes the index's own file. Deleting a record entry that is not there gives END. */
    enum status (*open_editor)(struct index *ix, bool inserts, struct entry_sink **sink, struct error *err);
    size_t (*editor_memory)(const struct index *ix); /* optional: if it needs much */

    /* `next` steps to a record, in order of key and offset, or to a block that may hold some. */
    enum status (*seek)(struct index_cursor *c, struct error *err);
    enum status (*next)(struct index_cursor *c, struct error *err);
    void (*release_cursor)(struct index_cursor *c); /* optional */

    /* Optional: the block that a search for this class and key would read last, or END. It moves nothing. */
    enum status (*locate)(struct index_cursor *c, struct slice key, uint64_t *block, struct error *err);

    /*
     * A kind with row sets can instead step to a whole list, which lies within one segment, and add its
     * lines, counted from the start of that, to `*lines`, which may be NULL.
     */
    enum status (*next_list)(struct index_cursor *c, struct error *err);
    enum status (*show_list)(struct index_cursor *c, struct slice entry,
                             struct error *err); /* one seen before */
    enum status (*load_list)(struct index_cursor *c, struct bitmap **lines, struct error *err);

    /* Checks the invariants of its structure. */
    enum status (*verify)(const struct index *ix, struct error *err);

    /* Passes on all that it holds, in a form that does not depend on how it got there. */
    enum status (*scan)(const struct index *ix, struct entry_sink *out, struct error *err);

    /* Optional: turns extracted entries into that form, unless they have it. */
    enum status (*push_checker)(const struct index *ix, struct entry_sink **top, struct error *err);

    /* Visits the nodes that hold or lead to entries, as tree_walk does. */
    enum status (*walk)(const struct index *ix, uint32_t lowest, tree_visitor *visitor, void *context,
                        struct error *err);
    enum status (*describe)(const struct index *ix, const struct node *n, size_t i, struct entry_facts *facts,
                            struct error *err);

    /* Optional: for a kind that has a directory in place of upper levels. */
    enum status (*walk_directory)(const struct index *ix, link_visitor *visitor, void *context,
                                  struct error *err);
};

/* All of them, and then NULL. */
extern const struct index_kind *const index_kinds[];

/* Both give the first that fits, or NULL. */
const struct index_kind *index_kind_find(uint32_t number, bool by_block);
const struct index_kind *index_kind_named(const char *name);

/* Whether its lists hold the lines on which records start, so that they combine as bitmaps. */
static inline bool kind_has_row_sets(const struct index_kind *kind)
{
    return kind->has_lists && !kind->by_block;
}

/* Sets `key` to the record's class and key. */
enum status extractor_encode(struct extractor *x, const struct piece *record, struct error *err);

/* Tags and sends an entry, which is sorted by its first `sorted_size` bytes, and empties the buffer. */
enum status extractor_send(const struct extractor *x, struct buf *entry, size_t sorted_size,
                           struct chunk *chunk, struct error *err);

/* Close the cursor in any case. */
enum status index_cursor_open(const struct index *ix, struct index_cursor **c, struct error *err);
void index_cursor_close(struct index_cursor *c);

/* Starts it on the bounds that it has been given. */
enum status index_cursor_seek(struct index_cursor *c, bool is_key, bool backwards, struct error *err);

/* Those that it reads, so that they can be asked for ahead. */
const struct blocks *index_cursor_blocks(const struct index_cursor *c);

static inline enum status index_cursor_next(struct index_cursor *c, struct error *err)
{
    return index_kind(c->index)->next(c, err);
}

#endif

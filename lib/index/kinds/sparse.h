/*
 * Sparse entries: one for each block of data, with the least and the greatest key of the records that start
 * in it.
 *
 * They stay in file order. For that to be a sorted set even where the data is only nearly sorted, each starts
 * with the greatest key so far. A search begins at the first entry that reaches its lower bound. It can stop
 * `reach` entries after the first that passes its upper bound, where `reach` is the furthest that any block
 * lags behind. Sorted data has none; if it is too large to track, a search goes on to the end of the index,
 * but still reads only blocks that can match.
 */
#ifndef INDEX_KINDS_SPARSE_H
#define INDEX_KINDS_SPARSE_H

#include "index/index.h"

/* What is known of some consecutive records. Keys start with their class. */
struct summary {
    struct position start;
    uint64_t first_line;    /* of the first record that has the key */
    uint64_t disorder_line; /* of the first whose key is below its predecessor's, or 0 */
    struct buf least;       /* empty if no record has the key */
    struct buf greatest;
    struct buf first;
    struct buf last;
};

void summary_add(struct summary *s, struct slice key, uint64_t line);

/* Appends it, as a part for a sparse_writer after its offset, and empties it. */
void summary_store(struct summary *s, struct buf *out);
void summary_free(struct summary *s);

struct sparse_writer {
    struct entry_sink sink;
    struct entry_sink *out;
    struct index *index;
    struct summary block;
    struct buf ceiling;  /* the greatest key so far */
    struct buf previous; /* the last key of the part before */
    struct buf recent;   /* struct recent_block: a ring */
    uint64_t blocks;
    uint64_t distance;  /* how far back a block is compared with */
    uint64_t unordered; /* blocks that reach below the one that far back */
    uint64_t disorder_line;
    struct buf entry;
};

/* Keeps the index's `reach` up to date. `text_size` may be a guess. */
void sparse_writer_init(struct sparse_writer *w, struct index *ix, uint64_t text_size,
                        struct entry_sink *out);
void sparse_writer_free(struct sparse_writer *w);

/* Passes on an entry of an older index, before any part is put. */
enum status sparse_writer_keep(struct sparse_writer *w, struct slice entry, struct error *err);

/* Whether the blocks overlap so much that the index would spare little reading. */
bool sparse_is_useless(const struct sparse_writer *w);

/* An entry, taken apart. Its range may be a little wider than the block's. */
struct sparse_entry {
    struct slice ceiling;
    uint64_t offset;
    struct buf least;
    struct buf greatest;
};

enum status sparse_parse(const struct index *ix, struct slice entry, struct sparse_entry *e,
                         struct error *err);
void sparse_entry_free(struct sparse_entry *e);

typedef enum status offset_visitor(void *context, uint64_t offset, struct error *err);

/* Visits the first record's offset of each block that may hold keys within the bounds, until the visitor
 * returns END. */
enum status sparse_search(struct index *ix, struct bounds bounds, offset_visitor *visitor, void *context,
                          struct error *err);

#endif

/*
 * One thread's work of turning records into what one index needs of them, as entries for the sorter.
 *
 * The first byte of each is a tag: the index's number times TAG_STEP, plus a key's class or TAG_MAP. So one
 * sort serves several indexes and their maps, and hands over each in turn.
 */
#ifndef INDEX_KINDS_POSTINGS_H
#define INDEX_KINDS_POSTINGS_H

#include "index/kinds/sparse.h"
#include "key/encoder.h"
#include "sort/chunk.h"

enum { TAG_MAP = 3, TAG_STEP = 4 };

struct gatherer {
    const struct index *index;
    uint8_t tag;
    struct encoder encoder;
    struct buf key;
    struct buf value;
    uint64_t missing;

    uint64_t stretch;
    uint64_t stretch_end; /* 0 at the start of a piece */
    struct buf map_part;
    uint64_t block_end;
    struct summary summary;
    struct open_posting *postings; /* a cache: numbers of one key are sent together */
    size_t posting_count;
};

/* `memory` is for the cache. Close the gatherer in any case. */
enum status gatherer_open(struct gatherer *g, const struct index *ix, size_t number, size_t memory,
                          struct error *err);
void gatherer_close(struct gatherer *g);

enum status gatherer_add(struct gatherer *g, const struct piece *record, uint64_t lines, struct chunk *chunk,
                         struct error *err);

/* Sends what it has held back. Call after the last record of each piece. */
enum status gatherer_flush(struct gatherer *g, struct chunk *chunk, struct error *err);

/* Appends a record's class and keys, as the entries of an index have them. */
enum status gather_key(struct encoder *e, const struct piece *record, struct buf *key, struct error *err);

#endif

/*
 * One thread's share of memory, in which entries are collected, sorted and written as a run.
 *
 *     | slots | entries ->   (spare slots)   | input still to parse |
 *
 * Input is read into the far end, and entries grow into the space that parsed input leaves behind. Records
 * without a key need no entry: they are sorted where they lie. The split comes from a forecast; if that
 * proves too tight, the chunk writes a run early and goes on.
 *
 * Where such records mostly repeat, they are counted instead: only the first of each kind is copied to an
 * entry, and a hash table behind the slots leads the others to it. The table forgets on collision, since the
 * sort brings any twins that it missed together anyway.
 */
#ifndef SORT_CHUNK_H
#define SORT_CHUNK_H

#include "record/reader.h"
#include "sort/radix.h"
#include "sort/run.h"

#define NO_LIMIT UINT64_MAX

/* What some input turned into. */
struct yield {
    uint64_t input; /* bytes */
    uint64_t records;
    uint64_t entries;
    uint64_t entry_bytes; /* as they lie in the chunk; 0 if they were sorted in place */
    uint64_t distinct;    /* entries that were left after sorting */
};

enum placement { PLACE_COPIED, PLACE_AS_READ, PLACE_COUNTED };

struct chunk {
    struct slot *slots;
    size_t count;
    size_t capacity;
    uint8_t *base;  /* slot offsets count from here */
    uint8_t *start; /* of the entries */
    uint8_t *next;
    const uint8_t *fence; /* input from here on is still needed; whoever adds entries moves it on */
    size_t stored_size;   /* the most that the entries take in a run */
    struct order order;
    uint64_t flip;
    enum placement placement;
    bool vectors;
    uint32_t *table; /* offsets of counted entries, or 0 */
    size_t table_size;

    uint64_t limit;    /* entries beyond this many are of no interest */
    struct buf cutoff; /* nor are those after these compared bytes */
    uint64_t cutoff_word;
    uint64_t unwritten; /* of the limit, in the run being written */

    struct yield yield;
    struct pages memory;
    size_t input_at;
    struct run_writer writer;

    /* Called around the writing of each run: `begin` calls run_begin, and `end` run_end. */
    enum status (*begin)(struct chunk *c, size_t stored_size, struct error *err);
    enum status (*end)(struct chunk *c, struct error *err);
};

void chunk_init(struct chunk *c, struct store *store, uint64_t limit, bool in_place);
void chunk_free(struct chunk *c);
enum status chunk_set_cutoff(struct chunk *c, struct slice compared, struct error *err);

/* Empties the chunk and makes room for up to `wanted` bytes of input, within `memory` bytes for everything.
 */
enum status chunk_lay_out(struct chunk *c, size_t memory, size_t wanted, struct yield forecast,
                          struct room *room, struct error *err);

/* Call when the input is in the room, before adding its entries. */
void chunk_start(struct chunk *c);

/* Adds the records of a batch, without keys. The chunk must have been made `in_place`. */
enum status chunk_add_records(struct chunk *c, const struct splitter *batch, struct error *err);

/* Copies in an entry, from padded slices. */
enum status chunk_add(struct chunk *c, struct slice key, struct slice record, struct error *err);

/* Sorts what has been added and writes it as a run. */
enum status chunk_flush(struct chunk *c, struct error *err);

#endif

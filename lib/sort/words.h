/*
 * Sorts 64-bit words that all fit in memory, without runs and without a merge.
 *
 * Threads fill blocks of words. A sample gives splitters, and each block is put in the order of the buckets
 * between them. A bucket is then small enough for the cache: a thread gathers it from all blocks, sorts it by
 * radix and hands it on. A word that is a splitter twice gets a bucket to itself, which needs only counting.
 *
 * Call order: words_open; words_begin_block and words_end_block, from any threads; words_sort; words_close in
 * any case.
 */
#ifndef SORT_WORDS_H
#define SORT_WORDS_H

#include "sort/sorter.h"

#define BLOCK_WORDS (128 * KIB)

struct words;

/* Takes the sorted words. */
struct word_sink {
    /* Turns some into bytes in the lane. Called from several threads. */
    enum status (*write)(const void *context, const uint64_t *words, size_t count, struct lane *lane,
                         struct error *err);
    const void *context;
    size_t most_bytes; /* for a word */
    struct relay_consumer consumer;
};

/* Returns END if `expected` words would not fit in the memory. It has room for at most `most`. */
enum status words_open(struct words **w, size_t memory, uint32_t threads, uint64_t expected, uint64_t most,
                       struct error *err);
void words_close(struct words *w);

/* Room for BLOCK_WORDS; or NULL if there is no more. */
uint64_t *words_begin_block(struct words *w);
void words_end_block(struct words *w, const uint64_t *block, size_t count);

/* With `unique`, equal words are handed on once. */
enum status words_sort(struct words *w, bool unique, struct word_sink sink, struct phase_stats *stats,
                       struct error *err);

#endif

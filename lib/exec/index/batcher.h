/*
 * Takes the values of a lookup as they come, and has them answered one by one or in batches.
 *
 * The first are asked one by one. That gives their answers at once, and shows what an answer costs: batches
 * save reads, but must sort all their records, so they do not pay where many records come with one read. Each
 * batch is some times as large as all that went before, so little is done in vain if the reader stops. Where
 * a file has no index, the first value costs a scan already, and where there are too many files to keep open,
 * each value opens them again. There batches start at once.
 */
#ifndef EXEC_INDEX_BATCHER_H
#define EXEC_INDEX_BATCHER_H

#include "exec/engine.h"

/* Starts as all zeros but for the engine. */
struct batcher {
    struct engine *engine;
    struct buf values; /* that wait: strings, as in wire.h */
    size_t waiting;
    size_t memory;  /* that those will need */
    size_t planned; /* the size of this batch */
    uint64_t answered;
    uint64_t next_trial; /* when to ask again whether batches pay */
    uint32_t scans;      /* by batches that were too small for theirs to pay */
    bool pays;
    bool has_failed;
};

/* Both return END once the limit is reached. The second answers all values that wait. */
enum status batcher_add(struct batcher *b, struct slice value, struct error *err);
enum status batcher_flush(struct batcher *b, struct error *err);

void batcher_free(struct batcher *b);

#endif

/*
 * The external merge sort, for all four tools.
 *
 * Each thread reads a chunk of input, and encodes, sorts and stores it as a run (form.c).
 * Runs stay in memory while the budget lasts, and many threads make long ones together (gather.c). Memory is
 * N block buffers, so N - 1 runs merge at once; if there are more, earlier passes merge just enough of them
 * (passes.c). The last merge is split by key range over the threads, and hands its entries to a sink
 * (final.c).
 *
 * Call order: sorter_init; sorter_form_runs or sorter_add_run; sorter_merge; sorter_free.
 */
#ifndef SORT_SORTER_H
#define SORT_SORTER_H

#include "base/threads/relay.h"
#include "sort/chunk.h"
#include "sort/merge.h"

/* For fewer bytes than this, the kernel's own reading ahead must do. */
#define WORTH_READING_AHEAD (64 * MIB)

/* Makes entries of records. */
struct loader {
    /* Adds the entries of all records of the piece to the chunk. `worker` is below the budget's threads. */
    enum status (*load)(void *context, uint32_t worker, struct piece piece, struct chunk *chunk,
                        struct error *err);
    void *context;
    bool in_place;  /* it calls chunk_add_as_read rather than chunk_add */
    bool may_count; /* it calls chunk_add_counted where the placement says so, and sets the yield's records */
};

/* Takes the sorted entries. */
struct sink {
    /* Turns what `m` yields into bytes in the lane. Called once for each range, from several threads. */
    enum status (*drain)(void *context, struct merge *m, struct lane *lane, struct error *err);
    struct relay_consumer consumer; /* its context is also that of `drain` */
    size_t thread_memory;           /* what each thread needs besides */
    bool serial;                    /* all entries must come in one range */
};

/* Opens the sorted files that stand for runs. */
struct feeder {
    enum status (*open)(void *context, const struct run *run, size_t memory, struct feed **feed,
                        struct error *err);
    void *context;
};

/* How well one phase used its threads. */
struct phase_stats {
    uint64_t serial_nanoseconds; /* of CPU time, in what one thread does at a time: reading, or writing */
    uint64_t offset_nanoseconds; /* in writes at offsets, which some file systems still take one at a time */
    uint64_t bytes;
    uint64_t most_bytes; /* that one thread took */
    uint32_t threads;
};

struct sorter {
    struct store store;
    uint64_t limit;     /* only this many of the first entries are needed */
    size_t max_fan_in;  /* 0 leaves it to the budget */
    size_t sink_memory; /* which runs in memory must leave free */
    struct share part;  /* the key range that the last merge is to cover */
    struct feeder feeder;
    struct buf runs; /* struct run, in the order of their input */
    uint64_t runs_formed;
    uint64_t passes;
    struct phase_stats forming;
    struct phase_stats merging;
};

/* The budget must be settled. Fields of the sorter and its store may be set until runs are formed. */
void sorter_init(struct sorter *s, const struct budget *budget, struct order order);
void sorter_free(struct sorter *s);

enum status sorter_form_runs(struct sorter *s, struct reader *reader, struct loader loader,
                             struct error *err);

/* Takes the run over, even on failure. */
enum status sorter_add_run(struct sorter *s, struct run *run, struct error *err);

/* Frees some runs, and takes them off the list. */
void sorter_remove_runs(struct sorter *s, size_t start, size_t count);

enum status sorter_merge(struct sorter *s, struct sink sink, struct error *err);

/* Bytes of records in all runs. */
uint64_t sorter_weight(const struct sorter *s);

static inline void phase_add_thread(struct phase_stats *phase, uint64_t bytes)
{
    phase->bytes += bytes;
    phase->most_bytes = MAX(phase->most_bytes, bytes);
    phase->threads++;
}

/* Adds what the threads of a relay have done. */
void phase_add_lanes(struct phase_stats *phase, struct relay *relay, uint32_t lanes,
                     struct relay_consumer consumer);

static inline size_t sorter_run_count(const struct sorter *s)
{
    return BUF_COUNT(&s->runs, struct run);
}

static inline struct run *sorter_runs(const struct sorter *s)
{
    return BUF_ITEMS(&s->runs, struct run);
}

#endif

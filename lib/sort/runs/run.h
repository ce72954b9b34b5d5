/*
 * Runs: sorted entries, stored in memory or in temporary files.
 *
 * An entry is stored as a header, the key and the record. The header is a little-endian word of label (8
 * bits), count (6), key size (7) and record size (11). If one of them does not fit, the count is 0 and three
 * numbers follow: key size (4 bytes), record size (4) and count (8). Keys are stored rather than made again,
 * because parsing costs more than copying.
 *
 * In a front-coded run, an entry with a short header leaves out what its label says that it shares with the
 * one before. An entry with a long header is whole, and one follows each mark, so reading can start there.
 * Reading such a run costs one more copy, so a writer does without while it would save little.
 *
 * Beside its entries a run may have marks, which let a merge be split by key range. A mark is an entry too:
 * its key is the compared bytes of some entry, and its record says where that entry ends (8 bytes) and how
 * many bytes of records came since the last mark (8 bytes). Marks are on disk when the run is, so memory does
 * not grow with the input.
 */
#ifndef SORT_RUNS_RUN_H
#define SORT_RUNS_RUN_H

#include <stdatomic.h>

#include "base/pages.h"
#include "block/appender.h"
#include "block/file.h"
#include "block/machine/budget.h"
#include "sort/entry.h"
#include "sort/runs/frame.h"
#include "types/numbers/number.h"

#define SHORT_HEADER 4
#define LONG_HEADER 20
#define MARK_RECORD 16

/* The last merge reads ahead into so many windows, in half of the memory: see prefetch.h. */
#define WINDOWS 3
#define LEAST_DIRECT_READ \
    (256 * KIB) /* from each run into each; smaller ones would cripple a disk with heads */

/* A file that holds runs one after another. It is closed when its last user lets go. */
struct spill {
    struct file file;
    uint64_t size;
    atomic_uint users;
};

/* Stored bytes: part of a spill file, or memory if there is none. */
struct extent {
    struct spill *spill;
    struct pages memory;
    uint64_t start;
    uint64_t size;
};

struct run {
    struct extent entries;
    struct extent marks;
    uint64_t sequence; /* ties between runs go to the lower */
    uint64_t weight;   /* bytes of records */
    size_t largest;    /* the memory that reading it takes at least */
    bool is_front_coded;
    enum framing framing;
    const char *path; /* instead of extents: a sorted file that the user gave */
};

/* How the runs of one sort are stored. */
struct store {
    struct budget budget;
    struct order order;
    bool with_marks;
    bool gathers;         /* runs on disk are as long as all of memory: see gather.h */
    bool omits_integers;  /* an empty record stands for the line that its key spells; see integers.h */
    bool may_descend;     /* entries come from files that nobody has checked for order */
    enum framing framing; /* of runs on disk, unless a writer is told otherwise */
    struct compress_program program;
    _Atomic uint64_t temp_bytes;
    atomic_uint next_directory;
    atomic_bool has_descriptors;              /* enough for each file to have a second, direct one */
    _Atomic uint64_t expected;                /* bytes of runs */
    _Atomic uint64_t cache_room;              /* 0 until it is needed */
    struct transfer_queue *_Atomic transfers; /* NULL unless the runs outgrow the page cache */
};

struct tape {
    struct buf buffer;
    struct extent extent;
};

/* One thread's means of writing runs. Call order: run_begin, run_put for each entry, run_end. */
struct run_writer {
    struct store *store;
    struct buf spills; /* struct spill *: entries and marks, for each directory */
    struct tape entries;
    struct tape marks;
    enum framing wanted_framing; /* for the next run */
    enum framing framing;
    struct buf frames;        /* not yet written */
    struct appender appender; /* of the entries, if the store has transfers */
    size_t buffer_size;
    size_t limit;      /* entries are appended quickly up to here */
    uint64_t unmarked; /* bytes since the last mark, less the buffer's size */
    uint64_t weight;
    uint64_t marked_weight;
    bool weighs_once; /* an entry will be written once, whatever its count */
    uint32_t mark_label;
    size_t largest;
    bool is_front_coded;
    bool is_at_mark;
    uint64_t sharable; /* bytes of this run that front coding leaves out, or would */
};

/* Takes the file over, even on failure. */
enum status spill_adopt(struct spill **spill, struct file *file, struct error *err);

void run_writer_init(struct run_writer *w, struct store *store);
void run_writer_free(struct run_writer *w);

/* The run goes to memory if `memory` is not 0; it then says how many bytes are likely to be enough. */
enum status run_begin(struct run_writer *w, size_t memory, struct error *err);

/* The run goes to the start of `file`, and has marks only where run_mark puts them. */
enum status run_begin_in(struct run_writer *w, const struct file *file, struct error *err);

/* Begins, in memory, a part of the run that `whole` is writing. It may be begun again. */
enum status run_begin_part(struct run_writer *w, const struct run_writer *whole, struct error *err);

/* Goes on as if the part's entries had been put. The writer must be at a mark, or at the start. */
enum status run_append(struct run_writer *w, struct run_writer *part, struct error *err);

/* Takes the key and the record from where they lie, instead of from `e`. */
enum status run_put_apart(struct run_writer *w, const struct entry *e, struct slice key, struct slice record,
                          struct error *err);
enum status run_put_slowly(struct run_writer *w, struct entry e, struct error *err);

/* Puts a mark after `e`, which was put last; unless its key is very long. */
enum status run_mark(struct run_writer *w, const struct entry *e, struct error *err);
enum status run_end(struct run_writer *w, struct run *run, struct error *err);

/* With `give_back`, its disk space is freed now rather than when the whole file is done with. */
void run_free(struct run *run, bool give_back);

/* Bytes of entries between two marks. */
size_t mark_gap(enum framing framing);

/* Says that the runs will take about so many bytes on disk. Any thread may call it. */
void store_expect(struct store *store, uint64_t bytes);

/* For when no run is being read or written. */
void store_free(struct store *store);

/* What one thread's appender takes; 0 while writes go through the page cache. */
size_t store_appender_size(const struct store *store);

/* The size of one thread's output buffer. */
size_t store_write_size(const struct store *store);

/* Appends an entry in its stored form. */
void entry_store(struct buf *out, const struct entry *e, struct slice key, struct slice record);

static inline bool run_is_in_memory(const struct run *run)
{
    return !run->entries.spill && !run->path;
}

static inline bool run_is_at_mark(const struct run_writer *w)
{
    return !(w->unmarked + w->entries.buffer.size);
}

static inline size_t run_memory(const struct run *run)
{
    return run->entries.memory.size + run->marks.memory.size;
}

static inline bool entry_is_short(const struct entry *e)
{
    return !(e->count >> 6 | e->key_size >> 7 | e->record_size >> 11);
}

static inline uint32_t entry_short_header(const struct entry *e)
{
    return e->label | (uint32_t)e->count << 8 | e->key_size << 14 | e->record_size << 21;
}

/* How many bytes of an entry are those of the one before. */
static inline size_t entry_shared_size(const struct entry *e)
{
    return e->label == LABEL_EQUAL ? e->key_size : (size_t)e->label * COLUMN_SIZE;
}

/* How many bytes of output an entry stands for. */
static inline uint64_t run_weigh(const struct run_writer *w, const struct entry *e, const uint8_t *key)
{
    const size_t size = e->record_size || !w->store->omits_integers ? e->record_size : integer_size(key) + 1;

    return size * (w->weighs_once ? 1 : e->count);
}

ALWAYS_INLINE enum status run_put(struct run_writer *w, const struct entry *e, struct error *err)
{
    struct buf *buffer = &w->entries.buffer;
    const size_t sharable = entry_shared_size(e);
    const size_t shared = w->is_front_coded ? sharable : 0;
    const size_t size = (size_t)e->key_size + e->record_size - shared;
    const size_t end = buffer->size + SHORT_HEADER + size;

    if (UNLIKELY(end > w->limit || !entry_is_short(e)))
        return run_put_slowly(w, *e, err);
    uint8_t *to = buffer->data + buffer->size;
    buffer->size = end;
    w->weight += run_weigh(w, e, e->data);
    w->sharable += sharable;
    w->mark_label = MIN(w->mark_label, e->label);
    store_le32(to, entry_short_header(e));
    copy_prefetched(to + SHORT_HEADER, e->data + shared, size);
    return OK;
}

#endif

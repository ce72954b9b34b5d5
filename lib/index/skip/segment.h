/*
 * The stored form of a skip index. outcore-index(5) gives every byte.
 *
 * The text is cut into stretches, as for the line map, and a record belongs to the one that it starts in.
 * Each stretch has a signature, and for each key the range of its values. A segment is a run of stretches. It
 * is one blob: their signatures as a matrix with a row for each bit, and then the ranges, key by key. So a
 * search reads only a few rows. An entry of the index's tree describes each segment, and has the ranges of
 * the whole of it.
 *
 * The first key is the whole record, and has no ranges.
 */
#ifndef INDEX_SKIP_SEGMENT_H
#define INDEX_SKIP_SEGMENT_H

#include "base/wire.h"
#include "index/index.h"

#define MOST_STRETCHES 1024 /* in a segment */
#define RANGE_KEPT 16       /* bytes of each end */

enum { RANGE_HAS_VALUE = 1, RANGE_HAS_GAP = 2, RANGE_HAS_MISFIT = 4 };

/* Of the encodings of some values. All zeros is that of none. */
struct value_range {
    uint8_t flags;
    uint8_t sizes[2];
    uint8_t ends[2][RANGE_KEPT];
};

/* These follow from an index's block size and format. */
struct skip_sizes {
    uint64_t stretch;
    uint32_t stretches; /* in a segment */
    uint32_t bits;      /* of a signature that has not been folded */
};

struct segment {
    uint64_t offset; /* of its first stretch */
    uint32_t count;  /* of stretches, up to the last that has a record */
    uint32_t rows;   /* a signature's bit is in the row of its number modulo this */
    uint64_t blob;
    struct value_range ranges[MAX_INDEX_KEYS];
    uint64_t ends[MAX_INDEX_KEYS]; /* in the blob: of the matrix, and then of each key's ranges */
};

struct skip_sizes skip_sizes_of(const struct index *ix);

static inline uint64_t segment_start(struct skip_sizes sizes, uint64_t offset)
{
    return offset - offset % (sizes.stretch * sizes.stretches);
}

/* The value must be padded. */
void range_add(struct value_range *r, struct slice encoded);
void range_unite(struct value_range *r, const struct value_range *other);
bool range_meets(const struct value_range *r, struct bounds bounds);
void range_store(const struct value_range *r, struct buf *out);
void range_load(struct value_range *r, struct wire *w);

/* Appends its entry, but for the place of its blob. */
void segment_store(const struct segment *s, size_t key_count, struct buf *entry);
enum status segment_load(struct segment *s, const struct index *ix, struct slice entry, struct error *err);

/* Whether a signature has the values of such a key too, which times and durations are seldom asked by. */
static inline bool key_is_signed(const struct key *key)
{
    return key->modifiers & (MOD_NUMERIC | MOD_IP | MOD_LEVEL);
}

#endif

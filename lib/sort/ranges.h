/*
 * Cuts the merge of some runs into key ranges that can be merged independently, and deals them out in order.
 *
 * The runs' marks are merged, and a range ends at the mark where it has the wanted weight. Ranges are
 * therefore even under any skew, equal keys included, and every process that looks at the same runs finds the
 * same ones.
 */
#ifndef SORT_RANGES_H
#define SORT_RANGES_H

#include "sort/merge.h"

struct span {
    uint64_t start;
    uint64_t stop;
    const uint8_t *data; /* its bytes, padded, if they have been read already; else NULL */
};

/* Starts as all zeros, and can be used again. */
struct range {
    struct buf spans; /* struct span for each run; they may hold a few entries beyond either end */
    struct boundary after;
    struct boundary until;
    uint64_t weight; /* of all before it */
};

struct ranges {
    const struct run *runs;
    uint32_t count;
    struct merge marks;
    uint64_t *positions; /* for each run, where its last mark so far points */
    struct boundary reached;
    uint64_t weight;    /* dealt so far */
    bool weighs_stored; /* a weight is in bytes of the runs, not of their records */
    bool is_over;
};

enum status ranges_open(struct ranges *r, struct order order, const struct run *runs, uint32_t count,
                        struct error *err);
void ranges_close(struct ranges *r);

/* Deals the range that ends at the first mark where the total weight dealt reaches `until`. */
enum status ranges_next(struct ranges *r, uint64_t until, struct range *range, struct error *err);

/* Starts `m`, which has a cursor for each run, on the range. */
enum status range_start(const struct range *range, const struct store *store, const struct run *runs,
                        size_t read_size, struct merge *m, struct error *err);
void range_free(struct range *range);

#endif

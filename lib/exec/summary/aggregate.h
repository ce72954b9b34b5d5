/*
 * The aggregates. To add one, write its functions and give it a row in exec/expr/functions.c.
 *
 * In a hash table, each has a state of fixed size for each group, which starts as zeros and is updated in
 * place, a vector at a time. What has no fixed size lies beside the table, among the extras. On its way
 * through the sorter a state is stored as bytes, and two such merge into one in any order.
 *
 * What may outgrow memory for a single group goes through the sorter as that group's members instead: see
 * summary.h.
 */
#ifndef EXEC_SUMMARY_AGGREGATE_H
#define EXEC_SUMMARY_AGGREGATE_H

#include "exec/expr/vector.h"
#include "format/write/row_writer.h"

/* Strings that can be replaced. Each has a number; 0 is the empty one. A lack of memory shows in `bytes`. */
struct extras {
    struct buf bytes;
    struct buf scratch[2];
};

struct slice extra_at(const struct extras *x, uint32_t number);
void extra_set(struct extras *x, uint32_t *number, const struct buf *string);
void extras_free(struct extras *x);

enum members { MEMBERS_NONE, MEMBERS_DISTINCT, MEMBERS_NUMBERS };

struct aggregation {
    uint8_t *const *states; /* of the group of each value; the aggregate's own is at `offset` */
    size_t offset;
    size_t count;
    const struct vector *values; /* one for each argument */
    struct extras *extras;
};

/* A whole group, as one of its items sees it. */
struct outcome {
    struct wire *stored;
    uint64_t records;
    struct slice of_members; /* what those have come to, as text */
    bool is_json_number;     /* its column has numbers, and the output is JSON */
    struct slice *encoded;   /* to be set by one that gives a value of its argument */
};

/* One without a state has only the last function, and one with members is not stored. */
struct aggregate {
    size_t size; /* a multiple of 8 */
    void (*update)(struct aggregation u);
    void (*store)(const void *state, struct extras *extras, struct buf *out);
    void (*merge)(struct wire *a, struct wire *b, struct buf *out); /* takes one off each */
    enum cell_kind (*finish)(struct outcome o, struct buf *text);   /* takes one off */
    enum members members;
};

/* aggregate.c */
extern const struct aggregate records_aggregate, count_aggregate, passes_aggregate, distinct_aggregate;
enum cell_kind finish_members(struct outcome o, struct buf *text);

/* sum.c */
extern const struct aggregate sum_aggregate, mean_aggregate;

/* extremes.c */
extern const struct aggregate least_aggregate, greatest_aggregate, first_aggregate, last_aggregate;

/* moments.c */
extern const struct aggregate deviation_aggregate, correlation_aggregate;

/* quantile.c */
extern const struct aggregate quantile_aggregate;

static inline void *aggregation_state(const struct aggregation *u, size_t i)
{
    return u->states[i] + u->offset;
}

#endif

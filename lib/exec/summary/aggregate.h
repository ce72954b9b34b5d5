/*
 * The aggregates, as a table. To add one, give it a row in aggregate.c and a name in key/selection.c.
 *
 * In a hash table, each has a state of fixed size for each group, which starts as zeros and is updated in
 * place, a vector at a time. What has no fixed size lies beside the table, among the extras. On its way
 * through the sorter a state is stored as bytes, and two such merge into one in any order.
 */
#ifndef EXEC_SUMMARY_AGGREGATE_H
#define EXEC_SUMMARY_AGGREGATE_H

#include "exec/expr/vector.h"
#include "format/write/row_writer.h"
#include "key/selection.h"

/* What an item needs of its column. From ARGUMENT_SHOWN on, the values' texts may be printed. */
enum argument {
    ARGUMENT_NONE,
    ARGUMENT_ANY,    /* encodings; under an inferred type, a value that does not fit counts too */
    ARGUMENT_NUMBER, /* decimals, or else encodings */
    ARGUMENT_SHOWN,  /* the same, of any type */
    ARGUMENT_GROUP,  /* encodings as parts of a group's key */
};

/* Strings that can be replaced. Each has a number; 0 is the empty one. A lack of memory shows in `bytes`. */
struct extras {
    struct buf bytes;
    struct buf scratch[2];
};

struct aggregation {
    uint8_t *const *states; /* of the group of each value; the aggregate's own is at `offset` */
    size_t offset;
    size_t count;
    const struct vector *values;
    struct extras *extras;
};

/* A whole group, as one of its items sees it. */
struct outcome {
    struct wire *stored;
    uint64_t records;
    uint64_t distinct;
    bool is_json_number; /* its column has numbers, and the output is JSON */
};

/* One without a state has only the last function. A group column has none. */
struct aggregate {
    enum argument argument;
    size_t size; /* a multiple of 8 */
    void (*update)(struct aggregation u);
    void (*store)(const void *state, struct extras *extras, struct buf *out);
    void (*merge)(struct wire *a, struct wire *b, struct buf *out); /* takes one off each */
    enum cell_kind (*finish)(struct outcome o, struct buf *text);   /* takes one off */
};

const struct aggregate *aggregate_of(enum function function);

void extras_free(struct extras *x);

#endif

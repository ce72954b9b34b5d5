/*
 * Lookups by key over any number of files: values in the order asked, ranges and prefixes in key order.
 *
 * Call order: lookup_open, any questions, and always lookup_close. A question returns END
 * once the printer takes no more records.
 */
#ifndef QUERY_LOOKUP_H
#define QUERY_LOOKUP_H

#include "query/finder.h"
#include "query/where.h"

struct lookup {
    struct query *query;
    const struct keyset *keys;
    bool needs_order;
    bool backwards;
    bool asks_once;
    struct finder *finders;
    size_t failing; /* the finder that was at work last */
    struct braid braid;
    struct buf group; /* backwards: the records of one key, to be turned round */
};

/* Set the first five fields, and leave the rest zero. */
enum status lookup_open(struct lookup *l, struct error *err);
void lookup_close(struct lookup *l, enum status status, struct error *err);

/* A value for a composite key has parts, separated by tabs, by the file's separator, or by commas. It may
 * have fewer than the key. */
enum status lookup_value(struct lookup *l, struct slice value, struct error *err);

/* Either end may have NULL data. */
enum status lookup_range(struct lookup *l, struct slice from, struct slice to, struct error *err);
enum status lookup_prefix(struct lookup *l, struct slice prefix, struct error *err);

/* For a coprocess: call before a question, to see the files as they are now. */
enum status lookup_refresh(struct lookup *l, struct error *err);

/* With -c, prints what has been counted since the last call. */
enum status lookup_print_counts(struct lookup *l, struct error *err);

#endif

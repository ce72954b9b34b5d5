/* The queries that take an expression, over any number of files. */
#ifndef QUERY_WHERE_H
#define QUERY_WHERE_H

#include "query/expr.h"
#include "query/printer.h"

struct query {
    const char *const *paths;
    size_t path_count;
    struct query_settings settings;
    struct printer printer;
    struct query_stats stats;
};

/* Prints or counts the records that match, file by file. */
enum status query_where(struct query *q, const struct expression *e, struct error *err);

/* Prints each value of a column among the records that match, after its count, in key order. */
enum status query_values(struct query *q, const struct key *column, const struct expression *e,
                         struct error *err);

#endif

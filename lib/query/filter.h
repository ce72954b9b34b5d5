/* An expression bound to one file: columns found, types settled, values encoded. It says whether a record
 * matches. */
#ifndef QUERY_FILTER_H
#define QUERY_FILTER_H

#include "index/kind.h"
#include "query/expr.h"
#include "query/intervals.h"
#include "query/source.h"

/* One test. Its negation is left aside here. */
struct condition {
    size_t key;
    struct intervals values; /* for HAS, a point for each word */
    struct pattern *pattern;
    struct matcher *matcher;
};

struct filter {
    const struct expression *expression;
    struct source *source;
    struct buf indexes; /* struct index *: those on the expression's columns, all admitted */
    struct keyset keys;
    struct condition *conditions; /* by the tests' numbers */
    struct encoder encoder;
    struct buf encoded;
};

/*
 * Chooses the source's format and admits its indexes. `extra`, unless NULL, is one more column, and becomes
 * the first key. The expression may have no root; then all records match. Close the filter in any case.
 */
enum status filter_open(struct filter *f, const struct expression *e, const struct key *extra,
                        struct source *s, struct error *err);
void filter_close(struct filter *f);

/* OK if the record matches, and END if not. The encoder is left on that record. */
enum status filter_test(struct filter *f, const struct piece *record, struct error *err);

/* Call after the last record. Fails if what was tested proved ambiguous. */
enum status filter_conclude(struct filter *f, struct error *err);

/* Whether a key of an index has the values of one of the filter's keys. */
bool filter_key_fits(const struct filter *f, size_t key, const struct key *indexed);

static inline size_t filter_index_count(const struct filter *f)
{
    return BUF_COUNT(&f->indexes, struct index *);
}

static inline struct index *filter_index(const struct filter *f, size_t i)
{
    return BUF_ITEMS(&f->indexes, struct index *)[i];
}

#endif

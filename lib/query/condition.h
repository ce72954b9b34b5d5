/*
 * A query bound to one file: columns found, values encoded. Each test becomes intervals of key bytes, which
 * serve both to test a record and to bound an index, so the two cannot disagree. A lookup is one such set of
 * intervals on its whole key, which is also its order.
 */
#ifndef QUERY_CONDITION_H
#define QUERY_CONDITION_H

#include "query/binding.h"
#include "query/intervals.h"

#define NO_KEY SIZE_MAX

/* Its negation is left aside here. */
struct test {
    enum test_kind kind;
    size_t key;
    size_t other; /* the key that it is compared with, or NO_KEY */
    /* For HAS and CONTAINS, a point for each word that a match must have; for LIKE, all that start as one
     * must. */
    struct intervals values;
    struct pattern *pattern;
    struct buf like;
    struct slice only; /* the one value that passes, if there is just one; it lies in `values` */
};

enum doubt_kind {
    DOUBT_TYPE,     /* a test on text whose values look like numbers, times or addresses */
    DOUBT_NULL,     /* IS NULL, which does not find NA */
    DOUBT_LIST,     /* an equality in JSON, which does not look into a list */
    DOUBT_MIDNIGHT, /* a date as a value or an upper end, which leaves out the rest of that day */
    DOUBT_LEVEL,    /* a level that is compared as text, outside a log */
};

/* A test that the user may have meant otherwise. `typed` is the other meaning, for DOUBT_TYPE. */
struct doubt {
    enum doubt_kind kind;
    struct column *column;
    struct key typed_key;
    struct test as_text;
    struct test typed;
    struct buf value;      /* the first one; encoded, for DOUBT_MIDNIGHT */
    bool has_plain_values; /* it is an equality with integers in their shortest form */
};

/* What a key is in the schema, and whether its reading has been looked for. */
struct key_origin {
    size_t column; /* or NO_KEY */
    bool is_settled;
    bool is_quiet;       /* another key warns of the values that do not parse */
    uint32_t time_signs; /* of the file's first time */
};

struct condition {
    struct binding *binding;
    struct source *source;
    struct keyset keys;
    struct buf origins;  /* struct key_origin */
    size_t order_count;  /* the first keys: those of a lookup, or the one that is tallied */
    size_t tested_count; /* those, and the keys of the tests; the selected follow */
    struct buf selected; /* size_t: the key of each item */
    struct buf tests;    /* struct test, by their numbers */
    struct buf doubts;   /* struct doubt */
    bool may_change;     /* an appended value could change a reading */
};

/* The source must be laid out. Close the condition in any case. */
enum status condition_open(struct condition *c, struct binding *binding, struct source *s, struct error *err);

/* Binds the expression, after any keys of a lookup have been added. */
enum status condition_bind(struct condition *c, struct error *err);
void condition_close(struct condition *c);

/* Adds a key, and settles its reading if an index depends on that. */
enum status condition_add_key(struct condition *c, struct key key, size_t column, struct error *err);

/* Settles a key's reading, unless that has been tried. It may stay open. */
enum status condition_settle(struct condition *c, size_t key, struct error *err);

/* The same if one of the values, strings as in wire.h, depends on it. Also meets their units. */
enum status condition_settle_for(struct condition *c, size_t key, struct slice values, struct error *err);

/* Adds a doubt about a test with these values, if they all look like one type. */
enum status condition_doubt(struct condition *c, size_t column, struct test test, struct slice values,
                            struct error *err);

/* Warns, once, if numbers in different units have met in a key's column. */
void condition_meet_unit(const struct condition *c, size_t key, struct slice unit);

/* Whether an encoded value passes a test, or with `other`, a test between columns. */
bool test_holds(const struct test *t, const struct key *key, struct slice value, struct slice other);

static inline const struct test *condition_test(const struct condition *c, const struct expr *test)
{
    return BUF_ITEMS(&c->tests, struct test) + test->number;
}

static inline size_t condition_selected(const struct condition *c, size_t item)
{
    return BUF_ITEMS(&c->selected, size_t)[item];
}

#endif

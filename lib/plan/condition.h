/*
 * A query bound to one file: columns found, values encoded. Each test becomes intervals of key bytes, which
 * serve both to test a record and to bound an index, so the two cannot disagree. A lookup is one such set of
 * intervals on its whole key, which is also its order.
 */
#ifndef PLAN_CONDITION_H
#define PLAN_CONDITION_H

#include "plan/bind/binding.h"
#include "plan/intervals.h"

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

    /* Neighbours such as `a = 1 OR a = 2` are run as one test, by the first. */
    size_t absorbed; /* so many after this one */
    struct intervals united;
};

/* What a key is in the query. */
struct key_origin {
    size_t column;  /* its first mention, or NO_KEY */
    enum fate fate; /* of its values that do not fit */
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
};

/* The source must be laid out. Close the condition in any case. */
enum status condition_open(struct condition *c, struct binding *binding, struct source *s, struct error *err);

/* Binds the expression, after any keys of a lookup have been added. */
enum status condition_bind(struct condition *c, struct error *err);
void condition_close(struct condition *c);

enum status condition_add_key(struct condition *c, struct key key, size_t column, struct error *err);

/* For a value that a column is compared with: fails if the answer depends on an order of dates that nothing
 * shows. */
enum status condition_check_operand(struct condition *c, size_t column, const struct key *key,
                                    struct slice value, bool is_bound, struct error *err);

/* Warns where the file's schema rests on an assumption. */
void condition_lint(const struct condition *c);

/* Says what the records that were read have shown, and the indexes that stand for the others. END if nothing.
 */
enum status condition_report(const struct condition *c, struct diagnostics *d, bool saw_all,
                             struct error *err);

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

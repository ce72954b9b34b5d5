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
    size_t key;      /* of its column, if it tests one as it stands against values; else NO_KEY */
    struct key type; /* of what it tests; it borrows the name */
    bool has_other;  /* it compares that with something else of the same row */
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
    const struct query *query;
    const struct stage *stage;
    struct binding *binding; /* these two are NULL for a later stage, which has no columns */
    struct source *source;
    const char *path; /* that paths are worked out for */
    struct keyset keys;
    struct buf origins;  /* struct key_origin */
    size_t order_count;  /* the first keys: those of a lookup, or the one that is tallied */
    size_t tested_count; /* those, and the keys of the tests; the selected follow */
    size_t *column_keys; /* by the columns' numbers */
    struct test *tests;  /* the same */
};

/* The source must be laid out. Close the condition in any case. */
enum status condition_open(struct condition *c, struct binding *binding, struct source *s, struct error *err);

/* For a stage of inputs: opens and binds it. */
enum status condition_of_inputs(struct condition *c, const struct query *q, const struct stage *s,
                                struct error *err);

/* Binds the stage, after any keys of a lookup have been added. */
enum status condition_bind(struct condition *c, struct error *err);
void condition_close(struct condition *c);

enum status condition_add_key(struct condition *c, struct key key, size_t column, struct error *err);

/* The first of its keys that is on the same column in the same type; or else their count. */
size_t condition_find_key(const struct condition *c, const struct key *key);

/* For a value that a column is compared with: fails if the answer depends on an order of dates that nothing
 * shows. */
enum status condition_check_operand(struct condition *c, size_t column, const struct key *key,
                                    struct slice value, bool is_bound, struct error *err);

/* Fails where the file's schema is in doubt, and warns where it rests on an assumption. */
enum status condition_lint(const struct condition *c, struct error *err);

/* Says what the records that were read have shown, and the indexes that stand for the others. END if nothing.
 */
enum status condition_report(const struct condition *c, struct diagnostics *d, bool saw_all,
                             struct error *err);

/* Whether an encoded value passes a test, or with `other`, a test between columns. */
bool test_holds(const struct test *t, struct slice value, struct slice other);

static inline const struct test *condition_test(const struct condition *c, const struct expr *test)
{
    return c->tests + test->number;
}

static inline size_t condition_key(const struct condition *c, const struct expr *column)
{
    return c->column_keys[column->number];
}

#endif

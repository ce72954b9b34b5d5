/*
 * Parses expressions such as `city = Lyon AND (state IN (paid, open) OR amount >= 100)`. outcore(7) has the
 * language.
 *
 * NOT is pushed down to the tests as it is read, so nothing later has to complement a set that is not exact.
 */
#ifndef PLAN_SYNTAX_EXPR_H
#define PLAN_SYNTAX_EXPR_H

#include "types/spec.h"

#define MAX_NESTING 200

enum expr_kind { EXPR_AND, EXPR_OR, EXPR_TEST };
enum test_kind {
    TEST_IN,
    TEST_BELOW,
    TEST_UP_TO,
    TEST_ABOVE,
    TEST_FROM,
    TEST_BETWEEN,
    TEST_WITHIN, /* what an IN becomes when it is bound, if it lists a network or a whole day */
    TEST_PREFIX,
    TEST_LIKE,
    TEST_CONTAINS,
    TEST_MATCH,
    TEST_HAS
};

struct expr {
    enum expr_kind kind;
    struct buf children; /* struct expr * */

    enum test_kind test;
    bool negated;
    bool under_not; /* an odd number of NOTs stand before it */
    size_t number;  /* among the tests, from 0 */
    struct key column;
    struct key other;  /* the column that it is compared with, if that has a name */
    struct buf values; /* or else these: strings, as in wire.h; for LIKE, the pattern and any escape */
    const struct intervals *given; /* or, for an IN that a join has made, their encodings */
    bool is_quoted;                /* one of them was */
    bool has_network;              /* it is an IN, and one of them has a slash */
    bool is_bare;                  /* one word without quotes follows its operator: see words.h */
    struct slice text;             /* in the expression, which must outlive this */
};

struct expression {
    struct expr *root;
    struct buf tests; /* struct expr * */
    struct buf nodes; /* struct expr *: all of them */
};

/* IS NULL becomes an equality with the empty value. Free the expression in any case. */
enum status expression_parse(struct expression *e, const char *text, struct error *err);
void expression_free(struct expression *e);

static inline bool test_is_order(enum test_kind test)
{
    return test >= TEST_BELOW && test <= TEST_BETWEEN;
}

static inline size_t expr_list_count(const struct buf *list)
{
    return BUF_COUNT(list, struct expr *);
}

static inline const struct expr *expr_list_item(const struct buf *list, size_t i)
{
    return BUF_ITEMS(list, struct expr *)[i];
}

#endif

/*
 * A join as two queries, one for each side.
 *
 * Each test of the expression, and each item of the list, goes to the side that has its column, and is worked
 * out there before the rows meet. So a column is read just as in any other query on its file: with that
 * file's types, readings and zones, and with its lines in the warnings. Querying the joined rows as a new
 * table would be simpler, but would lose all of that.
 *
 * A side's items are its keys; then its columns in tests that compare the two sides; then those for the
 * output. The right side's first tests ask for the left side's keys, so that its indexes can narrow it.
 *
 * Call order: sides_init; sides_divide, given the files as the sides' queries see them; with the bindings of
 * those queries as they then are, sides_lay_out and the steps for their types; sides_free in any case.
 */
#ifndef PLAN_JOIN_SIDES_H
#define PLAN_JOIN_SIDES_H

#include "plan/output.h"

/* Where a test or an item has gone. */
struct assignment {
    size_t side;
    size_t number;    /* among that side's tests, or items */
    bool is_crossed;  /* a test that compares the sides: `side` has its first column, and both have item
                         `number` */
    const char *bare; /* then the word that names the second, if that is not qualified; or NULL */
};

/* Items of one side that make neighbouring columns of the output. In a summary, each has a run of its own. */
struct run_of_items {
    size_t side;
    size_t first;
    size_t end;
    size_t column;
};

struct side {
    struct sides *both;
    size_t number;
    struct query query;
    struct selection selection;
    const struct source
        *first;              /* of its files that are not empty, or NULL; the caller sets it for each step */
    struct binding *binding; /* and these two once */
    struct output *output;
};

/* Must not move in memory. */
struct sides {
    const struct query *query;
    struct side side[SIDES];
    size_t key_count;
    size_t encoded_count;                  /* the keys and the compared columns */
    struct intervals keys[MAX_INDEX_KEYS]; /* the values of each that the right side is asked for */
    struct expr *narrowing;                /* which does that, as the root of its expression */
    struct buf tests;                      /* struct assignment, by their numbers */
    struct buf items;                      /* struct assignment, for each of the query's */
    struct buf runs;                       /* struct run_of_items */
    struct buf words;                      /* char *: those of the tests that have proved to be names */
    struct buf
        unseen; /* strings: names that went to the right side since the left's first records lack them */
    const struct output *output; /* of the joined rows, or NULL if they are the left side's records */
};

/* The queries name only the keys at first. `memory` is for each. */
enum status sides_init(struct sides *s, const struct query *q, size_t memory, struct error *err);
enum status sides_divide(struct sides *s, struct error *err);

/*
 * Each key, and each pair of compared columns, gets one type on both sides. These come before the bindings'
 * samples are chosen, after they are taken, and after the bindings are settled. `joined` gets the types of
 * its items.
 */
enum status sides_declare_pairs(struct sides *s, struct error *err);
enum status sides_pool_pairs(struct sides *s, struct error *err);
enum status sides_hand_on_types(struct sides *s, struct binding *joined, struct error *err);

/* Settles the outputs of the sides, and that of the joined rows if the query has a selection. */
enum status sides_lay_out(struct sides *s, struct output *joined, struct error *err);
void sides_free(struct sides *s);

/* For sides_lay_out: what stands before a name of this side where the other has that too. */
struct slice side_prefix(const struct side *side);

/* Whether the joined rows have the right side's columns. */
static inline bool sides_are_paired(const struct sides *s)
{
    return s->query->join->type <= JOIN_LEFT;
}

static inline struct assignment sides_test(const struct sides *s, const struct expr *test)
{
    return BUF_ITEMS(&s->tests, struct assignment)[test->number];
}

static inline size_t sides_test_count(const struct sides *s)
{
    return BUF_COUNT(&s->tests, struct assignment);
}

static inline const struct run_of_items *sides_run(const struct sides *s, size_t i)
{
    return BUF_ITEMS(&s->runs, struct run_of_items) + i;
}

static inline size_t sides_run_count(const struct sides *s)
{
    return BUF_COUNT(&s->runs, struct run_of_items);
}

static inline struct column *side_column(const struct side *side, size_t item)
{
    return binding_column(side->binding, binding_selected(side->binding, item));
}

#endif

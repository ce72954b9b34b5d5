/*
 * A join as two queries, one for each side, and a stage for the joined rows.
 *
 * Whatever needs the columns of only one side is worked out there, before the rows meet. So a column is read
 * just as in any other query on its file: with that file's types, notations and zones, and with its lines in
 * the warnings. Querying the joined rows as a new table would be simpler, but would lose all of that. The
 * results are the inputs of the joined rows' stage.
 *
 * A side's first items are its keys. The right side's test asks for the left side's keys, so that its indexes
 * can narrow it.
 *
 * Call order: sides_init; given the files as the sides' queries see them, a parse with sides_oracle and
 * sides_place; once the request is split and its output settled, sides_divide; with the bindings as they then
 * are, the steps for their types; sides_free in any case.
 */
#ifndef PLAN_JOIN_SIDES_H
#define PLAN_JOIN_SIDES_H

#include "plan/output.h"
#include "plan/syntax/request.h"

#define NO_ITEM SIZE_MAX
#define BOTH_SIDES \
    3 /* as a node's bits. Of a column: it is the left one, or where a row lacks that side the right */

/* Where an input of the joined rows comes from. */
struct input_origin {
    size_t side;
    size_t first; /* of that side's items. Several make neighbouring columns of the output, and none its
                     record */
    size_t end;
    size_t twin; /* the right side's item, for a row without a left side; or NO_ITEM */
};

struct side {
    struct sides *both;
    size_t number;
    struct query query;
    struct stage stage;
    struct selection all; /* its columns, if * stands for them */
    const struct source
        *first;              /* of its files that are not empty, or NULL; the caller sets it for each step */
    struct binding *binding; /* and this once */
};

/* Must not move in memory. */
struct sides {
    const struct query *query;
    struct side side[SIDES];
    size_t key_count;
    struct intervals keys[MAX_INDEX_KEYS]; /* the values of each that the right side is asked for */
    struct expr *narrowing;                /* which does that, as its test */
    const struct expr *guard;              /* what a right record must pass to be of any use, or NULL */
    struct stage joined;
    struct buf origins; /* struct input_origin, for each of its inputs */
    struct buf
        unseen; /* strings: names that went to the right side since the left's first records lack them */
    const struct output *output; /* of the joined rows, or NULL if they are the left side's records */
};

/* The queries name only the keys at first. `memory` is for each. */
enum status sides_init(struct sides *s, const struct query *q, size_t memory, struct error *err);

/* For when those of the query have changed. */
void sides_take_paths(struct sides *s);
enum status sides_divide(struct sides *s, struct error *err);
void sides_free(struct sides *s);

/* ---- side_names.c */

struct name_oracle sides_oracle(struct sides *s);

/* Gives each column of a request its side and its name there, and each item its name in the output. */
enum status sides_place(struct sides *s, struct request *r, struct error *err);

/* The right side's key, for a left column that a row without a left side takes from there. Else NULL. */
const struct key *sides_twin_key(const struct sides *s, const struct key *column);

/* OK or END. */
enum status side_has_column(const struct side *side, const struct key *key, bool is_exact, struct error *err);

/* ---- diff.c */

#define CHANGE_COLUMN "change"

/* Before the parse: finds the keys of JSON Lines, any of which may be what has changed. */
enum status diff_list_members(struct sides *s, struct error *err);

/* Makes what stands for that column. */
enum status diff_make_change(const struct sides *s, struct expression *tree, struct expr **change,
                             struct error *err);

/* Adds the test that a row differs between the sides. */
enum status diff_add_test(struct sides *s, struct stage *asked, struct error *err);

/*
 * ---- side_types.c. Each key, and each pair of compared columns, gets one type on both sides. These come
 * before the bindings' samples are chosen, after they are taken, and after the bindings are settled.
 */
enum status sides_declare_pairs(struct sides *s, struct error *err);
enum status sides_pool_pairs(struct sides *s, struct error *err);
enum status sides_settle(struct sides *s, struct error *err);

/* Whether the joined rows have the right side's columns. */
static inline bool sides_are_paired(const struct sides *s)
{
    return s->query->join->type < JOIN_SEMI;
}

static inline const struct input_origin *sides_origin(const struct sides *s, size_t input)
{
    return BUF_ITEMS(&s->origins, struct input_origin) + input;
}

static inline struct expr *side_item(const struct side *side, size_t item)
{
    return items_at(&side->stage.items, item)->value;
}

static inline const struct layout *side_layout(const struct side *side)
{
    return side->first ? side->first->view.layout : NULL;
}

#endif

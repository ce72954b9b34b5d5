/*
 * One tree for all that a query works out: tests, selected items, aggregates and orders.
 * outcore-expressions(7) has the language.
 *
 * NOT is pushed down to the tests as it is read, so nothing later has to complement a set that is not exact.
 *
 * The parser makes the nodes. Binding numbers the columns and gives each node its type; from then on threads
 * share the tree.
 */
#ifndef PLAN_SYNTAX_EXPR_H
#define PLAN_SYNTAX_EXPR_H

#include "base/wire.h"
#include "plan/syntax/function.h"
#include "types/time/timestamp.h"

#define MAX_NESTING 200

enum expr_kind {
    EXPR_AND,
    EXPR_OR,
    EXPR_TEST, /* of its first child, against its values or its second child */
    EXPR_ANY,  /* its second child holds for an element of its first */
    EXPR_COLUMN,
    EXPR_PATH, /* the file's name, or with a column's name the value of that folder */
    EXPR_CONSTANT,
    EXPR_CALL,
    EXPR_CAST,  /* its child's text, read by the modifiers of its column */
    EXPR_PLACE, /* bytes whose order is that of the rows */
    EXPR_INPUT, /* what an earlier stage has worked out */
};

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

enum clause { CLAUSE_SELECT, CLAUSE_WHERE, CLAUSE_HAVING, CLAUSE_PER, CLAUSE_ORDER, CLAUSE_COUNT };

/* What becomes of a value, which decides how its column is read. */
enum use { USE_COPIED, USE_TEXT, USE_GROUP, USE_COUNTED, USE_EXTREME, USE_NUMBER, USE_DIFFERENCE, USE_TIME };

/* How much of a value with two readings, such as 03/04/2025, the answer depends on. */
enum reliance { RELIES_ON_EQUALITY, RELIES_ON_ORDER, RELIES_ON_MEANING };

struct expr {
    enum expr_kind kind;
    enum clause clause;
    const char *clause_text; /* it must outlive this; NULL for a node that was not written */
    struct slice text;       /* in that */
    struct buf children;     /* struct expr * */
    size_t height;           /* 0 without children */
    size_t number;           /* among the tests, the binding's named columns, or the inputs */

    enum test_kind test;
    bool negated;
    bool under_not;    /* an odd number of NOTs stand before it */
    bool is_quoted;    /* one of its values was */
    bool has_network;  /* it is an IN, and one of them has a slash */
    bool is_search;    /* it is a pattern of -g */
    bool is_bare;      /* one word without quotes follows its operator */
    struct buf values; /* strings, as in wire.h; for LIKE, the pattern and any escape. Or a constant's text */
    const struct intervals *given; /* or, for an IN that a join has made, their encodings */

    struct key column;
    size_t list_size; /* of the start of the column's name that is the list of an ANY */
    bool is_implied;  /* the column was not named, but * stands for it */
    bool is_doubtful; /* its name may yet prove to be something else */
    bool is_written;  /* the input is part of an output row, as that is to be written */
    uint8_t sides;    /* of a join, as bits: where its columns are */

    const struct function *function;
    int64_t parameter;         /* a width or a fraction */
    enum time_unit unit;       /* of a width */
    const struct expr *source; /* of an input */

    enum use use;
    enum reliance reliance;
    uint32_t type;           /* modifiers, as a key has them */
    uint32_t first_traits;   /* of a time, as a key has them */
    const struct zone *zone; /* that its times follow, or NULL */
    bool is_spelled;         /* its text cannot be made of its encoding */
    bool is_truth;           /* the number 1 or 0, spelled true or false */
};

/* Owns nodes. All zeros is empty. */
struct expression {
    struct buf nodes; /* struct expr * */
    size_t test_count;
    size_t height; /* of the highest, once they have their types */
};

/* Adds a node like this one, with its own copy of the name and the values, and without children. */
enum status expr_new(struct expression *tree, const struct expr *like, struct expr **node, struct error *err);
enum status expr_adopt(struct expr *parent, struct expr *child, struct error *err);

/* Both in one, for a leaf. */
enum status expr_add_leaf(struct expression *tree, struct expr *parent, const struct expr *like,
                          struct error *err);

/* Joins a test to `*chain`, which may be NULL, by AND or OR. */
enum status expr_join(struct expression *tree, enum expr_kind kind, struct expr **chain, struct expr *test,
                      struct error *err);

/* May set `*copy` to something that is to stand for a node. Returns END to have it copied. */
typedef enum status expr_replacer(void *context, const struct expr *e, struct expr **copy, struct error *err);

/* `replacer` may be NULL. */
enum status expr_copy(struct expression *tree, const struct expr *e, expr_replacer *replacer, void *context,
                      struct expr **copy, struct error *err);

/* Whether both always have the same value. */
bool expr_equal(const struct expr *a, const struct expr *b);

/* The first node of this kind in it, or NULL. Both take NULL. */
const struct expr *expr_find(const struct expr *e, enum expr_kind kind);
const struct expr *expr_find_aggregate(const struct expr *e);

/* Both return FAILED. The first adds the node's place to an error that has been set. */
enum status expr_point(const struct expr *e, struct error *err);
#define expr_refuse(e, err, ...) (error_set(err, 0, __VA_ARGS__), (void)expr_point(e, err), FAILED)

/* What messages call it. */
const char *clause_name(enum clause clause);
void expression_free(struct expression *tree);

static inline bool test_is_order(enum test_kind test)
{
    return test >= TEST_BELOW && test <= TEST_BETWEEN;
}

static inline size_t expr_child_count(const struct expr *e)
{
    return BUF_COUNT(&e->children, struct expr *);
}

static inline struct expr *expr_child(const struct expr *e, size_t i)
{
    return BUF_ITEMS(&e->children, struct expr *)[i];
}

static inline bool expr_is_test(const struct expr *e)
{
    return e->kind <= EXPR_ANY;
}

static inline bool expr_is_aggregate(const struct expr *e)
{
    return e->kind == EXPR_CALL && e->function->aggregate;
}

static inline bool expr_counts_records(const struct expr *e)
{
    return expr_is_aggregate(e) && !expr_child_count(e);
}

/* What a test compares its first child with, or NULL for its values. */
static inline struct expr *test_other(const struct expr *test)
{
    return expr_child_count(test) > 1 ? expr_child(test, 1) : NULL;
}

/* Whether it tests a column as it stands, against values or another such. */
static inline bool test_is_on_columns(const struct expr *e)
{
    return e->kind == EXPR_TEST && expr_child(e, 0)->kind == EXPR_COLUMN &&
           (!test_other(e) || test_other(e)->kind == EXPR_COLUMN);
}

/* It borrows the name. Without one, it is the whole record. */
static inline struct key column_called(const char *name)
{
    return (struct key){name, .first_char = 1, .is_column = true};
}

/* A key that encodes as its values are encoded. */
static inline struct key expr_key(const struct expr *e)
{
    return (struct key){.first_char = 1,
                        .modifiers = e->type,
                        .is_column = true,
                        .first_traits = e->first_traits,
                        .calendar.zone = e->zone};
}

static inline bool expr_is_bucket(const struct expr *e)
{
    return e->kind == EXPR_CALL && e->function->gives == GIVES_TIME;
}

#endif

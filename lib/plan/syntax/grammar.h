/*
 * What the parts of the parser share. request.c has the clauses, tests.c the tests, values.c the operators
 * and the calls, and words.c decides what a bare word is.
 *
 *     chain    = factor { AND | OR factor }
 *     factor   = NOT factor | ANY column ( chain ) | value [ operator operand ]
 *     value    = operand { || | + | - | * | / operand }
 *     operand  = - operand | ( chain ) | function ( chain, ... ) | number | 'text' | column
 *
 * A value in parentheses, a call or a text may be followed by modifiers, as a column may.
 */
#ifndef PLAN_SYNTAX_GRAMMAR_H
#define PLAN_SYNTAX_GRAMMAR_H

#include "key/parser.h"
#include "plan/syntax/request.h"

#define OPERATORS "+-*/|"

#define ONLY_COLUMNS "--select takes only columns here; bquery has the functions, and --count counts records"
#define NO_AGGREGATE \
    "this tests one record at a time, so it can have no aggregate; --having tests the rows of a summary"
#define NO_COLUMN "a column was expected; its name goes in double quotes"

struct grammar {
    struct parser p;
    struct request *request;
    const struct syntax_context *context;
    enum clause clause;
    uint32_t depth;
    bool in_aggregate;
    const char *list;        /* within an ANY, its path; else NULL */
    const char *split_until; /* the end of a word that has proved to have operators in it */
};

/* What has been read since `start`. */
struct slice grammar_text(const struct grammar *g, const void *start);

/* A node that starts at `start`, and for now ends where the parser is. */
enum status grammar_node(struct grammar *g, enum expr_kind kind, const char *start, struct expr **node);
void grammar_end_node(const struct grammar *g, struct expr *node);

/* Fails beyond MAX_NESTING and the innermost operand. The caller takes one off `depth` afterwards. */
enum status grammar_descend(struct grammar *g);

/* Tests joined by AND and OR; or one test, or one value. */
enum status parse_chain(struct grammar *g, struct expr **chain);

/* The same, but not a value. */
enum status parse_condition(struct grammar *g, struct expr **test);
enum status parse_value(struct grammar *g, struct expr **value);

/* Where a number alone would make no sense, it is a column's name. */
enum status name_if_number(struct grammar *g, struct expr *value);

/* ---- words.c */

/* Whether the files have this column. Without an oracle, the answer is the guess. */
enum status word_is_column(struct grammar *g, struct slice name, bool guess, bool *is_column);

/* How much of the bare word at the parser is one operand. Sets 0 if it starts with a sign. */
enum status word_size(struct grammar *g, size_t *size, bool *is_doubtful);

/* The size of the decimal number that it starts with, or 0. */
size_t word_number_size(struct slice word);

/* Turns a column that has just been read into what its name stands for, if that is something else. */
enum status word_resolve(struct grammar *g, struct expr **column, bool is_bare);

/* For a test against one bare word: makes that its second child, if it is a name. */
enum status word_resolve_value(struct grammar *g, struct expr *test, const char *start);

/* Whether a bare `count` is the number of records. */
enum status word_counts_records(struct grammar *g, bool *counts);

#endif

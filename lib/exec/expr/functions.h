/*
 * The functions. To add one, give it a row in functions.c and write what works out one value.
 *
 * That appends a text to the copies of `out`, or sets a number or a time there. It is not called where a
 * number that it takes is missing.
 */
#ifndef EXEC_EXPR_FUNCTIONS_H
#define EXEC_EXPR_FUNCTIONS_H

#include "exec/expr/evaluator.h"

struct call {
    struct evaluator *evaluator;
    const struct expr *expr;
    struct chosen *chosen;
    struct vector *in; /* one for each argument */
    struct vector *out;
    struct error *err;
};

extern const struct function functions[];

/* Functions that share their code differ in the parameter of their row: one of these, or a rounding. */
enum { SIGN_CHANGED, SIGN_DROPPED };
enum { CASE_LOWER, CASE_UPPER };

/* Fails if the texts that a call has made have outgrown the budget. */
static inline enum status call_admit(const struct call *c)
{
    const size_t cap = c->evaluator->condition->query->cap;

    return budget_admit(cap ? cap : GIB, c->out->copies.size, 2, c->err);
}

/* ---- arithmetic.c */
enum status call_add(const struct call *c, size_t i);
enum status call_subtract(const struct call *c, size_t i);
enum status call_multiply(const struct call *c, size_t i);
enum status call_divide(const struct call *c, size_t i);
enum status call_sign(const struct call *c, size_t i);
enum status call_round(const struct call *c, size_t i);
enum status call_bucket(const struct call *c, size_t i);

/* Sets an argument that must be a whole number. */
enum status call_integer(const struct call *c, size_t argument, size_t i, int64_t *value);

/* ---- strings.c */
enum status call_join(const struct call *c, size_t i);
enum status call_case(const struct call *c, size_t i);
enum status call_length(const struct call *c, size_t i);
enum status call_substr(const struct call *c, size_t i);
enum status call_replace(const struct call *c, size_t i);
enum status call_template(const struct call *c, size_t i);

/* ---- choices.c */
void call_coalesce(const struct call *c);
void call_if(const struct call *c);

#endif

/*
 * A function as the parser and the binder see it. The table of them is exec/expr/functions.c.
 *
 * Each argument is a letter:
 *
 *     n  a number or a duration          v  any value, which may become the result
 *     d  the same, or a time             o  the same, and values are compared
 *     T  a time                          e  any value, of which only equality matters
 *     t  text                            c  a test
 *     w  a width, such as 5m             q  a fraction from 0 to 1
 *     p  the row's place, which is not written
 *
 * Those after a ? are optional, and a + repeats the one before it. w and q are constants, and become the
 * call's parameter.
 */
#ifndef PLAN_SYNTAX_FUNCTION_H
#define PLAN_SYNTAX_FUNCTION_H

#include "base/bytes.h"
#include "base/error.h"

#define MOST_ARGUMENTS 3                /* that are worked out at once */
#define WHOLE_FRACTION 1000000000000000 /* what stands for 1 in the parameter of a q */

struct aggregate;
struct call;

enum result { GIVES_NUMBER, GIVES_TEXT, GIVES_TIME, GIVES_ARGUMENT };

struct function {
    const char *name; /* with a blank in it, only the parser can call it */
    const char *takes;
    enum result gives;
    enum status (*each)(const struct call *c, size_t i); /* works out one value, once its arguments are */
    void (*all)(const struct call *c); /* or a whole vector, with only the arguments that it needs */
    const struct aggregate *aggregate; /* or else this */
    int64_t parameter;                 /* unless one is written */
};

/* The table ends with a NULL name. Returns NULL if there is no such function, or no table. */
static inline const struct function *function_named(const struct function *table, struct slice name)
{
    while (table && table->name && !slice_equal_any_case(slice_of(table->name), name))
        table++;
    return table && table->name ? table : NULL;
}

/* The letter of an argument, counted from 0; or 0 if it takes no more. */
static inline char function_takes(const struct function *f, size_t argument)
{
    const char *at = f->takes;

    for (; *at && *at != '+' && (argument || *at == '?'); at++)
        argument -= *at != '?';
    return at[-(*at == '+')];
}

#endif

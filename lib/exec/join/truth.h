/* Works out an expression of which some tests may still be open. */
#ifndef EXEC_JOIN_TRUTH_H
#define EXEC_JOIN_TRUTH_H

#include "plan/syntax/expr.h"

enum truth { TRUTH_NO, TRUTH_OPEN, TRUTH_YES };

/* Finds out whether tests hold. */
struct tester {
    enum status (*test)(struct tester *t, const struct expr *test, enum truth *truth, struct error *err);
};

/* It goes no further than it must, so a test can guard those after it. */
static inline enum status truth_of(struct tester *t, const struct expr *e, enum truth *truth,
                                   struct error *err)
{
    const enum truth decisive = e->kind == EXPR_AND ? TRUTH_NO : TRUTH_YES;

    if (e->kind == EXPR_TEST)
        return t->test(t, e, truth, err);
    *truth = e->kind == EXPR_AND ? TRUTH_YES : TRUTH_NO;
    for (size_t i = 0; *truth != decisive && i < expr_list_count(&e->children); i++) {
        enum truth child = TRUTH_OPEN;
        TRY(truth_of(t, expr_list_item(&e->children, i), &child, err));
        *truth = e->kind == EXPR_AND ? MIN(*truth, child) : MAX(*truth, child);
    }
    return OK;
}

#endif

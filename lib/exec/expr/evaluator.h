/*
 * Works expressions out for the rows of a batch, a vector at a time. Each thread has its own evaluator.
 *
 * Nothing here returns an error. A step that fails on some row notes that, and cuts the selection off there,
 * so that the rows before it can go on. A later failure is therefore always on an earlier row, and the one
 * that is left is the one that would have come first if the rows had been taken one by one.
 *
 * Call order: evaluator_open; for each batch evaluator_begin, any of the rest, and evaluator_outcome;
 * evaluator_close in any case.
 */
#ifndef EXEC_EXPR_EVALUATOR_H
#define EXEC_EXPR_EVALUATOR_H

#include "exec/expr/batch.h"
#include "plan/condition.h"

/* What a vector is to have, as bits. Without its texts, they are empty. */
enum {
    NEED_TEXT = 1,
    NEED_VALUE = 2, /* plain decimals, or else encodings */
    NEED_KEY = 4    /* encodings for all */
};

struct evaluator {
    const struct condition *condition;
    const struct batch *batch;
    struct test_state *tests; /* by their numbers */
    struct vector *spares;    /* MOST_ARGUMENTS for the nodes of each height */
    const struct list_scope *scope;
    struct buf scratch;
    struct value_scratch parsing;
    size_t failed_row; /* or NO_ROW */
    struct error error;
};

enum status evaluator_open(struct evaluator *ev, const struct condition *c, struct error *err);
void evaluator_close(struct evaluator *ev);

/* Gives its scratch space back, after a long record. */
void evaluator_shrink(struct evaluator *ev);

static inline void evaluator_begin(struct evaluator *ev, const struct batch *b)
{
    ev->batch = b;
    ev->failed_row = NO_ROW;
}

/* Fills a vector with the values of the chosen rows. */
void evaluate(struct evaluator *ev, const struct expr *e, uint32_t needs, struct chosen *chosen,
              struct vector *v);

/* Keeps the rows that pass a test. `done` is a part of it that they have passed already, or NULL. */
void evaluate_test(struct evaluator *ev, const struct expr *e, const struct expr *done,
                   struct chosen *chosen);

static inline enum status evaluator_outcome(const struct evaluator *ev, struct error *err)
{
    if (LIKELY(ev->failed_row == NO_ROW))
        return OK;
    *err = ev->error;
    return FAILED;
}

/* ---- For the steps */

/* The error has been set. The second adds the row's file and line to it. */
static inline void evaluator_stop(struct evaluator *ev, struct chosen *chosen, size_t place)
{
    ev->failed_row = chosen->rows[chosen->count = place];
}

void evaluator_blame(struct evaluator *ev, struct chosen *chosen, size_t place);

/* Stops at the first row if a buffer has run out of memory. */
static inline void evaluator_check(struct evaluator *ev, struct chosen *chosen, const struct buf *b)
{
    if (UNLIKELY(b->failed) && chosen->count) {
        error_set_no_memory(&ev->error);
        evaluator_stop(ev, chosen, 0);
    }
}

/* Cuts a selection off where a part of it has failed. */
static inline void evaluator_drop_failed(const struct evaluator *ev, struct chosen *chosen)
{
    while (UNLIKELY(ev->failed_row != NO_ROW) && chosen->count &&
           chosen->rows[chosen->count - 1] >= ev->failed_row)
        chosen->count--;
}

/* For a node's arguments. Those are all lower, so they use others. */
static inline struct vector *evaluator_spares(const struct evaluator *ev, const struct expr *e)
{
    return ev->spares + MOST_ARGUMENTS * e->height;
}

/* Fails if a text of a table is not UTF-8, which `subject` must be. */
enum status evaluator_require_utf8(struct evaluator *ev, struct slice text, const char *subject);

/* For evaluator_open and evaluator_close. */
enum status tests_open(struct evaluator *ev, struct error *err);
void tests_close(struct evaluator *ev);

#endif

/* Tests the records of a batch against a condition. Each thread has a filter of its own for each file. */
#ifndef EXEC_FILTER_H
#define EXEC_FILTER_H

#include "exec/expr/batch.h"
#include "exec/op.h"
#include "plan/plan.h"
#include "table/fetch.h"

struct groups;

/* More operators for a scan's workers to put on the matches of each piece. */
struct stage_hook {
    enum status (*push)(void *context, struct op **rows, uint32_t worker, struct error *err);
    void *context;
};

struct filter {
    struct plan *plan;
    struct fetcher *fetcher; /* finds lines */
    struct encoder encoder;
    struct test_state *tests; /* by their numbers */
    struct vector vectors[2];
    struct buf values[2];
    struct buf key;
    size_t failed_row;  /* of the batch that was tested last, or NO_ROW */
    struct error error; /* of that row */

    /* The caller may set these. */
    struct groups *groups; /* a summary's, which the matches go straight into */
    struct stage_hook hook;
};

/* Close the filter in any case. */
enum status filter_open(struct filter *f, struct plan *p, struct fetcher *fetcher, struct error *err);
void filter_close(struct filter *f);

/* Gives its scratch space back, after a long record. */
void filter_shrink(struct filter *f);

/* For a worker's: takes over which columns another has seen; and in the end, hands back what it has noticed.
 */
void filter_learn_from(struct filter *f, const struct filter *other);
void filter_report_to(const struct filter *f, struct filter *other);

/* Keeps the rows that are records and pass the expression, up to any that fails. */
void filter_batch(struct filter *f, const struct batch *b, struct chosen *chosen);

/* For a batch of one: OK if it passes, and END if not. */
enum status filter_record(struct filter *f, const struct batch *b, struct error *err);

/* The same for one test, on the row of any batch that the cutter stands at. */
enum status filter_run(struct filter *f, const struct expr *test, const struct batch *b, struct error *err);

/* After the last record: says what they have shown, or returns END. `saw_all` if all were tested. */
enum status filter_conclude(struct filter *f, bool saw_all, struct error *err);

/* The plan's literals, once each column has been seen in some record. Until then, NULL. */
const struct node *filter_literals(const struct filter *f);

static inline const struct query *filter_query(const struct filter *f)
{
    return f->plan->condition->source->query;
}

#endif

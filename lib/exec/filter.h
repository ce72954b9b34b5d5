/* Tests the records of a batch against a condition. Each thread has a filter of its own for each file. */
#ifndef EXEC_FILTER_H
#define EXEC_FILTER_H

#include "base/sets/bst.h"
#include "exec/op.h"
#include "exec/projection.h"
#include "plan/plan.h"
#include "table/fetch.h"

struct groups;
struct order_lane;

/* More operators for a scan's workers to put on the matches of each piece. */
struct worker_hook {
    enum status (*push)(void *context, struct op **rows, uint32_t worker, struct error *err);
    void *context;
};

enum filter_mode {
    FILTER_TEST,   /* drops the rows that do not match */
    FILTER_VERIFY, /* an index says that they all match, so one that does not shows that it is stale */
    FILTER_TRUST,  /* the same, but only once the file is seen to have been written */
    FILTER_KEYS,   /* keeps all that have a lookup's key, without their text */
};

struct filter {
    struct plan *plan;
    struct fetcher *fetcher;     /* finds lines */
    const struct source *source; /* the plan's; this and its query are needed for each row */
    const struct query *query;
    struct encoder encoder;
    struct evaluator evaluator;
    struct projection projection;
    struct buf key;

    /* The caller may set these. */
    struct groups *groups;    /* a summary's, which the matches go straight into */
    struct order_lane *order; /* or those of an order */
    struct worker_hook hook;
    bool is_on_worker; /* which has the whole file, and starts no others */
};

/* Close the filter in any case. */
enum status filter_open(struct filter *f, struct plan *p, struct fetcher *fetcher, struct error *err);
void filter_close(struct filter *f);

/* Gives its scratch space back, after a long record. */
void filter_shrink(struct filter *f);

/* How many threads its groups or its order have room for. The second gives a worker's filter the lane of that
 * number. */
uint32_t filter_lanes(const struct filter *f);
void filter_take_lane(struct filter *f, const struct filter *first, uint32_t lane);

/* Keeps the rows that are records and pass the expression, up to any that fails: see the evaluator's outcome.
 */
void filter_batch(struct filter *f, const struct batch *b, struct chosen *chosen);

/* For a batch of one: OK if it passes, and END if not. */
enum status filter_record(struct filter *f, const struct batch *b, struct error *err);

/*
 * Sets the filter's key to the one that the row at the cutter has in a lookup, or for --values. A lookup's
 * key is its condition too, so this returns END if it is not asked for. `wanted` is the key that an index has
 * for the record, or empty.
 */
enum status filter_key(struct filter *f, const struct batch *b, enum filter_mode mode, struct slice wanted,
                       struct error *err);

/* The same where it has elements: fills a set with their keys. */
enum status filter_element_keys(struct filter *f, const struct batch *b, enum filter_mode mode,
                                struct slice wanted, struct bst *keys, struct error *err);

/* After the last record: says what they have shown, or returns END. `saw_all` if all were tested. */
enum status filter_conclude(struct filter *f, bool saw_all, struct error *err);

/* The plan's literals, once each column has been seen in some record. Until then, NULL. */
const struct literals *filter_literals(const struct filter *f);

#endif

/* Tests records against a condition, and makes their keys. */
#ifndef EXEC_FILTER_H
#define EXEC_FILTER_H

#include "exec/op.h"
#include "key/encoder.h"
#include "query/plan.h"
#include "table/fetch.h"

/* The scratch space for one file. */
struct filter {
    struct plan *plan;
    struct fetcher *fetcher; /* finds lines */
    struct encoder encoder;
    struct matcher **matchers; /* by the tests' numbers */
    struct buf values[2];
    struct buf key;
};

/* Close the filter in any case. */
enum status filter_open(struct filter *f, struct plan *p, struct fetcher *fetcher, struct error *err);
void filter_close(struct filter *f);

/* For a plan that leaves most records unread: looks at the top of the file for what its doubts are about. */
enum status filter_sample(struct filter *f, struct error *err);

enum filter_mode {
    FILTER_TEST,   /* drops the rows that do not match */
    FILTER_VERIFY, /* an index says that they all match, so one that does not shows that it is stale */
    FILTER_TRUST,  /* the same, but only once the file is seen to have been written */
    FILTER_KEYS,   /* keeps all that have a lookup's key, without their text */
};

/* The rows that pass get their key if the query has an order, and their line if it wants that. */
enum status op_filter(struct op **top, struct filter *f, enum filter_mode mode, struct error *err);

#endif

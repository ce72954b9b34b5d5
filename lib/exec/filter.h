/* Tests records against a condition, and makes their keys. */
#ifndef EXEC_FILTER_H
#define EXEC_FILTER_H

#include "exec/op.h"
#include "key/encoder.h"
#include "plan/plan.h"
#include "table/fetch.h"

/* The scratch space for one file. */
struct filter {
    struct plan *plan;
    struct fetcher *fetcher; /* finds lines */
    struct encoder encoder;
    struct matcher **matchers; /* by the tests' numbers */
    struct buf values[2];
    struct buf key;
    struct summary *summary; /* into which a scan's threads may put their matches; or NULL */
};

/* Close the filter in any case. */
enum status filter_open(struct filter *f, struct plan *p, struct fetcher *fetcher, struct error *err);
void filter_close(struct filter *f);

/* Cuts a record and tests it: OK if the expression holds or there is none, and END if not. */
enum status filter_record(struct filter *f, const struct piece *record, struct error *err);

/* Runs one test on the record that was cut last: OK if it holds, and END if not. */
enum status filter_run(struct filter *f, const struct expr *test, const struct piece *record,
                       struct error *err);

/* Appends a key of the record that was cut last. */
enum status filter_encode(struct filter *f, const struct piece *record, size_t key, struct buf *out,
                          enum parse_result *result, struct error *err);

/* Sets the first of its values to a text as this key would encode it, and notes nothing of it. */
void filter_encode_as(struct filter *f, const struct key *key, struct slice text);

/* After the last record: says what they have shown, or returns END. `saw_all` if all were tested. */
enum status filter_conclude(struct filter *f, bool saw_all, struct error *err);

/* The plan's literals, once each column has been seen in some record. Until then, NULL. */
const struct node *filter_literals(const struct filter *f);

/* For an expression: OK if the record matches, and END if not. */
enum status filter_test(struct filter *f, const struct row *row, struct error *err);

enum filter_mode {
    FILTER_TEST,   /* drops the rows that do not match */
    FILTER_VERIFY, /* an index says that they all match, so one that does not shows that it is stale */
    FILTER_TRUST,  /* the same, but only once the file is seen to have been written */
    FILTER_KEYS,   /* keeps all that have a lookup's key, without their text */
};

/*
 * The rows that pass get their key if the query has an order, and their line if it wants that. Where the key
 * is any element of a list, a record gives a row for each distinct one. With a selection, their text is
 * shaped.
 */
enum status op_filter(struct op **top, struct filter *f, enum filter_mode mode, struct error *err);

/* The same where lines are not found through the fetcher, but as those of the piece `like` are. */
enum status op_filter_like(struct op **top, struct filter *f, enum filter_mode mode, struct piece like,
                           struct error *err);

#endif

/*
 * Runs queries: lookups, expressions, summaries and joins. A statement owns all that it opens, and borrows
 * its query. An error has the path of the data file that it is about, where there is one.
 *
 * Call order: statement_prepare; statement_step, once or for each question of a lookup, or statement_add for
 * each value; statement_finish; statement_close in any case.
 */
#ifndef OUTCORE_H
#define OUTCORE_H

#include "exec/row.h"
#include "plan/query.h"

struct statement;

struct consumer {
    /* Called for each file that is not empty, in turn, before any rows. */
    enum status (*file)(void *context, const char *path, const struct layout *layout, struct error *err);
    enum status (*row)(void *context, const struct row *row, struct error *err);
    /* Called when the next row may be long in coming. */
    enum status (*pause)(void *context, struct error *err);
    void *context;
};

/* An index that would have spared a long scan. */
struct missed_index {
    const char *path; /* of the file, as the query has it; NULL for none */
    char key[128];    /* as -k takes it; empty for a skip index */
};

struct statement_totals {
    uint64_t found; /* records; once a summary is finished, its groups */
    uint64_t index_blocks;
    uint64_t data_blocks;
    struct missed_index missed; /* once it is finished */
};

/* Opens the files and settles their columns. */
enum status statement_prepare(struct statement **s, const struct query *q, struct consumer consumer,
                              struct error *err);

/* The query as it is run. Its paths are those that the rows' files count. */
const struct query *statement_query(const struct statement *s);

/* For a query that selects: what has written its rows. Sets whether it has columns of the files' own. */
const struct row_writer *statement_writer(const struct statement *s, bool *has_columns);

/* Gives the consumer the rows of one answer. The question is only for a lookup. This and the next two return
 * END once the limit is reached. */
enum status statement_step(struct statement *s, struct question question, struct error *err);

/* For the values of a lookup, which may wait to be answered together. The second answers those that do. */
enum status statement_add(struct statement *s, struct slice value, struct error *err);
enum status statement_flush(struct statement *s, struct error *err);
size_t statement_waiting(const struct statement *s);
bool statement_is_at_limit(const struct statement *s);

/* For a coprocess: call before a question, to see the files as they are now. */
enum status statement_refresh(struct statement *s, struct error *err);

/* After the last question: gives the rows of a summary or an order, and says what the files have shown. */
enum status statement_finish(struct statement *s, struct error *err);

/* `s` may be NULL. */
struct statement_totals statement_close(struct statement *s);

#endif

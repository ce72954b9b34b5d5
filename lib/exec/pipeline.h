/*
 * One file's part in a query: its bound plan, its scratch space, and the operators that answer from it.
 *
 *     expression:  row set -> fetch -> filter;  then  search of the tail
 *     in context:  merge(row set -> widen -> fetch, scan of the tail) -> context
 *     lookup:      merge(index scan, sorted tail) -> fetch -> filter;  if wide, then  search -> sort
 *     by block:    the same, with  candidates -> sort  for the index scan
 *     many keys:   index scan -> sort by offset -> fetch -> filter;  then  search of the tail
 *
 * Without an index the tail is the whole file. The last filter checks that each record has the key it was
 * fetched for.
 */
#ifndef EXEC_PIPELINE_H
#define EXEC_PIPELINE_H

#include "exec/filter.h"
#include "exec/index/memtable.h"
#include "exec/index/rowset.h"

/* The keys of a file's tail, for a lookup that is asked repeatedly. They outlive a reopening of the file. */
struct tail {
    struct memtable whole;
    struct memtable last; /* a record that may still grow */
    struct position scanned;
    uint64_t identity; /* of the index that it follows */
    uint64_t hash;     /* of its bytes up to `size` */
    uint64_t size;
};

/* Must not move in memory. */
struct pipeline {
    struct source source;
    struct condition condition;
    struct plan plan;
    struct fetcher fetcher;
    struct filter filter;
    struct rowset rowset;
    size_t share; /* of the memory; the row set has less while it finds many keys */
    struct tail *tail;
    struct owned_bounds bounds; /* of the question, for the tail */
    bool is_tail_current;
    bool is_scanned; /* every record has been tested */
};

/* The source must be open and laid out, and the rest zero. `memory` is for each sort or set of spans. */
enum status pipeline_plan(struct pipeline *p, struct binding *binding, const struct output *output,
                          struct tail *tail, size_t memory, struct error *err);

/* Also closes the source. */
void pipeline_close(struct pipeline *p);
void tail_clear(struct tail *t);

/* Each leaves `*rows` NULL if there can be none. An expression's rows come in two parts, 0 and 1;
 * `limit` is how many more are wanted, which decides where their context ends. */
enum status pipeline_where(struct pipeline *p, size_t part, uint64_t limit, struct op **rows,
                           struct error *err);
enum status pipeline_lookup(struct pipeline *p, struct question question, struct op **rows,
                            struct error *err);

/* For many_keys.h: sets the plan's ranges to those of a question. */
enum status pipeline_ask(struct pipeline *p, struct question question, struct error *err);

/* And this finds the records of ranges that are whole keys. Those of one key come in file order. */
enum status pipeline_find_keys(struct pipeline *p, size_t memory, struct op **rows, struct error *err);

#endif

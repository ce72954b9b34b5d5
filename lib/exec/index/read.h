/* The operators that read parts of one file: its records by offset, and an index in key order. */
#ifndef EXEC_INDEX_READ_H
#define EXEC_INDEX_READ_H

#include "exec/op.h"
#include "index/kind.h"
#include "plan/plan.h"
#include "table/fetch.h"

/* A row for each of these spans, from number `first` up to `end`, short of the tail. They must not change. */
enum status op_spans(struct op **top, const struct source *s, const struct buf *spans, size_t first,
                     size_t end, struct error *err);

/* Gives rows their text, and turns one that stands for a block into its records, short of the tail. */
enum status op_fetch(struct op **top, const struct source *s, struct fetcher *fetcher, struct error *err);

/* The keys and offsets in a step's ranges, short of the tail. Equal keys always come in file order. */
enum status op_index_scan(struct op **top, const struct source *s, struct index_cursor *cursor,
                          const struct step *step, struct error *err);

#endif

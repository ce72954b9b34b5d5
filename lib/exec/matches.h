/*
 * The operator that filters records and projects them. They come from the rows of another operator, or from a
 * piece of a scan.
 *
 * The rows that pass get their key if the query has an order, and their line if it wants that. Where the key
 * is any element of a list, a record gives a row for each distinct one. If nobody needs to tell the matches
 * apart, one row stands for many, with all their text or with none. Those that go into the filter's groups or
 * its order give no rows.
 */
#ifndef EXEC_MATCHES_H
#define EXEC_MATCHES_H

#include "exec/filter.h"

enum status op_filter(struct op **top, struct filter *f, enum filter_mode mode, struct error *err);

/* For the records of a piece that start before `stop`. Those that hold none of the filter's literals are not
 * tested. */
enum status op_filter_piece(struct op **top, struct filter *f, struct splitter *splitter, struct piece piece,
                            uint64_t stop, struct error *err);

#endif

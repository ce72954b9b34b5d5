/* The key that a record has in a lookup, or for --values. */
#ifndef EXEC_ROW_KEY_H
#define EXEC_ROW_KEY_H

#include "base/sets/bst.h"
#include "exec/matches.h"

/* For the row that the cutter stands at. `wanted` is the key that an index has for the record, or empty. */
struct keyed_row {
    struct filter *filter;
    const struct batch *batch;
    enum filter_mode mode;
    struct slice wanted;
};

/* Sets the filter's key. A lookup's key is its condition too, so this returns END if it is not asked for. */
enum status row_key_select(struct keyed_row r, struct error *err);

/* The same where it has elements: fills a set with their keys. */
enum status row_key_select_elements(struct keyed_row r, struct bst *keys, struct error *err);

#endif

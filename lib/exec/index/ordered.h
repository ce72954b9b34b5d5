/*
 * Finds the first few records of an order through an index that has it.
 *
 * It only finds out which records can be among them; they are then ordered like any others. So the answer
 * does not depend on the index.
 */
#ifndef EXEC_INDEX_ORDERED_H
#define EXEC_INDEX_ORDERED_H

#include "exec/index/rowset.h"
#include "table/fetch.h"

/* The row set must be prepared. Sets the spans of its plan's root, or returns END if that would not pay. */
enum status ordered_narrow(struct rowset *set, struct fetcher *fetcher, struct error *err);

#endif

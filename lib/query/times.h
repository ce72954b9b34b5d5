/* A query's keys for times: completing their calendars, and noticing a value that is unlike the file's. */
#ifndef QUERY_TIMES_H
#define QUERY_TIMES_H

#include "query/condition.h"

/* For a key that has just been added. */
enum status times_settle(struct condition *c, size_t key, struct error *err);

/* Warns, once, if one of the values, strings as in wire.h, lacks a part that the file's have, or the reverse.
 */
enum status times_doubt(struct condition *c, size_t key, struct slice values, struct error *err);

#endif

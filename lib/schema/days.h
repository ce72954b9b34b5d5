/*
 * The distinct days of a column whose dates could be either way round, each as both orders have it. They show
 * whether an answer depends on the order. There are only 144 such dates in a year, so the list is short.
 *
 * The list lies in a buffer. One that is empty, or has grown too long, shows that every answer may depend on
 * it.
 */
#ifndef SCHEMA_DAYS_H
#define SCHEMA_DAYS_H

#include "base/buf.h"

#define MOST_DAYS 4096

/* Its start, in seconds since 1970. */
struct day {
    int64_t month_first;
    int64_t day_first;
};

void days_add(struct buf *days, struct day day);
void days_unite(struct buf *days, const struct buf *others);

/* Whether any two of them are in the same order both ways; or without `in_order`, equal both ways or neither.
 */
bool days_agree(const struct buf *days, bool in_order);

/* The same for each of them beside one more. */
bool days_agree_with(const struct buf *days, struct day day, bool in_order);

#endif

/*
 * Finds out from the top of a file what its times leave open: their year, and in a log whether a two-digit
 * year comes first.
 *
 * Counting New Years while reading would be exact for a file of any age, but then a record could not be read
 * alone, nor a file by several threads. So a file gets one stretch of twelve months, and a date without a
 * year is the one within that.
 */
#ifndef SCHEMA_CALENDAR_H
#define SCHEMA_CALENDAR_H

#include "schema/guess.h"

/* Both try a file's first times, which are strings as in wire.h, and change the guess's syntax. This one is
 * true if the order is a guess. */
bool calendar_find_order(struct calendar *calendar, struct guess *g, struct slice times, int64_t modified);

/* For a calendar with a year: its twelve months begin with the first record, if the times are in order. */
void calendar_find_months(struct calendar *calendar, struct guess *g, struct slice times);

/* Unless it has twelve months, gives it its year, or else the months until the file was last written. */
void calendar_complete(struct calendar *calendar, int64_t modified);

/* For an index: moves the twelve months on to the earliest time without a year, so that the file has room to
 * grow. */
void calendar_leave_room(struct calendar *calendar, int64_t earliest);

/* Whether it has twelve months, and they are over by then. */
bool calendar_ends_before(const struct calendar *calendar, int64_t seconds);

/* Appends what is not the default, as options, each after a blank. */
void calendar_describe(const struct calendar *calendar, struct buf *text);

/* In a table, which need not be recent: whether taking days for years both spreads the dates out, and puts
 * them in the future or further back. */
bool calendar_has_year_last(struct calendar calendar, struct guess *g, struct slice times, int64_t modified);

#endif

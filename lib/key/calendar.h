/*
 * Finds out from the top of a file what its times leave open: their year, and in a log whether a two-digit
 * year comes first.
 *
 * Counting New Years while reading would be exact for a file of any age, but then a record could not be read
 * alone, nor a file by several threads. So a file gets one stretch of twelve months, and a date without a
 * year is the one within that.
 */
#ifndef KEY_CALENDAR_H
#define KEY_CALENDAR_H

#include "format/reader.h"
#include "key/tally.h"

/*
 * Completes the calendar of a key for times, from the reader's next records, without taking them. `like`
 * lends its settings. Sets the signs of the first time, or 0 if there is none.
 */
enum status calendar_settle(const struct keyset *like, struct key *key, struct reader *reader,
                            uint32_t *signs, struct error *err);

/* The same for all such keys of a set. */
enum status calendars_settle(struct keyset *set, struct reader *reader, struct error *err);

/*
 * For an index, once all of its file is read: moves the twelve months on as far as that changes no time, so
 * that the file has room to grow. Forgets them if no time needed them.
 */
void calendar_fix(struct calendar *calendar, const struct key_tally *seen);

/* Whether it has twelve months, and they are over by then. */
bool calendar_ends_before(const struct calendar *calendar, int64_t seconds);

/* Appends what is not the default, as options, each after a blank. */
void calendar_describe(const struct calendar *calendar, struct buf *text);

#endif

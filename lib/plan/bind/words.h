/*
 * A bare word on the right of a test is a value, unless it is the name of a column. Then the test compares
 * the two columns, and keeps `is_bare`: beside text that is too likely a coincidence, so binding.h refuses it
 * there.
 */
#ifndef PLAN_BIND_WORDS_H
#define PLAN_BIND_WORDS_H

#include "plan/source.h"

/* Sets `word` to the test's, if that could be a name: numbers, times and the like are none. Else empties it.
 */
enum status word_of_test(const struct expr *test, struct buf *word, struct error *err);

/* Looks the words up in a file that is laid out. Returns END if none is a name. */
enum status words_resolve(const struct expression *e, const struct source *first, struct error *err);

#endif

/*
 * Sorts lines that are all integers, as words: see sort/words.h. Such a line is nothing but its number, so
 * equal ones cannot be told apart, and their order does not matter. The keys must be those that integers.h
 * allows.
 */
#ifndef XSORT_INTEGER_WORDS_H
#define XSORT_INTEGER_WORDS_H

#include "sort/words.h"
#include "xsort/integers.h"

struct integer_words {
    struct words *words; /* NULL unless all the input is in there; close it in any case */
    struct speller speller;
    uint64_t count;
};

/*
 * Reads all the input, if it seems to fit within the sorter's budget. Returns END if it has read some, and
 * then met another kind of line or run out of room: the caller must start again. The sorter gets only the
 * statistics.
 */
enum status integer_words_read(struct integer_words *w, struct sorter *s, struct reader *reader,
                               struct error *err);

enum status integer_words_write(struct integer_words *w, struct sorter *s, struct relay_consumer consumer,
                                struct error *err);

#endif

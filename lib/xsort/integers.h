/*
 * Sorts lines that are plain integers without their text, which halves the bytes to move. Such an entry has
 * an empty record, and the output spells it from its key. Other lines, such as "007" or "7 up", keep theirs.
 *
 * Where the text breaks ties, one more byte of the key stands in for that: it says whether the line comes
 * before the plain spelling of its number, is that spelling, or comes after it.
 */
#ifndef XSORT_INTEGERS_H
#define XSORT_INTEGERS_H

#include "types/numbers/number.h"
#include "xsort/keys/keying.h"

/* Whether the keys allow it, and most of the reader's next lines are plain integers. */
enum status integers_would_pay(const struct keyset *set, struct reader *reader, bool *pays,
                               struct error *err);

struct loader integers_loader(struct keying *keyings);

/* What it takes to make a line of its key. */
struct speller {
    bool reversed;
    uint8_t terminator;
};

static inline struct speller speller_of(const struct keyset *set)
{
    return (struct speller){keyset_key(set, 0)->modifiers & MOD_REVERSE, set->layout->delimiters.terminator};
}

#define INTEGER_LINE (INTEGER_DIGITS + 2)

/* Writes the line of an entry whose record is empty, in at most INTEGER_LINE bytes, and returns its size. */
static inline size_t speller_write(struct speller s, const struct entry *e, uint8_t *line)
{
    const size_t size = integer_spell(e->data, s.reversed, line);

    line[size] = s.terminator;
    return size + 1;
}

#endif

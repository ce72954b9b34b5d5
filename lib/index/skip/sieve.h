/*
 * What a record must have if it is to pass a test: texts in it, and values in its columns, under AND and OR.
 * A sieve may let too much through, but never too little. So a lack of memory needs no error: it only leaves
 * a part open.
 */
#ifndef INDEX_SKIP_SIEVE_H
#define INDEX_SKIP_SIEVE_H

#include "base/buf.h"

enum sieve_kind { SIEVE_OPEN, SIEVE_ALL_OF, SIEVE_ANY_OF, SIEVE_TEXT, SIEVE_VALUES };

/* All zeros lets everything through. */
struct sieve {
    enum sieve_kind kind;
    struct buf children; /* struct sieve */

    struct buf text; /* it stands in some value, but for control characters, which stand for anything */
    bool any_case;

    size_t key;     /* of a skip index */
    struct buf low; /* its encoding lies within these, as in `struct bounds` */
    struct buf high;
    bool is_point; /* and is the first */
};

/* Takes the child over. */
void sieve_add(struct sieve *parent, struct sieve *child);

/* Adds a text, which is open unless so many of its bytes in a row are no control characters. */
void sieve_add_text(struct sieve *parent, struct slice text, size_t shortest, bool any_case);
void sieve_free(struct sieve *s);

static inline size_t sieve_child_count(const struct sieve *s)
{
    return BUF_COUNT(&s->children, struct sieve);
}

static inline struct sieve *sieve_child(const struct sieve *s, size_t i)
{
    return BUF_ITEMS(&s->children, struct sieve) + i;
}

static inline bool sieve_is_open(const struct sieve *s)
{
    return s->kind == SIEVE_OPEN || (s->kind == SIEVE_ALL_OF && !sieve_child_count(s));
}

#endif

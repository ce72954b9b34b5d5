/* A list of names that are found quickly among any number, also by those that differ only in case, blanks or
 * signs. */
#ifndef BASE_NAMES_H
#define BASE_NAMES_H

#include "base/buf.h"

#define NO_NAME SIZE_MAX

/* All zeros is an empty list. A lack of memory shows in `text`. */
struct names {
    struct buf text;  /* each ended by a NUL */
    struct buf links; /* for each name */
    struct buf heads;
};

/* A NUL in it becomes a blank. */
void names_add(struct names *n, struct slice name);
void names_free(struct names *n);

size_t names_count(const struct names *n);

/* It is padded. */
struct slice names_at(const struct names *n, size_t i);

/* Goes through those that may have the same letters and digits, from the last to the first. Each gives
 * NO_NAME at the end. */
size_t names_last_like(const struct names *n, struct slice name);
size_t names_next_like(const struct names *n, size_t i);

/* The last that is the very same, or NO_NAME. */
size_t names_find(const struct names *n, struct slice name);

#endif

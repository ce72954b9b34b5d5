/*
 * SQL's LIKE, on encoded text, so that a column's modifiers apply to both sides. A compiled pattern is
 * encoded text too, in which a wildcard is a 0 and then % or _. A 0 at the very end ends the text, as in any
 * encoding.
 */
#ifndef PLAN_LIKE_H
#define PLAN_LIKE_H

#include "key/keyset.h"

/* `escape` is one byte, or empty. */
enum status like_compile(const struct keyset *set, const struct key *key, struct slice text,
                         struct slice escape, struct buf *pattern, struct error *err);

/* The pattern for any text that has this one in it, and a quicker test for such a pattern. */
enum status like_compile_substring(const struct keyset *set, const struct key *key, struct slice text,
                                   struct buf *pattern, struct error *err);
bool like_has_substring(struct slice pattern, struct slice encoded);

/* What the encodings of all matches start with. */
struct slice like_prefix(struct slice pattern);

/* Whether starting so is all that the pattern asks. */
bool like_is_prefix(struct slice pattern);

/* An underscore is one character of UTF-8, or else one byte. */
bool like_matches(struct slice pattern, struct slice encoded);

#endif

/*
 * Texts of which every matching record holds at least one, byte for byte. A scan searches for them, and cuts
 * only the records in which it finds one.
 *
 * They all come from one part of the expression, which is then tested first. A record without them would fail
 * there and be looked at no further, so passing over it changes nothing that is said about values either. Its
 * width is not checked: however it were cut, it could not match.
 */
#ifndef PLAN_SEARCH_LITERALS_H
#define PLAN_SEARCH_LITERALS_H

#include "plan/condition.h"

#define MOST_LITERALS 8 /* each takes a pass over the text */
#define MOST_VEILS 3    /* further texts, which show that a record of a log may spell a literal otherwise */

/* All zeros is none. */
struct literals {
    const struct expr *part; /* the root, or a child of a root that is an AND */
    struct node texts;
    bool any_case;    /* they are in lower case; a record with bytes beyond ASCII may match without them */
    bool has_escapes; /* so may one with a backslash */
    uint32_t failing_levels; /* instead of texts: a bit for each level of a general log that fails the part */
};

/* The condition must be bound. Free `texts` in any case. */
void literals_choose(struct literals *l, const struct condition *c);

#endif

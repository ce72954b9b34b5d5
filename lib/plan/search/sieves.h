/* Makes sieves of the tests of a bound condition. */
#ifndef PLAN_SEARCH_SIEVES_H
#define PLAN_SEARCH_SIEVES_H

#include "index/skip/sieve.h"
#include "plan/condition.h"

/* What a sieve is made for. */
struct sifting {
    const struct condition *condition;
    size_t shortest;          /* text that is of use */
    const struct index *skip; /* whose keys may be asked for values; or NULL */
};

void sieve_add_expr(struct sieve *parent, struct sifting how, const struct expr *e);

/* For a key of the condition that must have one of these values. Their cuts start with `lead` other bytes. */
void sieve_add_values(struct sieve *parent, struct sifting how, size_t key, const struct intervals *values,
                      size_t lead, bool are_points);

/* The expression must have compiled. The last two are as for sieve_add_text. */
void sieve_add_regex(struct sieve *parent, struct slice regex, size_t shortest, bool any_case);

#endif

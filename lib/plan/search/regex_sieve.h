/*
 * The texts that any match of a regular expression must hold. It knows PCRE2's everyday syntax; at anything
 * else, the whole expression is taken to need nothing.
 */
#ifndef PLAN_SEARCH_REGEX_SIEVE_H
#define PLAN_SEARCH_REGEX_SIEVE_H

#include "index/skip/sieve.h"

/* The expression must have compiled. The last two are as for sieve_add_text. */
void sieve_add_regex(struct sieve *parent, struct slice regex, size_t shortest, bool any_case);

#endif

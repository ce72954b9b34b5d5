/* Values as the user writes them in a query, turned into what a key's values are encoded as. */
#ifndef QUERY_OPERAND_H
#define QUERY_OPERAND_H

#include "key/keyset.h"
#include "query/intervals.h"

/*
 * Appends the ascending encoding. A number or a time may be written as the file writes it, or in the usual
 * way. One that does not parse is an error as a bound; else it stands for the values with that very text.
 */
enum status operand_encode(const struct keyset *set, const struct key *key, struct slice text, bool is_bound,
                           struct buf *out, struct error *err);

/* Adds the values between two, of which either may have NULL data for none. Of a typed key, only those that
 * parse. */
enum status operand_range(const struct keyset *set, const struct key *key, struct cut low, struct cut high,
                          struct intervals *values, struct error *err);

enum status operand_prefix(const struct keyset *set, const struct key *key, struct slice prefix,
                           struct intervals *values, struct error *err);

#endif

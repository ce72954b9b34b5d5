/* Values as the user writes them in a query, turned into what a key's values are encoded as. */
#ifndef PLAN_BIND_OPERAND_H
#define PLAN_BIND_OPERAND_H

#include "key/keyset.h"
#include "plan/intervals.h"
#include "plan/syntax/expr.h"
#include "types/time/timestamp.h"

/* As guess_type, but it also knows networks, months, and times relative to now. */
enum status operand_type(struct slice text, const char *time_format, uint32_t *type, struct error *err);

/*
 * Appends the ascending encoding. A number or a time may be written as the file writes it, or in the usual
 * way. One that does not parse is an error as a bound; else it stands for the values with that very text.
 */
enum status operand_encode(const struct keyset *set, const struct key *key, struct slice text, bool is_bound,
                           struct buf *out, struct error *err);

/* A day, a month or a year starts with that. This appends what it ends with; or returns END for any other
 * value. */
enum status operand_encode_end(const struct keyset *set, const struct key *key, struct slice text,
                               struct buf *out, struct error *err);

/* Where the values of a key begin or end. Of a typed key, those are the ones that parse. */
struct cut operand_edge(const struct key *key, bool is_end);

/* Adds the values that pass a test; for HAS, a point for each word, and for CONTAINS, for each whole one.
 * `texts` are strings as in wire.h. */
enum status operand_values(const struct keyset *set, const struct key *key, enum test_kind test,
                           struct slice texts, struct intervals *values, struct error *err);

#endif

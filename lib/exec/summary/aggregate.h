/*
 * What a summary knows of a group besides its key and its number of records: the state. It is a string of
 * bytes, so that it can lie in a hash table or a run alike, and two states merge into one in any order.
 *
 * Each item adds its part in turn:
 *
 *     count(c)    a number in 8 bytes
 *     sum, mean   as in sum.h
 *     min, max    a candidate
 *     a group     under an inferred type, its least spelling as a string; else a candidate, if its key does
 * not tell its text
 *
 * A candidate is an encoded value and its text, as strings; it has no text if there was no value. Of equal
 * values the least text wins, so that the order of the records makes no difference.
 */
#ifndef EXEC_SUMMARY_AGGREGATE_H
#define EXEC_SUMMARY_AGGREGATE_H

#include "base/wire.h"
#include "plan/output.h"
#include "types/gap.h"

enum part { PART_NONE, PART_COUNT, PART_SUM, PART_LEAST, PART_GREATEST, PART_SPELLING };

struct candidate {
    struct slice encoded;
    struct slice text;
};

/* The kind of part that an item has. */
enum part item_part(const struct binding *binding, size_t item);

/* Appends a byte for each part of a state, which says its kind. */
void state_list_parts(const struct binding *binding, struct buf *parts);

/* Appends the state that both make. */
void state_merge(struct slice parts, struct slice a, struct slice b, struct buf *out);

static inline void candidate_add(struct candidate c, struct buf *out)
{
    wire_add_string(out, c.encoded);
    wire_add_string(out, c.text);
}

static inline struct candidate candidate_take(struct wire *state)
{
    const struct slice encoded = wire_string(state);

    return (struct candidate){encoded, wire_string(state)};
}

/* All gaps are spelled as nothing. The text must be padded. */
static inline void spelling_add(struct slice text, struct buf *out)
{
    const struct slice bare = slice_trim(text);

    text.size = bare.size && !is_gap_word(bare) ? text.size : 0;
    wire_add_number(out, text.size);
    if (text.size)
        buf_add_padded(out, text);
}

static inline void counter_add(uint64_t count, struct buf *out)
{
    uint8_t bytes[8];

    store_le64(bytes, count);
    buf_add(out, bytes, sizeof bytes);
}

static inline uint64_t counter_take(struct wire *state)
{
    const struct slice bytes = wire_bytes(state, 8);

    return bytes.size ? load_le64(bytes.data) : 0;
}

#endif

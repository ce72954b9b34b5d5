/* One value of one key, to and from its encoding. This is where a key's type is dispatched on. */
#ifndef KEY_VALUE_H
#define KEY_VALUE_H

#include "key/keyset.h"
#include "types/time/timestamp.h"

/* One thread's working memory. A failure to grow it is passed on to the output buffer. */
struct value_scratch {
    struct buf filtered;
    struct buf parsed;
    struct buf folded;
    uint32_t traits;        /* of the last typed value */
    struct time_facts time; /* of the last time */
};

void value_scratch_free(struct value_scratch *scratch);

/* Appends the encoding of padded `text`, in ascending order whatever the key says. NULL data counts as empty.
 */
enum parse_result value_encode(const struct keyset *set, const struct key *key, struct slice text,
                               struct buf *out, struct value_scratch *scratch);

/* Turns the encoding that starts at `start` into that of the opposite order. */
static inline void value_reverse(struct buf *out, size_t start)
{
    for (size_t at = start; at < out->size; at += 8)
        store_le64(out->data + at, ~load_le64(out->data + at));
}

/* Whether the values are numbers, times and so on, which can fail to parse. */
static inline bool key_is_typed(const struct key *key)
{
    return key->is_column && key->modifiers & (MOD_NUMERIC | MOD_GENERAL | MOD_HUMAN | MOD_TIME | MOD_IP |
                                               MOD_LEVEL | MOD_DURATION);
}

/* Whether a value's encoding needs value_rank to put it where the settings want gaps. */
static inline bool value_needs_rank(enum gaps gaps, const struct key *key, enum parse_result result)
{
    if (LIKELY(gaps == GAPS_DEFAULT && parsed_has_value(result)) || gaps == GAPS_AS_ENCODED)
        return false;
    return key_is_typed(key) && !key->is_lenient ? !parsed_has_value(result) : gaps != GAPS_DEFAULT;
}

/* Puts a byte before the encoding at `start` that sorts it before the other kind, or after. `flip` inverts
 * it. */
void value_rank(enum gaps gaps, enum parse_result result, bool flip, struct buf *out, size_t start);

/* The same if the encoding needs it. */
static inline void value_place_gaps(enum gaps gaps, const struct key *key, enum parse_result result,
                                    bool flip, struct buf *out, size_t start)
{
    if (UNLIKELY(value_needs_rank(gaps, key, result)))
        value_rank(gaps, result, flip, out, start);
}

/* Without that byte, if the encoding has one. */
struct slice value_without_rank(enum gaps gaps, const struct key *key, struct slice encoded);

/* Whether the encoding is that of text, so that a prefix of a value is a prefix of its encoding. */
static inline bool type_is_textual(uint32_t modifiers)
{
    return !(modifiers & ~(uint32_t)(MOD_BLANKS | MOD_DICTIONARY | MOD_FOLD | MOD_UNICODE | MOD_PRINTABLE |
                                     MOD_REVERSE | MOD_TEXT));
}

static inline bool key_is_textual(const struct key *key)
{
    return type_is_textual(key->modifiers);
}

/* "a number", "a time" and so on; or "text". */
const char *key_type_name(const struct key *key);

/*
 * Appends a readable form of the keys' encoding, parts joined by commas. Encodings that cannot be undone
 * (versions, for one) are shown in hex. It may be cut short, as separators in a tree are. Returns what
 * follows it.
 */
struct slice value_describe(const struct keyset *set, struct slice encoded, struct buf *text);

/* The same for the first part, in ascending order. Returns its size, unless that must be shown in hex. */
size_t value_decode(const struct key *key, struct slice encoded, struct buf *text);

/* Whether that gives this very text back, or else nothing for a gap. */
bool value_tells_spelling(const struct key *key, struct slice text, struct slice encoded,
                          struct buf *scratch);

/* Whether it gives a value of this type back, if perhaps in another spelling. */
static inline bool type_tells_text(uint32_t modifiers)
{
    return !(modifiers &
             ~(uint32_t)(MOD_NUMERIC | MOD_TIME | MOD_IP | MOD_LEVEL | MOD_DURATION | MOD_REVERSE));
}

#endif

#include "format/scan.h"

#include "format/match.h"

/* Bit i of the result is the parity of bits 0 to i. */
ALWAYS_INLINE uint64_t running_parity(uint64_t bits)
{
    bits ^= bits << 1;
    bits ^= bits << 2;
    bits ^= bits << 4;
    bits ^= bits << 8;
    bits ^= bits << 16;
    return bits ^ bits << 32;
}

/*
 * The bytes of a block that lie within quotes. Quotes are taken to alternate between opening and closing; one
 * that would open in the middle of a field is struck out, and the rest are paired anew.
 */
ALWAYS_INLINE uint64_t quoted_bits(match_fn *match, const uint8_t *block, uint64_t valid, struct delimiters d,
                                   struct scan_state *state)
{
    const uint32_t last = 63 - (uint32_t)__builtin_clzll(valid);
    const uint64_t carried = state->inside ? UINT64_MAX : 0;
    uint64_t quotes = match(block, '"') & valid;

    if (!quotes && !state->closed) {
        state->mid_field = block[last] != d.terminator && block[last] != d.separator;
        return carried;
    }

    const uint64_t breaks = match(block, d.terminator) | match(block, (uint8_t)d.separator);
    uint64_t inside;
    uint64_t closing;
    for (;;) {
        inside = running_parity(quotes) ^ carried;
        closing = quotes & ~inside;
        const uint64_t stray = quotes & inside & ~((breaks | closing) << 1 | !state->mid_field);
        if (LIKELY(!stray))
            break;
        quotes ^= stray & -stray;
    }
    state->irregular |=
        ((closing << 1 | state->closed) & valid & ~(breaks | quotes | match(block, '\r'))) != 0;
    state->inside = inside >> last & 1;
    state->closed = closing >> last & 1;
    state->mid_field = !((breaks | closing) >> last & 1);
    return inside;
}

/* Writes several places at a time whether they are needed or not, which beats a branch for each bit. */
ALWAYS_INLINE size_t store_positions(uint64_t bits, size_t base, uint32_t *out)
{
    const size_t count = (size_t)__builtin_popcountll(bits);
    const uint64_t stop = (uint64_t)1 << 63;

#pragma GCC unroll 2
    for (size_t i = 0; i < 2; i++, bits &= bits - 1)
        *out++ = (uint32_t)base + (uint32_t)__builtin_ctzll(bits | stop);
    while (bits) {
#pragma GCC unroll 8
        for (size_t i = 0; i < 8; i++, bits &= bits - 1)
            *out++ = (uint32_t)base + (uint32_t)__builtin_ctzll(bits | stop);
    }
    return count;
}

ALWAYS_INLINE struct scan_totals count_lines(match_fn *match, struct slice text, uint8_t terminator)
{
    uint64_t lines = 0;
    size_t at = 0;

    for (; at + BLOCK <= text.size; at += BLOCK)
        lines += (uint64_t)__builtin_popcountll(match(text.data + at, terminator));
    if (at < text.size)
        lines +=
            (uint64_t)__builtin_popcountll(match(text.data + at, terminator) & valid_bits(text.size - at));

    const uint8_t *last = lines ? platform_memrchr(text.data, terminator, text.size) : NULL;
    return (struct scan_totals){lines, lines, last ? (size_t)(last - text.data) + 1 : 0};
}

ALWAYS_INLINE struct scan_totals count_rows(match_fn *match, struct slice text, struct delimiters d,
                                            struct scan_state *shared)
{
    struct scan_totals totals = {0};
    struct scan_state state = *shared;

    for (size_t at = 0; at < text.size; at += BLOCK) {
        const uint64_t valid = valid_bits(text.size - at);
        uint64_t ends = match(text.data + at, d.terminator) & valid;
        totals.lines += (uint64_t)__builtin_popcountll(ends);
        ends &= ~quoted_bits(match, text.data + at, valid, d, &state);
        totals.records += (uint64_t)__builtin_popcountll(ends);
        const size_t end = at + BLOCK - (size_t)__builtin_clzll(ends | 1);
        totals.end ^= (totals.end ^ end) & -(size_t)(ends != 0);
    }
    *shared = state;
    return totals;
}

/* `quoted` is a constant in each caller, so that plain text gets a loop of its own. */
ALWAYS_INLINE size_t find_records(match_fn *match, bool quoted, struct slice text, struct delimiters d,
                                  struct scan_state *shared, uint32_t *ends, size_t wanted)
{
    struct scan_state state = *shared;
    size_t found = 0;

    for (size_t at = 0; at < text.size && found < wanted; at += BLOCK) {
        const uint64_t valid = valid_bits(text.size - at);
        uint64_t bits = match(text.data + at, d.terminator) & valid;
        __builtin_prefetch(text.data + at + 1024);
        if (quoted)
            bits &= ~quoted_bits(match, text.data + at, valid, d, &state);
        found += store_positions(bits, at + 1, ends + found);
    }
    *shared = state;
    return found;
}

ALWAYS_INLINE size_t find_fields(match_fn *match, struct slice record, struct delimiters d, uint32_t *ends,
                                 size_t wanted)
{
    struct scan_state state = {0};
    uint64_t after_blank = 1;
    size_t found = 0;

    for (size_t at = 0; at < record.size && found < wanted; at += BLOCK) {
        const uint8_t *block = record.data + at;
        const uint64_t valid = valid_bits(record.size - at);
        uint64_t bits;
        if (d.separator == BLANK_SEPARATED) {
            const uint64_t blanks = match(block, ' ') | match(block, '\t') | match(block, '\n');
            bits = blanks & ~(blanks << 1 | after_blank);
            after_blank = blanks >> 63;
        } else {
            bits = match(block, (uint8_t)d.separator);
            if (d.quoted)
                bits &= ~quoted_bits(match, block, valid, d, &state);
        }
        found += store_positions(bits & valid, at, ends + found);
    }
    if (found >= wanted)
        return wanted;
    ends[found] = (uint32_t)record.size;
    return found + 1;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): attributes cannot stand in parentheses */
#define DEFINE_SCANNER(name, attributes, match)                                                       \
    attributes static struct scan_totals name##_count(struct slice text, struct delimiters d,         \
                                                      struct scan_state *state)                       \
    {                                                                                                 \
        return d.quoted ? count_rows(match, text, d, state) : count_lines(match, text, d.terminator); \
    }                                                                                                 \
    attributes static size_t name##_records(struct slice text, struct delimiters d,                   \
                                            struct scan_state *state, uint32_t *ends, size_t wanted)  \
    {                                                                                                 \
        return d.quoted ? find_records(match, true, text, d, state, ends, wanted)                     \
                        : find_records(match, false, text, d, state, ends, wanted);                   \
    }                                                                                                 \
    attributes static size_t name##_fields(struct slice record, struct delimiters d, uint32_t *ends,  \
                                           size_t wanted)                                             \
    {                                                                                                 \
        return find_fields(match, record, d, ends, wanted);                                           \
    }                                                                                                 \
    static const struct scanner name = {name##_count, name##_records, name##_fields}
/* NOLINTEND(bugprone-macro-parentheses) */

DEFINE_SCANNER(portable, , match_portable);

#ifdef TARGET_VECTORS
DEFINE_SCANNER(vector, TARGET_VECTORS, match_vectors);
#endif

const struct scanner *scanner_portable(void)
{
    return &portable;
}

const struct scanner *scanner_best(void)
{
#ifdef TARGET_VECTORS
    if (cpu_has_vectors())
        return &vector;
#endif
    return &portable;
}

#include "format/scan.h"

#include "base/cpu.h"
#include "format/match.h"

#define NO_COMMENT UINT8_MAX

/* A bit for each byte of a block. */
struct breaks {
    uint64_t separators; /* that end a field */
    uint64_t ends;       /* of records */
    uint64_t lines;
};

/* Kernels take this as a constant, so that each gets a loop of its own. */
enum quoting { QUOTING_NONE, QUOTING_PLAIN, QUOTING_DIALECT };

static inline enum quoting quoting_of(struct delimiters d)
{
    return !d.quoted ? QUOTING_NONE : d.escape || d.trims || d.comment ? QUOTING_DIALECT : QUOTING_PLAIN;
}

/* Follows a comment's prefix at the start of a record. True if the byte is part of a comment. */
static bool is_in_comment(struct scan_state *s, struct delimiters d, uint8_t c)
{
    if (s->matched != NO_COMMENT && !s->in_comment) {
        s->matched = c == (uint8_t)d.comment[s->matched] ? s->matched + 1 : NO_COMMENT;
        s->in_comment = s->matched != NO_COMMENT && !d.comment[s->matched];
    }
    return s->in_comment;
}

/* True if the byte ends a field or a record. */
static bool is_break(struct scan_state *s, struct delimiters d, uint8_t c)
{
    const bool was_closed = s->closed;

    s->closed = false;
    if (s->escaped || (d.escape && c == d.escape)) {
        s->escaped = !s->escaped;
    } else if (s->inside) {
        s->closed = c == '"';
        s->inside = !s->closed;
    } else if (c == d.terminator || c == d.separator) {
        s->mid_field = false;
        return true;
    } else if (c == '"') {
        s->inside = was_closed || !s->mid_field;
    } else if (d.trims && (c == ' ' || c == '\t')) {
        return false;
    } else {
        s->irregular |= was_closed && c != '\r';
    }
    s->mid_field = true;
    return false;
}

/* For a block in which a comment may start or go on. */
NEVER_INLINE struct breaks breaks_by_byte(const uint8_t *block, uint64_t valid, struct delimiters d,
                                          struct scan_state *s)
{
    struct breaks b = {0};

    for (uint64_t bit = 1; bit & valid; bit <<= 1, block++) {
        const bool is_line = *block == d.terminator;
        b.lines |= is_line ? bit : 0;
        if (is_in_comment(s, d, *block) ? !is_line : !is_break(s, d, *block))
            continue;
        *(is_line ? &b.ends : &b.separators) |= bit;
        if (is_line)
            *s = (struct scan_state){.irregular = s->irregular};
    }
    return b;
}

/* The bytes that follow an escape which is not escaped itself. */
ALWAYS_INLINE uint64_t escaped_bits(uint64_t escapes, uint32_t last, struct scan_state *state)
{
    uint64_t escaped = state->escaped;

    state->escaped = false;
    for (escapes &= ~escaped; escapes; escapes &= ~escaped & (escapes - 1)) {
        escaped |= (escapes & -escapes) << 1;
        state->escaped = (escapes & -escapes) >> last;
    }
    return escaped;
}

/* What bears on the quotes of a block. None of it is escaped. */
struct around_quotes {
    uint64_t quotes;
    uint64_t breaks;
    uint64_t blanks;   /* that may stand between a break and a quote */
    uint64_t harmless; /* after a closing quote, besides those */
};

/*
 * The bytes of a block that lie within quotes. Quotes are taken to alternate between opening and closing; one
 * that would open in the middle of a field is struck out, and the rest are paired anew.
 */
ALWAYS_INLINE uint64_t quoted_bits(parity_fn *parity, struct around_quotes a, uint64_t valid, uint32_t last,
                                   struct scan_state *state)
{
    const uint64_t starts = a.breaks << 1 | !state->mid_field;
    const uint64_t padding = (((starts & a.blanks) + a.blanks) ^ a.blanks) & a.blanks;
    uint64_t inside;
    uint64_t closing;

    for (;;) {
        inside = parity(a.quotes) ^ -(uint64_t)state->inside;
        closing = a.quotes & ~inside;
        const uint64_t stray = a.quotes & inside & ~(starts | (padding | closing) << 1 | state->closed);
        if (LIKELY(!stray))
            break;
        a.quotes ^= stray & -stray;
    }
    state->irregular |=
        ((closing << 1 | state->closed) & valid & ~(a.breaks | a.quotes | a.blanks | a.harmless)) != 0;
    state->inside = inside >> last & 1;
    state->closed = closing >> last & 1;
    state->mid_field = (inside | ~(a.breaks | padding)) >> last & 1;
    return inside;
}

/* The one step that all kernels share. Blank-separated fields are not its business. */
ALWAYS_INLINE struct breaks breaks_of(match_fn *match, parity_fn *parity, enum quoting quoting,
                                      const uint8_t *block, uint64_t valid, struct delimiters d,
                                      struct scan_state *state)
{
    const bool is_dialect = quoting == QUOTING_DIALECT;
    const uint32_t last = 63 - (uint32_t)__builtin_clzll(valid);
    const uint64_t lines = match(block, d.terminator) & valid;

    if (quoting == QUOTING_NONE)
        return (struct breaks){match(block, (uint8_t)d.separator) & valid, lines, lines};
    if (is_dialect && d.comment &&
        (state->in_comment || match(block, (uint8_t)*d.comment) & valid & (lines << 1 | 1) ||
         (state->matched && state->matched != NO_COMMENT)))
        return breaks_by_byte(block, valid, d, state);

    const uint64_t escapes = is_dialect && d.escape ? match(block, d.escape) & valid : 0;
    const uint64_t active = is_dialect ? valid & ~escaped_bits(escapes, last, state) : valid;
    const uint64_t quotes = match(block, '"') & active;
    uint64_t outside = state->inside ? 0 : active;

    if (quotes || state->closed || is_dialect) {
        const uint64_t breaks = (lines | match(block, (uint8_t)d.separator)) & active;
        const uint64_t blanks =
            is_dialect && d.trims ? (match(block, ' ') | match(block, '\t')) & ~breaks : 0;
        outside =
            active &
            ~quoted_bits(parity, (struct around_quotes){quotes, breaks, blanks, match(block, '\r') | escapes},
                         valid, last, state);
    } else {
        state->mid_field = state->inside | ((block[last] != d.terminator) & (block[last] != d.separator));
    }
    if (is_dialect)
        state->matched = (lines & outside) >> last ? 0 : NO_COMMENT;
    return (struct breaks){match(block, (uint8_t)d.separator) & outside, lines & outside, lines};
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

ALWAYS_INLINE struct scan_totals count_rows(match_fn *match, parity_fn *parity, positions_fn *positions,
                                            enum quoting quoting, struct slice text, struct delimiters d,
                                            struct scan_state *shared)
{
    struct scan_totals totals = {0};
    struct scan_state state = *shared;

    (void)positions;
    if (quoting == QUOTING_NONE)
        return count_lines(match, text, d.terminator);
    for (size_t at = 0; at < text.size; at += BLOCK) {
        const struct breaks b =
            breaks_of(match, parity, quoting, text.data + at, valid_bits(text.size - at), d, &state);
        const size_t end = at + BLOCK - (size_t)__builtin_clzll(b.ends | 1);
        totals.lines += (uint64_t)__builtin_popcountll(b.lines);
        totals.records += (uint64_t)__builtin_popcountll(b.ends);
        totals.end ^= (totals.end ^ end) & -(size_t)(b.ends != 0);
    }
    *shared = state;
    return totals;
}

ALWAYS_INLINE void mark(match_fn *match, parity_fn *parity, positions_fn *positions, enum quoting quoting,
                        bool with_fields, struct slice text, struct delimiters d, struct scan_state *shared,
                        struct marks *m)
{
    struct scan_state state = *shared;
    uint32_t *ends = m->ends;
    uint32_t *breaks = m->breaks;
    uint64_t inner_lines = 0;

    for (size_t at = 0; at < text.size && ends < m->ends + m->wanted; at += BLOCK) {
        const struct breaks b =
            breaks_of(match, parity, quoting, text.data + at, valid_bits(text.size - at), d, &state);
        cpu_prefetch(text.data + at + 1024);
        inner_lines |= b.lines ^ b.ends;
        ends += positions(b.ends, 2, at + 1, ends);
        if (with_fields)
            breaks += positions(b.separators | b.ends, 8, at, breaks);
    }
    m->count = (size_t)(ends - m->ends);
    m->break_count = with_fields ? (size_t)(breaks - m->breaks) : 0;
    m->spans_lines = inner_lines;
    *shared = state;
}

ALWAYS_INLINE void find_records(match_fn *match, parity_fn *parity, positions_fn *positions,
                                enum quoting quoting, struct slice text, struct delimiters d,
                                struct scan_state *state, struct marks *m)
{
    if (m->breaks)
        mark(match, parity, positions, quoting, true, text, d, state, m);
    else
        mark(match, parity, positions, quoting, false, text, d, state, m);
}

ALWAYS_INLINE size_t find_fields(match_fn *match, parity_fn *parity, positions_fn *positions,
                                 enum quoting quoting, struct slice record, struct delimiters d,
                                 uint32_t *ends, size_t wanted)
{
    struct scan_state state = {0};
    uint64_t after_blank = 1;
    size_t found = 0;

    d.comment = NULL;
    for (size_t at = 0; at < record.size && found < wanted; at += BLOCK) {
        const uint8_t *block = record.data + at;
        const uint64_t valid = valid_bits(record.size - at);
        uint64_t bits;
        if (d.separator == BLANK_SEPARATED) {
            const uint64_t blanks = match(block, ' ') | match(block, '\t') | match(block, '\n');
            bits = blanks & ~(blanks << 1 | after_blank) & valid;
            after_blank = blanks >> 63;
        } else {
            bits = breaks_of(match, parity, quoting, block, valid, d, &state).separators;
        }
        found += positions(bits, 4, at, ends + found);
    }
    if (found >= wanted)
        return wanted;
    ends[found] = (uint32_t)record.size;
    return found + 1;
}

#define BY_QUOTING(kernel, primitives, ...)                                            \
    (quoting_of(d) == QUOTING_NONE    ? kernel(primitives, QUOTING_NONE, __VA_ARGS__)  \
     : quoting_of(d) == QUOTING_PLAIN ? kernel(primitives, QUOTING_PLAIN, __VA_ARGS__) \
                                      : kernel(primitives, QUOTING_DIALECT, __VA_ARGS__))

/* NOLINTBEGIN(bugprone-macro-parentheses): attributes cannot stand in parentheses */
#define DEFINE_SCANNER(name, attributes)                                                                    \
    attributes static struct scan_totals name##_count(struct slice text, struct delimiters d,               \
                                                      struct scan_state *state)                             \
    {                                                                                                       \
        return BY_QUOTING(count_rows, name##_PRIMITIVES, text, d, state);                                   \
    }                                                                                                       \
    attributes static void name##_records(struct slice text, struct delimiters d, struct scan_state *state, \
                                          struct marks *m)                                                  \
    {                                                                                                       \
        BY_QUOTING(find_records, name##_PRIMITIVES, text, d, state, m);                                     \
    }                                                                                                       \
    attributes static size_t name##_fields(struct slice record, struct delimiters d, uint32_t *ends,        \
                                           size_t wanted)                                                   \
    {                                                                                                       \
        return BY_QUOTING(find_fields, name##_PRIMITIVES, record, d, ends, wanted);                         \
    }                                                                                                       \
    static const struct scanner name = {name##_count, name##_records, name##_fields}
/* NOLINTEND(bugprone-macro-parentheses) */

#define portable_PRIMITIVES match_portable, parity_portable, positions_portable
DEFINE_SCANNER(portable, );

#ifdef TARGET_VECTORS
#define vector_PRIMITIVES match_vectors, parity_vectors, positions_portable
DEFINE_SCANNER(vector, TARGET_VECTORS);
#endif

#ifdef TARGET_WIDE_VECTORS
#define wide_PRIMITIVES match_wide, parity_vectors, positions_wide
DEFINE_SCANNER(wide, TARGET_WIDE_VECTORS);
#endif

const struct scanner *scanner_up_to(enum vector_level level)
{
#ifdef TARGET_WIDE_VECTORS
    if (level >= VECTORS_WIDE && cpu_has_wide_vectors())
        return &wide;
#endif
#ifdef TARGET_VECTORS
    if (level >= VECTORS_USUAL && cpu_has_vectors())
        return &vector;
#endif
    (void)level;
    return &portable;
}

size_t scan_first_record(struct slice text, struct delimiters d, struct scan_state *state)
{
    uint32_t ends[1 + SCAN_SPARE];
    struct marks m = {ends, .wanted = 1};

    scanner_best()->find_records(text, d, state, &m);
    return m.count ? ends[0] : 0;
}

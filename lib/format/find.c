#include "format/find.h"

#include "format/match.h"

ALWAYS_INLINE uint64_t match_byte(match_fn *match, bool any_case, const uint8_t *block, uint8_t byte)
{
    return match(block, byte) | (any_case ? match(block, is_letter(byte) ? byte ^ 0x20 : byte) : 0);
}

/* Only places at which the literal's first and last bytes both fit are compared in full. */
ALWAYS_INLINE size_t find_literal(match_fn *match, bool any_case, struct slice text, struct slice literal)
{
    const size_t last = literal.size - 1;

    for (size_t at = 0; at + last < text.size; at += BLOCK) {
        uint64_t places = match_byte(match, any_case, text.data + at, literal.data[0]) &
                          match_byte(match, any_case, text.data + at + last, literal.data[last]);
        for (places &= valid_bits(text.size - last - at); places; places &= places - 1) {
            const size_t place = at + (size_t)__builtin_ctzll(places);
            if (any_case ? slice_equal_any_case((struct slice){text.data + place, literal.size}, literal)
                         : equal_padded(text.data + place, literal.data, literal.size))
                return place;
        }
    }
    return text.size;
}

static size_t portable_any_case(struct slice text, struct slice literal)
{
    return find_literal(match_portable, true, text, literal);
}

static size_t portable_literal(struct slice text, struct slice literal)
{
    return find_literal(match_portable, false, text, literal);
}

static uint64_t portable_strings(const uint8_t *block)
{
    return match_portable(block, '"') | match_portable(block, '\\');
}

static const struct finder portable = {portable_literal, portable_any_case, portable_strings};

#ifdef TARGET_VECTORS
TARGET_VECTORS static size_t vector_literal(struct slice text, struct slice literal)
{
    return find_literal(match_vectors, false, text, literal);
}

TARGET_VECTORS static size_t vector_any_case(struct slice text, struct slice literal)
{
    return find_literal(match_vectors, true, text, literal);
}

TARGET_VECTORS static uint64_t vector_strings(const uint8_t *block)
{
    return match_vectors(block, '"') | match_vectors(block, '\\');
}

static const struct finder vector = {vector_literal, vector_any_case, vector_strings};
#endif

const struct finder *finder_portable(void)
{
    return &portable;
}

const struct finder *finder_best(void)
{
#ifdef TARGET_VECTORS
    if (cpu_has_vectors())
        return &vector;
#endif
    return &portable;
}

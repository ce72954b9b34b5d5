#include "format/find.h"

#include "format/match.h"

/* Only places at which the literal's first and last bytes both fit are compared in full. */
ALWAYS_INLINE size_t find_literal(match_fn *match, struct slice text, struct slice literal)
{
    const size_t last = literal.size - 1;

    for (size_t at = 0; at + last < text.size; at += BLOCK) {
        uint64_t places =
            match(text.data + at, literal.data[0]) & match(text.data + at + last, literal.data[last]);
        for (places &= valid_bits(text.size - last - at); places; places &= places - 1) {
            const size_t place = at + (size_t)__builtin_ctzll(places);
            if (equal_padded(text.data + place, literal.data, literal.size))
                return place;
        }
    }
    return text.size;
}

static size_t portable_literal(struct slice text, struct slice literal)
{
    return find_literal(match_portable, text, literal);
}

static uint64_t portable_strings(const uint8_t *block)
{
    return match_portable(block, '"') | match_portable(block, '\\');
}

static const struct finder portable = {portable_literal, portable_strings};

#ifdef TARGET_VECTORS
TARGET_VECTORS static size_t vector_literal(struct slice text, struct slice literal)
{
    return find_literal(match_vectors, text, literal);
}

TARGET_VECTORS static uint64_t vector_strings(const uint8_t *block)
{
    return match_vectors(block, '"') | match_vectors(block, '\\');
}

static const struct finder vector = {vector_literal, vector_strings};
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

/* Steps through the strings, numbers and words of a padded line of JSON. Only for this folder. */
#ifndef FORMAT_JSON_WALK_H
#define FORMAT_JSON_WALK_H

#include "format/escapes.h"
#include "format/find.h"
#include "format/json/json.h"

/* The functions that take text return where that ends, or NULL once they have set the problem. */
struct walk {
    const uint8_t *end;
    const struct finder *finder;
    const uint8_t *block; /* the last that the finder was shown */
    uint64_t marks;       /* a bit for each quote and backslash in it */
    bool has_escape;      /* the last string has one */
    uint32_t depth;
    const char *problem;
    const uint8_t *problem_at;
    struct json_path *paths;
    struct buf *scratch;
};

static inline struct walk walk_of(struct slice line, struct json_path *paths, struct buf *scratch)
{
    const struct finder *finder = finder_best();

    return (struct walk){line.data + line.size,           finder,         line.data,
                         finder->mark_strings(line.data), .paths = paths, .scratch = scratch};
}

NEVER_INLINE const uint8_t *refuse(struct walk *w, const uint8_t *at, const char *problem)
{
    w->problem = at < w->end ? problem : "the line ends too early";
    w->problem_at = at;
    return NULL;
}

ALWAYS_INLINE bool stands_at(const struct walk *w, const uint8_t *at, uint8_t c)
{
    return at < w->end && *at == c;
}

ALWAYS_INLINE const uint8_t *skip_space(const struct walk *w, const uint8_t *at)
{
    while (UNLIKELY(*at <= ' ') && at < w->end && (is_blank(*at) || *at == '\r'))
        at++;
    return at;
}

ALWAYS_INLINE const uint8_t *skip_digits(const struct walk *w, const uint8_t *at)
{
    while (at < w->end && is_digit(*at))
        at++;
    return at;
}

/* The next quote or backslash. If there is none, the result is at or beyond the end. */
ALWAYS_INLINE const uint8_t *next_mark(struct walk *w, const uint8_t *at)
{
    const size_t into = (size_t)(at - w->block);

    if (LIKELY(into < FINDER_BLOCK && w->marks >> into))
        return at + __builtin_ctzll(w->marks >> into);
    for (at += into < FINDER_BLOCK ? FINDER_BLOCK - into : 0; at < w->end; at += FINDER_BLOCK) {
        w->block = at;
        if ((w->marks = w->finder->mark_strings(at)))
            return at + __builtin_ctzll(w->marks);
    }
    return at;
}

NEVER_INLINE const uint8_t *take_escapes(struct walk *w, const uint8_t *at)
{
    w->has_escape = true;
    for (; stands_at(w, at, '\\'); at = next_mark(w, at + 2))
        if (at + 1 == w->end || !at[1] || !strchr("\"\\/bfnrtu", at[1]) ||
            (at[1] == 'u' && hex_number(at + 2, w->end, 4) < 0))
            return refuse(w, at + 1, "a bad escape");
    return at < w->end ? at + 1 : refuse(w, w->end, "an open string");
}

/* From its opening quote. */
ALWAYS_INLINE const uint8_t *take_string(struct walk *w, const uint8_t *at)
{
    w->has_escape = false;
    at = next_mark(w, at + 1);
    return LIKELY(stands_at(w, at, '"')) ? at + 1 : take_escapes(w, at);
}

/* NaN and Infinity are not JSON, but Python writes them. */
static inline const uint8_t *take_word(struct walk *w, const uint8_t *at, bool has_sign)
{
    static const char *const words[] = {"NaN", "Infinity", "true", "false", "null"};

    for (size_t i = has_sign ? 2 : COUNT_OF(words); i--;)
        if (stands_at(w, at, (uint8_t)words[i][0]) &&
            slice_starts_with(slice_between(at, w->end), slice_of(words[i])))
            return at + strlen(words[i]);
    return refuse(w, at, "a value was expected");
}

ALWAYS_INLINE const uint8_t *take_scalar(struct walk *w, const uint8_t *start)
{
    const uint8_t *digits = start + stands_at(w, start, '-');
    const uint8_t *at = skip_digits(w, digits);

    if (at == digits)
        return take_word(w, at, digits > start);
    if (stands_at(w, at, '.')) {
        digits = at + 1;
        at = skip_digits(w, digits);
    }
    if (at > digits && at < w->end && (*at | 0x20) == 'e') {
        digits = at + 1 + (stands_at(w, at + 1, '+') || stands_at(w, at + 1, '-'));
        at = skip_digits(w, digits);
    }
    return at > digits ? at : refuse(w, at, "a bad number");
}

#endif

/* A place in a text, from which the parsers of values take one piece after another. */
#ifndef TYPES_SCAN_H
#define TYPES_SCAN_H

#include "base/bytes.h"

struct scan {
    const uint8_t *at;
    const uint8_t *end;
};

/* NULL data counts as empty. */
static inline struct scan scan_of(struct slice text)
{
    const uint8_t *start = text.data ? text.data : (const uint8_t *)"";

    return (struct scan){start, start + text.size};
}

static inline bool take(struct scan *s, uint8_t c)
{
    const bool there = s->at < s->end && *s->at == c;

    s->at += there;
    return there;
}

static inline bool take_spaces(struct scan *s)
{
    const uint8_t *start = s->at;

    while (take(s, ' '))
        continue;
    return s->at > start;
}

static inline bool take_text(struct scan *s, const char *text)
{
    const bool there = slice_starts_with(slice_between(s->at, s->end), slice_of(text));

    s->at += there ? strlen(text) : 0;
    return there;
}

static inline bool take_any_case(struct scan *s, const char *text)
{
    const struct slice ahead = {s->at, MIN((size_t)(s->end - s->at), strlen(text))};
    const bool there = slice_equal_any_case(ahead, slice_of(text));

    s->at += there ? ahead.size : 0;
    return there;
}

/* 0 beyond the end. */
static inline uint8_t peek_at(const struct scan *s, size_t ahead)
{
    return (size_t)(s->end - s->at) > ahead ? s->at[ahead] : 0;
}

static inline bool is_one_of(uint8_t c, const char *choices)
{
    while (*choices && (uint8_t)*choices != c)
        choices++;
    return *choices;
}

static inline struct slice peek_while(const struct scan *s, bool (*fits)(uint8_t))
{
    const uint8_t *p = s->at;

    while (p < s->end && fits(*p))
        p++;
    return slice_between(s->at, p);
}

static inline struct slice take_while(struct scan *s, bool (*fits)(uint8_t))
{
    const struct slice run = peek_while(s, fits);

    s->at += run.size;
    return run;
}

static inline bool take_number(struct scan *s, size_t fewest, size_t most, int32_t *number)
{
    size_t count = 0;

    for (*number = 0; count < most && s->at < s->end && is_digit(*s->at); count++)
        *number = *number * 10 + (*s->at++ - '0');
    return count >= fewest;
}

/* UINT64_MAX if they are too many. */
static inline uint64_t digits_value(struct slice digits)
{
    uint64_t value = 0;

    for (size_t i = 0; i < digits.size; i++)
        value = value < UINT64_MAX / 10 ? value * 10 + (uint64_t)(digits.data[i] - '0') : UINT64_MAX;
    return value;
}

/* Takes all digits. False if there are none, or their value is above the limit. */
static inline bool take_up_to(struct scan *s, uint64_t limit, uint64_t *value)
{
    const struct slice digits = take_while(s, is_digit);

    *value = digits_value(digits);
    return digits.size && *value <= limit;
}

/* The digits after a point or a comma. Without any, it takes nothing. */
static inline struct slice take_fraction(struct scan *s)
{
    if (!is_digit(peek_at(s, 1)) || !(take(s, '.') || take(s, ',')))
        return (struct slice){0};
    return take_while(s, is_digit);
}

/* The value of so many of their places, with zeros for those that are missing. */
static inline uint64_t fraction_value(struct slice digits, size_t places)
{
    uint64_t value = 0;

    for (size_t i = 0; i < places; i++)
        value = value * 10 + (i < digits.size ? (uint64_t)(digits.data[i] - '0') : 0);
    return value;
}

static inline struct slice skip_blanks(struct slice text)
{
    while (text.size && is_blank(text.data[0]))
        text = slice_from(text, 1);
    return text;
}

#endif

/* What one value looks like, where nobody has stated its type. */
#ifndef SCHEMA_GUESS_H
#define SCHEMA_GUESS_H

#include "types/time/timestamp.h"

/* Starts as all zeros but for the first, and can be used for any number of values. */
struct guess {
    struct time_syntax syntax;
    uint32_t type;            /* MOD_NUMERIC, MOD_TIME, MOD_DURATION or MOD_IP; or 0 */
    enum parse_result result; /* under an open notation */
    struct slice unit;
    struct time_facts time;
    struct buf encoded;
    struct buf scratch;
};

/* Tries a padded and trimmed text that is not empty as each of these types. */
void guess_value(struct guess *g, struct slice text, uint32_t types);

/* Fails if memory has run out on the way. */
enum status guess_close(struct guess *g, struct error *err);

#define GUESSED_TYPES (MOD_NUMERIC | MOD_TIME | MOD_DURATION | MOD_IP)

/* All that for one text. `time_format` may be NULL. */
enum status guess_type(struct slice text, const char *time_format, uint32_t *type, struct error *err);

/* Whether a time that is written in one format reads as another time in the other, as under %d/%m and %m/%d.
 */
bool time_formats_clash(const char *a, const char *b);

static inline bool has_digit(struct slice text)
{
    for (size_t i = 0; i < text.size; i++)
        if (is_digit(text.data[i]))
            return true;
    return false;
}

/* Digits without a leading zero. Two such texts are equal if their numbers are. */
static inline bool is_plain_integer(struct slice text)
{
    const size_t digits = leading_digits(text);

    return digits && digits == text.size && (digits == 1 || text.data[0] != '0');
}

#endif

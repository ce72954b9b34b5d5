/* What a value looks like, for columns whose type nobody has stated. */
#ifndef SCHEMA_GUESS_H
#define SCHEMA_GUESS_H

#include "types/spec.h"

/* Sets MOD_IP, MOD_NUMERIC or MOD_TIME if the text is an address, a number or a time; else 0. `time_format`
 * may be NULL. */
enum status guess_type(struct slice text, const char *time_format, uint32_t *type, struct error *err);

/*
 * Whether two numbers are padded in ways that would make equal numbers differ as text: 5.5 and 12.30, or 7
 * and 012. With `in_order`, whether their whole parts differ in width, so that such numbers would sort
 * differently.
 */
bool numbers_are_written_unlike(struct slice a, struct slice b, bool in_order);

/* Whether a time that is written in one format reads as another time in the other, as under %d/%m and %m/%d.
 */
bool time_formats_clash(const char *a, const char *b);

/* Digits without a leading zero. Two such texts are equal if their numbers are. */
static inline bool is_plain_integer(struct slice text)
{
    const size_t digits = leading_digits(text);

    return digits && digits == text.size && (digits == 1 || text.data[0] != '0');
}

#endif

/* What the options say about all the keys of a job. */
#ifndef TYPES_SETTINGS_H
#define TYPES_SETTINGS_H

#include <time.h>

#include "types/spec.h"

/* Where missing values go, and those that do not fit. */
enum gaps {
    GAPS_DEFAULT, /* last in both directions; but empty text is the least text */
    GAPS_FIRST,
    GAPS_LAST,
    GAPS_AS_ENCODED, /* as in an index: the missing are the least, and the others the greatest */
};

struct key_settings {
    uint32_t modifiers; /* for keys without their own */
    const char *locale; /* as for collation_open */
    const char *time_format;
    enum notation number_format;
    enum notation date_order;
    uint64_t random_seed;
    bool strict;             /* a value that does not parse is an error */
    bool distinct_invalid;   /* such values are ordered by their text, rather than all equal */
    bool tells_spellings;    /* a key of an inferred type is equal only if its text is too */
    bool searches_notations; /* see schema/schema.h */
    bool only_columns;       /* a POSIX key in plain text also means the value of a column */
    bool keeps_posix_text;   /* no type is inferred for a key such as 2,2 */
    enum gaps gaps;
    struct timespec now; /* for a query's values */
    struct calendar calendar;
};

/* Whether any option says how times are written. */
static inline bool settings_describe_times(const struct key_settings *s)
{
    return s->time_format || s->date_order || s->calendar.zone || s->calendar.year || s->calendar.year_first;
}

/* The notation that the settings give such a key. */
static inline enum notation settings_notation(const struct key_settings *settings, const struct key *key)
{
    return key->modifiers & MOD_TIME ? settings->date_order : settings->number_format;
}

/* Warns of the options for numbers and times that keys with these modifiers have no use for. */
static inline void settings_warn_of_unused(const struct key_settings *s, uint32_t used)
{
    if (settings_describe_times(s) && !(used & MOD_TIME))
        note("warning: --zone, --year, --time-format and --date-order are for keys that are times, and there "
             "is none");
    if (s->number_format && !(used & (MOD_NUMERIC | MOD_HUMAN)))
        note("warning: --decimal-point and --decimal-comma are for keys that are numbers, and there is none");
}

/* Whether its values can be written in two ways: see `enum notation`. */
static inline bool key_has_notation(const struct key *key)
{
    return key->is_column && key->modifiers & (MOD_NUMERIC | MOD_HUMAN | MOD_TIME);
}

/* The option that states this notation for such a key. */
static inline const char *notation_option(const struct key *key, enum notation notation)
{
    if (key->modifiers & MOD_TIME)
        return notation == NOTATION_FIRST ? "--date-order=mdy" : "--date-order=dmy";
    return notation == NOTATION_FIRST ? "--decimal-point" : "--decimal-comma";
}

#endif

/* What a parser of typed values says about one value. */
#ifndef TYPES_PARSE_RESULT_H
#define TYPES_PARSE_RESULT_H

#include <stdbool.h>

enum parse_result {
    PARSED_PLAIN, /* it means the same in both notations (see `enum notation`) */
    PARSED_EMPTY,
    PARSED_INVALID,    /* nothing was appended */
    PARSED_ONLY_FIRST, /* it parses in the first notation alone */
    PARSED_ONLY_SECOND,
    PARSED_AMBIGUOUS,    /* it means two different things */
    PARSED_LIKELY_FIRST, /* so does 1.234, but few mean a thousand by it */
};

static inline bool parsed_has_value(enum parse_result result)
{
    return result != PARSED_EMPTY && result != PARSED_INVALID;
}

/* What else there is to say of a value, as bits. Stored in indexes. */
enum trait {
    TIME_IN_1970 = 1 << 0, /* a bare number that is so small that it may count something else */
    TIME_NO_DATE = 1 << 1,
    TIME_NO_YEAR = 1 << 2, /* but it has a date */
    TIME_NO_ZONE = 1 << 3,
    TIME_UNKNOWN_ZONE = 1 << 4,
    TIME_TWICE = 1 << 5,      /* the zone's clocks showed it twice */
    TIME_SHORT_YEAR = 1 << 6, /* three numbers of two digits, of which the first could be the year */
    TIME_YEAR_LAST = 1 << 7,  /* three such numbers, of which it could not */
    TIME_IS_VALID = 1 << 8,
    TIME_OF_DAY = 1 << 9, /* it is more than a date */
    TIME_IS_NUMBER = 1 << 10,
    TRAIT_GAP = 1 << 11,
    TRAIT_MISFIT = 1 << 12,
    TRAIT_NOTATION = 1 << 13,   /* it depends on the notation, which is open */
    TRAIT_OTHER_UNIT = 1 << 14, /* a currency or unit that is not its column's */
    TRAIT_SPELLING = 1 << 15,   /* its encoding does not tell its text; only lists look for that */
    TRAITS_ALL = (1 << 16) - 1,
};

/* The first byte of a typed value's encoding is neither of these, nor is that of its inverse. */
#define KEY_EMPTY_BYTE 0x00
#define KEY_INVALID_BYTE 0xff

#endif

/* What a parser of typed values says about one value. */
#ifndef TYPES_PARSE_RESULT_H
#define TYPES_PARSE_RESULT_H

#include <stdbool.h>

enum parse_result {
    PARSED_PLAIN, /* it means the same under both readings (see `enum notation`) */
    PARSED_EMPTY,
    PARSED_INVALID,    /* nothing was appended */
    PARSED_ONLY_FIRST, /* it parses under the first reading alone */
    PARSED_ONLY_SECOND,
    PARSED_AMBIGUOUS,    /* it means two different things */
    PARSED_LIKELY_FIRST, /* so does 1.234, but few mean a thousand by it */
    PARSED_COUNT,
};

static inline bool parsed_has_value(enum parse_result result)
{
    return result != PARSED_EMPTY && result != PARSED_INVALID;
}

/* What else may be worth a warning about a value that has been encoded. */
enum sign {
    SIGN_NONE,
    SIGN_PADDED,   /* text with blanks around it */
    SIGN_UNFOLDED, /* text with letters that were not folded as the key asks */
    SIGN_UNIT,     /* a number with a currency or a percent sign */
    SIGN_TIME,     /* one that the tally tells apart as those below: see `enum time_sign` */
    SIGN_1970,     /* a small number that was taken as seconds */
    SIGN_UNKNOWN_ZONE,
    SIGN_TWICE,
    SIGN_SHORT_YEAR,
    SIGN_YEAR_LAST,
    SIGN_NO_YEAR,
    SIGN_STEP_BACK, /* a time without a year that lies many months before that of the record above */
    SIGN_COUNT,
};

/* The first byte of a typed value's encoding is neither of these. */
#define KEY_EMPTY_BYTE 0x00
#define KEY_INVALID_BYTE 0xff

#endif

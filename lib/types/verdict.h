/* What a parser of typed values says about one value. */
#ifndef TYPES_VERDICT_H
#define TYPES_VERDICT_H

#include <stdbool.h>

enum verdict {
    VERDICT_PLAIN, /* it means the same under both readings (see `enum reading`) */
    VERDICT_EMPTY,
    VERDICT_INVALID,    /* nothing was appended */
    VERDICT_ONLY_FIRST, /* it parses under the first reading alone */
    VERDICT_ONLY_SECOND,
    VERDICT_AMBIGUOUS,    /* it means two different things */
    VERDICT_LIKELY_FIRST, /* so does 1.234, but few mean a thousand by it */
    VERDICT_COUNT,
};

static inline bool verdict_has_value(enum verdict verdict)
{
    return verdict != VERDICT_EMPTY && verdict != VERDICT_INVALID;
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

/*
 * Points in time: five bytes of seconds since 1970 plus 2^39; then 0, or 1 and the digits of the fraction as
 * in number.h. What a text leaves out comes from a `struct calendar`.
 */
#ifndef TYPES_TIME_TIMESTAMP_H
#define TYPES_TIME_TIMESTAMP_H

#include "types/parse_result.h"
#include "types/spec.h"

#define SECONDS_IN_DAY 86400
#define SPREADSHEET_DAYS "excel"

/* What a text showed besides its time, as bits. */
enum time_sign {
    TIME_IN_1970 = 1 << 0, /* a bare number that is so small that it may count something else */
    TIME_NO_DATE = 1 << 1,
    TIME_NO_YEAR = 1 << 2, /* but it has a date */
    TIME_NO_ZONE = 1 << 3,
    TIME_UNKNOWN_ZONE = 1 << 4,
    TIME_TWICE = 1 << 5,      /* the zone's clocks showed it twice */
    TIME_SHORT_YEAR = 1 << 6, /* three numbers of two digits, of which the first could be the year */
    TIME_YEAR_LAST = 1 << 7,  /* three such numbers, of which it could not */
    TIME_IS_VALID = 1 << 8,
};

/* Of a text that is no time, only the signs are set. */
struct time_facts {
    uint32_t signs;
    int32_t month;
    int64_t seconds;
};

struct time_syntax {
    const char *format; /* for strptime; or SPREADSHEET_DAYS; or NULL to know the usual forms by sight */
    enum notation notation;
    bool open_ended; /* other text may follow after a blank */
    struct calendar calendar;
    struct time_facts *facts; /* optional */
    bool in_log;              /* it is known to be a stamp, so forms count that elsewhere might be no time */
};

enum parse_result timestamp_encode(struct slice text, struct time_syntax syntax, struct buf *out,
                                   struct buf *scratch);

/* The whole seconds of an encoded time, which must be padded. */
int64_t timestamp_seconds(struct slice key);

/* Appends the encoding of a whole second. */
void timestamp_encode_seconds(int64_t seconds, struct buf *out);

/* Appends the time that `key` starts with, in ISO 8601, and returns the size of its encoding. */
size_t timestamp_decode(struct slice key, struct buf *text);

#endif

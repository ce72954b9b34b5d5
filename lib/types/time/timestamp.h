/*
 * Points in time: five bytes of seconds since 1970 plus 2^39; then 0, or 1 and the digits of the fraction as
 * in number_key.h. What a text leaves out comes from a `struct calendar`.
 */
#ifndef TYPES_TIME_TIMESTAMP_H
#define TYPES_TIME_TIMESTAMP_H

#include "types/parse_result.h"
#include "types/spec.h"

#define SECONDS_IN_DAY 86400
#define SPREADSHEET_DAYS "excel"

/* Of a text that is no time, only the traits are set. */
struct time_facts {
    uint32_t traits;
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

/* Appends what is above the encodings of all times before a second, and below all others. */
void timestamp_encode_before(int64_t seconds, struct buf *out);

/* Appends the time that `key` starts with, in ISO 8601, and returns the size of its encoding. `zone` may be
 * NULL. */
size_t timestamp_decode(struct slice key, const struct zone *zone, struct buf *text);

/* The start of the stretch of this width that a time lies in. Stretches start at midnight in the zone, or in
 * UTC. */
int64_t timestamp_floor(int64_t seconds, int64_t width, const struct zone *zone);

enum time_unit { PERIOD_SECOND, PERIOD_WEEK, PERIOD_MONTH };

/* The same for so many of any period. Weeks start on Monday, and months are counted from the start of year 0.
 */
int64_t timestamp_floor_to(int64_t seconds, int64_t count, enum time_unit unit, const struct zone *zone);

/* Appends the fraction of a second of an encoded time, as a decimal number. */
void timestamp_fraction(struct slice key, struct buf *text);

/* Takes 2025-12, 12/2025, Dec 2025 and Dec-2025, as the months since the start of year 0. */
bool month_parse(struct slice text, int32_t *months);

#endif

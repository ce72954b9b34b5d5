#include "types/time/relative.h"

#include <inttypes.h>

#include "base/clock.h"
#include "types/scan.h"
#include "types/time/timestamp.h"

#define FURTHEST ((int64_t)1000 * 365 * SECONDS_IN_DAY)

bool is_meant_as_relative(struct slice text)
{
    return text.size > 4 && slice_equal_any_case((struct slice){text.data, 3}, slice_of("now")) &&
           (text.data[3] == '-' || text.data[3] == '+') && is_digit(text.data[4]);
}

bool offset_parse(struct slice text, int64_t *seconds)
{
    static const char units[] = "smhd";
    static const int64_t lengths[] = {1, 60, 3600, SECONDS_IN_DAY};
    const char *unit = text.size ? memchr(units, text.data[text.size - 1], COUNT_OF(lengths)) : NULL;
    struct scan s = scan_of(text);
    uint64_t count;

    if (!unit || !take_up_to(&s, (uint64_t)(FURTHEST / lengths[unit - units]), &count) || s.at + 1 != s.end)
        return false;
    *seconds = (int64_t)count * lengths[unit - units];
    return true;
}

bool relative_time_parse(struct slice text, int64_t *seconds)
{
    *seconds = 0;
    if (!is_meant_as_relative(text))
        return slice_equal_any_case(text, slice_of("now"));
    if (!offset_parse(slice_from(text, 4), seconds))
        return false;
    *seconds *= text.data[3] == '-' ? -1 : 1;
    return true;
}

void relative_time_spell(struct timespec now, int64_t seconds, struct buf *text)
{
    const int64_t whole = now.tv_sec + seconds;

    text->size = 0;
    if (whole >= 0 || !now.tv_nsec)
        buf_printf(text, "%" PRId64 ".%09" PRId64, whole, (int64_t)now.tv_nsec);
    else
        buf_printf(text, "-%" PRId64 ".%09" PRId64, -whole - 1, (int64_t)NANOSECONDS - now.tv_nsec);
}

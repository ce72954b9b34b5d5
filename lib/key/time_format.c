/* Times in the form that --time-format states. */
#include <time.h>

#include "key/moment.h"

/* Runs strptime on the two parts of a text and of a format, each pair joined. Returns how much it read, or
 * -1. */
static ptrdiff_t read_joined(const struct slice parts[4], struct tm *tm, struct buf *scratch)
{
    scratch->size = 0;
    for (size_t i = 0; i < 4; i++) {
        buf_add_slice(scratch, parts[i]);
        if (i == 1)
            buf_add_byte(scratch, '\0');
    }
    *tm = (struct tm){.tm_year = YEAR_IF_NONE - 1900, .tm_mday = 1, .tm_yday = -1, .tm_isdst = -1};

    const char *text = buf_string(scratch);
    const char *rest = scratch->failed ? NULL : strptime(text, text + parts[0].size + parts[1].size + 1, tm);
    return rest ? rest - text : -1;
}

/* strptime knows no fractions, so the digits at "%f" are found first and left out of what it sees. */
bool take_formatted(struct scan *s, const char *format, struct moment *m, struct buf *scratch)
{
    const char *cut = strstr(format, "%f");
    struct slice parts[4] = {slice_between(s->at, s->end),
                             {0},
                             {(const uint8_t *)format, cut ? (size_t)(cut - format) : strlen(format)},
                             {0}};
    struct tm tm;
    ptrdiff_t size = read_joined(parts, &tm, scratch);

    if (size >= 0 && cut) {
        m->fraction = peek_while(&(struct scan){s->at + size, s->end}, is_digit);
        parts[0].size = (size_t)size;
        parts[1] = slice_between(m->fraction.data + m->fraction.size, s->end);
        parts[3] = slice_of(cut + 2);
        size = read_joined(parts, &tm, scratch);
    }
    if (size < 0)
        return false;
    s->at += (size_t)size + m->fraction.size;
    if (strstr(format, "%s")) { /* an instant, which strptime has put in local time */
        *m = (struct moment){1970, 1, 1, mktime(&tm), m->fraction};
        return m->seconds > -SECONDS_BIAS / 2 && m->seconds < SECONDS_BIAS / 2;
    }

    const bool by_day_of_year = strstr(format, "%j") != NULL;
    *m = (struct moment){tm.tm_year + 1900, by_day_of_year ? 1 : tm.tm_mon + 1,
                         by_day_of_year ? 1 : tm.tm_mday, 0, m->fraction};
    m->seconds = (by_day_of_year ? tm.tm_yday * DAY : 0) + tm.tm_hour * HOUR + tm.tm_min * 60 + tm.tm_sec -
                 tm.tm_gmtoff;
    return true;
}

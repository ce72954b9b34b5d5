#include "format/log/recognizer.h"

#include <stdlib.h>

#include "format/json/json.h"
#include "format/log/pairs.h"

#define CLOCK_REACH 300
#define MATCHER_COUNT ((size_t)LOG_FORMAT_COUNT * LOG_USE_COUNT)

void recognizer_close(struct recognizer *r)
{
    for (size_t i = 0; r->matchers && i < MATCHER_COUNT; i++)
        matcher_close(r->matchers[i]);
    free(r->matchers);
    r->matchers = NULL;
}

static struct matcher **matcher_for(const struct recognizer *r, const struct log_format *format,
                                    enum log_use use)
{
    return r->matchers + (format - log_formats) * LOG_USE_COUNT + use;
}

static enum status search(struct recognizer *r, const struct log_format *format, enum log_use use,
                          struct slice line, struct error *err)
{
    const struct pattern *pattern;

    if (r && !r->matchers && !(r->matchers = calloc(MATCHER_COUNT, sizeof(struct matcher *))))
        return fail_memory(err);
    if (!r || !*matcher_for(r, format, use)) {
        TRY(log_format_pattern(format, use, &pattern, err));
        if (!r)
            return pattern_may_match(pattern, line) ? OK : END;
        TRY(matcher_open(matcher_for(r, format, use), pattern, err));
    }
    return matcher_search(*matcher_for(r, format, use), line, err);
}

enum status log_line_opens(struct recognizer *r, const struct log_format *format, struct slice line,
                           struct error *err)
{
    if (format->opens && format->opens(line))
        return OK;
    return line.size && (!is_blank(line.data[0]) || format->cut == LOG_BY_JSON)
               ? search(r, format, LOG_START, line, err)
               : END;
}

static bool has_clock(struct slice line)
{
    const uint8_t *end = line.data + MIN(line.size - 1, CLOCK_REACH);

    for (const uint8_t *p = line.data + 1; p < end && (p = memchr(p, ':', (size_t)(end - p))); p++)
        if (is_digit(p[-1]) && is_digit(p[1]))
            return true;
    return false;
}

static bool may_be_met(const struct log_format *format, const struct log_format *own,
                       enum log_setting setting)
{
    if (format->stays_home || (format == own && setting != LOG_ENCLOSED) ||
        (own->is_block && !log_is_general(format)))
        return false;
    return setting == LOG_AMONG_OTHERS || (!format->floats && !format->is_slight);
}

/* Within an envelope, JSON and pairs need no stamp of their own. */
static enum status shows(struct recognizer *r, const struct log_format *format, enum log_setting setting,
                         struct slice line, struct error *err)
{
    if (format->cut == LOG_BY_JSON ? line.data[0] != '{' : format->cut == LOG_BY_PAIRS && !pair_starts(line))
        return END;
    if (setting == LOG_ENCLOSED && format->cut != LOG_BY_PATTERN && !format->is_envelope)
        return OK;
    return search(r, format, LOG_ABROAD, line, err);
}

enum status log_line_is_foreign(struct recognizer *r, const struct log_format *own, enum log_setting setting,
                                struct slice line, const struct log_format **format, struct error *err)
{
    enum status status = END;

    if (!line.size || is_blank(line.data[0]))
        return END;

    const bool has = has_clock(line);
    for (size_t i = 0; status == END && i < LOG_FORMAT_COUNT; i++) {
        *format = log_formats + i;
        if ((has || (*format)->lacks_clock) && may_be_met(*format, own, setting))
            status = shows(r, *format, setting, line, err);
    }
    return status;
}

enum status log_line_starts_record(struct recognizer *r, const struct log_format *own, struct slice line,
                                   struct error *err)
{
    const enum status status = log_line_opens(r, own, line = without_hole(line), err);

    return status == END ? log_line_is_foreign(r, own, LOG_AMONG_OTHERS, line, &own, err) : status;
}

enum status log_line_cut(struct recognizer *r, const struct log_format *format, struct slice line,
                         struct slice groups[LOG_MOST_GROUPS], struct error *err)
{
    if (format->cuts && format->cuts(line, groups))
        return OK;

    const enum status status = line.size ? search(r, format, LOG_FIELDS, line, err) : END;
    if (status == OK)
        matcher_groups(*matcher_for(r, format, LOG_FIELDS), groups);
    return status;
}

bool log_line_has_fields(const struct log_format *format, struct slice line)
{
    struct slice groups[LOG_MOST_GROUPS];

    return (format->cuts && format->cuts(line, groups)) ||
           search(NULL, format, LOG_FIELDS, line, &(struct error){0}) != END;
}

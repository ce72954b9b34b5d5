#include "format/log/scales.h"

#include "platform/platform.h"
#include "types/level.h"

#define SYSLOG_SCALE 0, 1, "fffewnid"
#define BUNYAN_SCALE 10, 10, "tdiwef"

struct scale {
    const char *key;     /* in any case */
    const char *witness; /* a text by which the line shows its library; or NULL */
    uint32_t first;
    uint32_t step;
    const char *initials; /* of the levels, a step apart */
};

static const struct scale scales[] = {
    {"levelno", NULL, 0, 10, "tdiwef"},       /* Python */
    {"severityNumber", NULL, 1, 4, "tdiwef"}, /* OpenTelemetry */
    {"severity_number", NULL, 1, 4, "tdiwef"},
    {"PRIORITY", NULL, SYSLOG_SCALE},
    {"severity", "facility", SYSLOG_SCALE},
    {"level", "\"short_message\"", SYSLOG_SCALE},     /* GELF */
    {"level", "\"channel\"", 100, 50, "ddinwweefff"}, /* Monolog */
    {"level", "\"reqId\"", 0, 1, "diwef"},            /* Nextcloud */
    {"level", "\"msg\"", BUNYAN_SCALE},
    {"level", "\"pid\"", BUNYAN_SCALE},
};

static bool holds(struct slice line, const char *text)
{
    return platform_memmem(line.data, line.size, text, strlen(text));
}

static struct slice number_on_scale(struct slice line, struct slice key, struct slice digits)
{
    uint32_t number = 0;

    for (size_t i = 0; i < MIN(digits.size, 5); i++)
        number = 10 * number + digits.data[i] - '0';
    for (const struct scale *s = scales; s < scales + COUNT_OF(scales); s++) {
        const size_t place = (number - s->first) / s->step;
        if (number >= s->first && place < strlen(s->initials) &&
            slice_equal_any_case(key, slice_of(s->key)) && (!s->witness || holds(line, s->witness)))
            return level_name(level_of((struct slice){(const uint8_t *)s->initials + place, 1}));
    }
    return (struct slice){0};
}

struct slice level_on_scale(struct slice line, struct slice key, struct slice value)
{
    if (leading_digits(value) == value.size)
        return number_on_scale(line, key, value);

    const size_t digits =
        value.size > 2 && is_digit(value.data[value.size - 1]) && strchr("+-", value.data[value.size - 2])
            ? 2
            : 0; /* Go's ERROR+4 */
    const enum level level = level_of((struct slice){value.data, value.size - digits});
    return level || holds(line, "\"auditID\"") ? level_name(level)
                                               : value; /* Kubernetes means how much it logs */
}

/* Serilog leaves out the commonest level. */
struct slice level_by_default(struct slice line)
{
    return level_name(slice_starts_with(line, slice_of("{\"@t\"")) ? LEVEL_INFO : LEVEL_NONE);
}

#include "format/log/shortcuts.h"

#include "types/level.h"
#include "types/time/iso_stamp.h"

#define ACCESS_STAMP_SIZE 26 /* 01/Mar/2026:10:00:00 +0000 */

/* The groups of the format combined. */
enum {
    VHOST = 1,
    CLIENT,
    PROXIES,
    IDENT,
    USER,
    TIME,
    REQUEST,
    METHOD,
    PATH,
    PROTOCOL,
    STATUS,
    BYTES,
    REFERER,
    AGENT
};

bool opens_json(struct slice line)
{
    return line.size > 1 && line.data[0] == '{' && line.data[1] == '"';
}

bool opens_combined(struct slice line)
{
    const uint8_t *p =
        line.size && is_digit(line.data[0]) ? memchr(line.data, '[', MIN(line.size, 64)) : NULL;

    return p && p + ACCESS_STAMP_SIZE + 2 < line.data + line.size && p[-1] == ' ' && p[3] == '/' &&
           p[7] == '/' && p[12] == ':' && p[ACCESS_STAMP_SIZE + 1] == ']';
}

/* Whether four bytes surely start neither a zone nor AM or PM. */
static bool is_no_zone(const uint8_t *word)
{
    static const char *const levels[] = {"INFO", "DEBU", "WARN", "ERRO"};

    for (size_t i = 0; i < COUNT_OF(levels); i++)
        if (!memcmp(word, levels[i], 4))
            return true;
    return is_letter(*word) ? *word >= 'a' && word[1] != 'm'
                            : *word != '+' && (*word != '-' || word[1] == ' ');
}

bool cut_usual_stamp(struct slice line, struct slice *groups)
{
    size_t size = ISO_STAMP_SIZE;

    if (line.size < size + 2 || !starts_with_iso_stamp(line))
        return false;
    if ((line.data[size] == '.' || line.data[size] == ',') && is_digit(line.data[size + 1]))
        size += 1 + leading_digits(slice_from(line, size + 1));

    const bool is_utc = size < line.size && line.data[size] == 'Z';
    groups[1] = (struct slice){line.data, size + is_utc};
    return is_utc || (size + 5 <= line.size && line.data[size] == ' ' && is_no_zone(line.data + size + 1));
}

ALWAYS_INLINE bool take_text(struct slice *rest, const char *text)
{
    const size_t size = strlen(text);

    if (rest->size < size || memcmp(rest->data, text, size) != 0)
        return false;
    *rest = slice_from(*rest, size);
    return true;
}

/* Takes a part that is not empty and has only bytes from `least` to `most`, and then the text `after`. */
ALWAYS_INLINE bool take_run(struct slice *rest, uint8_t least, uint8_t most, const char *after,
                            struct slice *part)
{
    size_t size = 0;

    while (size < rest->size && rest->data[size] >= least && rest->data[size] <= most)
        size++;
    *part = (struct slice){rest->data, size};
    *rest = slice_from(*rest, size);
    return size && take_text(rest, after);
}

/* Takes the part up to the first byte of `after`, and that text. */
ALWAYS_INLINE bool take_until(struct slice *rest, const char *after, struct slice *part)
{
    const uint8_t *end = memchr(rest->data, *after, rest->size);

    if (!end)
        return false;
    *part = slice_between(rest->data, end);
    *rest = slice_from(*rest, part->size);
    return take_text(rest, after);
}

static bool cut_request(struct slice rest, struct slice *groups)
{
    return take_run(&rest, 'A', 'Z', " ", groups + METHOD) && take_until(&rest, " ", groups + PATH) &&
           groups[PATH].size && take_run(&rest, '!', '~', "", groups + PROTOCOL) && !rest.size;
}

bool cut_combined(struct slice line, struct slice *groups)
{
    struct slice rest = line;

    if (!line.size || memchr(line.data, '\\', line.size) ||
        !take_run(&rest, '.', ':', " - ", groups + CLIENT))
        return false;
    groups[VHOST] = groups[PROXIES] = groups[REFERER] = groups[AGENT] = (struct slice){0};
    groups[IDENT] = (struct slice){rest.data - 2, 1};
    return take_run(&rest, '!', '~', " [", groups + USER) && take_until(&rest, "] \"", groups + TIME) &&
           groups[TIME].size && take_until(&rest, "\" ", groups + REQUEST) &&
           cut_request(groups[REQUEST], groups) && take_run(&rest, '0', '9', " ", groups + STATUS) &&
           groups[STATUS].size == 3 && take_run(&rest, '0', '9', "", groups + BYTES) &&
           (!rest.size || (take_text(&rest, " \"") && take_until(&rest, "\" \"", groups + REFERER) &&
                           take_until(&rest, "\"", groups + AGENT)));
}

bool is_more_than_general(struct slice line)
{
    const bool has_bracket = line.size && line.data[0] == '[';
    const uint8_t *end = has_bracket || (line.size > 10 && line.data[10] == 'T')
                             ? memchr(line.data, has_bracket ? ']' : ' ', line.size)
                             : NULL;

    return end && slice_starts_with(slice_between(end, line.data + line.size),
                                    slice_of(has_bracket ? "] \"" : " std"));
}

/* The level that stands right after a usual stamp, in capitals; or none. */
static enum level usual_level(struct slice line)
{
    struct slice groups[2];

    if (!cut_usual_stamp(line, groups))
        return LEVEL_NONE;
    line = slice_from(line, groups[1].size);

    const bool has_bracket = take_text(&line, " [");
    const enum level level = !has_bracket && !take_text(&line, " ") ? LEVEL_NONE
                             : take_text(&line, "INFO")             ? LEVEL_INFO
                             : take_text(&line, "DEBUG")            ? LEVEL_DEBUG
                             : take_text(&line, "WARN")             ? LEVEL_WARN
                             : take_text(&line, "ERROR")            ? LEVEL_ERROR
                             : take_text(&line, "TRACE")            ? LEVEL_TRACE
                                                                    : LEVEL_NONE;
    return line.size && line.data[0] == (has_bracket ? ']' : ' ') ? level : LEVEL_NONE;
}

size_t skip_levels(struct slice text, uint8_t terminator, uint32_t levels)
{
    size_t at = 0;

    while (at < text.size) {
        const uint8_t *end = memchr(text.data + at, terminator, text.size - at);
        if (!(levels >> usual_level(slice_between(text.data + at, end)) & 1) &&
            !(at && is_blank(text.data[at])))
            break;
        at = (size_t)(end - text.data) + 1;
    }
    return at;
}

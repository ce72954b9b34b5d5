#include "base/escape.h"

#include <stdio.h>
#include <utf8proc.h>

static bool steers(utf8proc_int32_t code)
{
    return code < ' ' || (code >= 0x7f && code < 0xa0) || code == 0x61c || code == 0x200e || code == 0x200f ||
           (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
}

struct slice escape_next(struct slice *text, char room[ESCAPE_ROOM])
{
    utf8proc_int32_t code;
    const utf8proc_ssize_t size = utf8proc_iterate(text->data, (utf8proc_ssize_t)text->size, &code);
    const struct slice character = {text->data, (size_t)MAX(size, 1)};

    *text = slice_from(*text, character.size);
    if (size > 0 && !steers(code))
        return character;
    if (size > 1)
        snprintf(room, ESCAPE_ROOM, "\\u%04x", (uint16_t)code);
    else
        snprintf(room, ESCAPE_ROOM, "\\x%02x", character.data[0]);
    return slice_of(room);
}

void escape_add(struct slice text, struct buf *out)
{
    char room[ESCAPE_ROOM];

    while (text.size)
        buf_add_slice(out, escape_next(&text, room));
}

void escape_lines(struct buf *out, size_t start)
{
    struct buf raw = {0};
    char room[ESCAPE_ROOM];

    if (out->size <= start)
        return;
    buf_set(&raw, slice_from(buf_slice(out), start));
    out->size = start;
    for (struct slice rest = buf_slice(&raw); rest.size;) {
        const uint8_t c = rest.data[0];
        const bool is_kept = c == '\t' || c == '\n' || slice_starts_with(rest, slice_of("\r\n"));
        const struct slice shown = escape_next(&rest, room);
        buf_add_slice(out, is_kept ? (struct slice){&c, 1} : shown);
    }
    out->failed |= raw.failed;
    buf_free(&raw);
}

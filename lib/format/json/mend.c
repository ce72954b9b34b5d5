/* The part of json.h for a line that is cut off. */
#include "format/json/json.h"

/* The size of a string's start, less an escape that it ends within. */
static size_t whole_part(struct slice text)
{
    size_t at = 0;

    for (size_t size; at < text.size; at += size)
        if (at + (size = text.data[at] != '\\'                            ? 1
                         : at + 1 < text.size && text.data[at + 1] == 'u' ? 6
                                                                          : 2) >
            text.size)
            break;
    return at;
}

bool json_mend(struct slice line, struct buf *out)
{
    uint8_t closers[JSON_MAX_DEPTH];
    size_t depth = 0;
    size_t whole = 0; /* up to here, closing what is open makes it valid */
    bool is_in_string = false;
    bool is_value = false;

    for (size_t at = 0; at < line.size; at++) {
        const uint8_t c = line.data[at];
        if (is_in_string) {
            at += c == '\\';
            is_in_string = c != '"';
            whole = !is_in_string && is_value ? at + 1 : whole;
        } else if (c == '{' || c == '[') {
            if (depth == JSON_MAX_DEPTH)
                return false;
            closers[depth++] = c + 2;
            whole = at + 1;
            is_value = c == '[';
        } else if (c == '}' || c == ']') {
            if (depth-- <= 1)
                return false;
            whole = at + 1;
        } else if (depth && (c == ',' || c == ':')) {
            whole = c == ',' ? at : whole;
            is_value = c == ':' || closers[depth - 1] == ']';
        } else if ((is_in_string = c == '"') && is_value) {
            whole = at + 1;
        }
    }

    const bool is_in_value = is_in_string && is_value;
    buf_set(out, (struct slice){line.data, whole + (is_in_value ? whole_part(slice_from(line, whole)) : 0)});
    buf_add(out, "\"", is_in_value);
    while (depth)
        buf_add_byte(out, closers[--depth]);
    return whole && !out->failed;
}

#include "format/write/json_writer.h"

#include <utf8proc.h>

/* Appends a character that is no quote or backslash, and returns its size. */
static size_t add_character(struct slice text, struct buf *out)
{
    const uint8_t c = text.data[0];
    utf8proc_int32_t code;
    const utf8proc_ssize_t size =
        c < 0x80 ? c >= ' ' : utf8proc_iterate(text.data, (utf8proc_ssize_t)text.size, &code);

    if (size > 0)
        buf_add(out, text.data, (size_t)size);
    else if (c == '\n' || c == '\t' || c == '\r')
        buf_printf(out, "\\%c", c == '\n' ? 'n' : c == '\t' ? 't' : 'r');
    else
        buf_printf(out, "\\u%04x", c < 0x80 ? c : 0xfffd);
    return (size_t)MAX(size, 1);
}

static size_t plain_size(struct slice text)
{
    size_t size = 0;

    while (size < text.size && (uint8_t)(text.data[size] - ' ') < 0x60 && text.data[size] != '"' &&
           text.data[size] != '\\')
        size++;
    return size;
}

void json_add_string(struct slice text, struct buf *out)
{
    if (!text.data) {
        buf_add_slice(out, slice_of("null"));
        return;
    }
    buf_add_byte(out, '"');
    for (size_t size; text.size; text = slice_from(text, size)) {
        if ((size = plain_size(text))) {
            buf_add(out, text.data, size);
            continue;
        }
        if (text.data[0] == '"' || text.data[0] == '\\')
            buf_add_byte(out, '\\');
        size = add_character(text, out);
    }
    buf_add_byte(out, '"');
}

/* From its opening quote. Returns its size. */
static size_t copy_string(struct slice text, struct buf *out)
{
    size_t at = 1;

    buf_add_byte(out, '"');
    while (at < text.size && text.data[at] != '"') {
        const size_t size = text.data[at] == '\\' ? MIN(2, text.size - at) : plain_size(slice_from(text, at));
        buf_add(out, text.data + at, size);
        at += size ? size : add_character(slice_from(text, at), out);
    }
    buf_add_byte(out, '"');
    return MIN(at + 1, text.size);
}

static size_t copy_scalar(struct slice text, struct buf *out)
{
    struct slice word = {text.data, 1};

    while (word.size < text.size && text.data[word.size] > ' ' && !strchr(",]}", text.data[word.size]))
        word.size++;

    const struct slice bare = slice_from(word, word.data[0] == '-');
    const bool is_standard = !bare.size || (bare.data[0] == '0' ? leading_digits(bare) == 1
                                                                : bare.data[0] != 'N' && bare.data[0] != 'I');
    if (is_standard)
        buf_add_slice(out, word);
    else
        json_add_string(word, out);
    return word.size;
}

void json_add_value(struct slice text, struct buf *out)
{
    if (!text.size)
        buf_add_slice(out, slice_of("null"));
    for (size_t size; text.size; text = slice_from(text, size)) {
        const uint8_t c = text.data[0];
        size = 1;
        if (c == '"')
            size = copy_string(text, out);
        else if (c > ' ' && strchr("{}[]:,", c))
            buf_add_byte(out, c);
        else if (c > ' ')
            size = copy_scalar(text, out);
    }
}

/* Takes them off, and is false if there are none. */
static bool take_digits(struct slice *text)
{
    const size_t digits = leading_digits(*text);

    *text = slice_from(*text, digits);
    return digits > 0;
}

static bool take_one_of(struct slice *text, const char *marks)
{
    const bool is_there = text->size && text->data[0] && strchr(marks, text->data[0]);

    *text = slice_from(*text, is_there);
    return is_there;
}

bool json_is_number(struct slice text)
{
    take_one_of(&text, "-");
    if ((!take_one_of(&text, "0") && !take_digits(&text)) || (take_one_of(&text, ".") && !take_digits(&text)))
        return false;
    if (!take_one_of(&text, "eE"))
        return !text.size;
    take_one_of(&text, "+-");
    return take_digits(&text) && !text.size;
}

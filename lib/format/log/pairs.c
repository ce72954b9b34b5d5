#include "format/log/pairs.h"

#include "format/json/json.h"
#include "platform/platform.h"

bool pair_starts(struct slice line)
{
    size_t size = 0;

    while (size < line.size && !is_blank(line.data[size]) && line.data[size] != '=')
        size++;
    return size && size < line.size && line.data[size] == '=';
}

/* In a sentence, as in "(a=1,b=2), and", punctuation ends a value if a blank or another pair follows it. */
static size_t size_in_sentence(struct slice value)
{
    const uint8_t *next = value.size ? memchr(value.data, '=', value.size) : NULL;
    size_t size = value.size;

    while (next && next > value.data && !strchr(",;", *next))
        next--;
    if (next && strchr(",;", *next))
        size = (size_t)(next - value.data);
    while (size &&
           (strchr(",;.", value.data[size - 1]) ||
            (strchr(")]}", value.data[size - 1]) &&
             !memchr(value.data, value.data[size - 1] == ')' ? '(' : value.data[size - 1] - 2, size))))
        size--;
    return size;
}

/* The text of a value in quotes, with them; or else up to a blank. */
static struct slice pair_value(struct slice text, bool in_sentence)
{
    const bool is_quoted = text.size && text.data[0] == '"';
    size_t size = is_quoted;

    while (size < text.size && (is_quoted ? text.data[size] != '"' : !is_blank(text.data[size])))
        size += is_quoted && text.data[size] == '\\' ? 2 : 1;
    text.size = MIN(size + is_quoted, text.size);
    return (struct slice){text.data, in_sentence && !is_quoted ? size_in_sentence(text) : text.size};
}

/* Escapes count as in JSON, unless one of them is none there. */
static struct slice unquote(struct slice quoted, struct buf *scratch)
{
    const struct slice inner = {quoted.data + 1, quoted.size - 2};
    struct error ignored;

    return memchr(inner.data, '\\', inner.size) &&
                   json_find(quoted, (struct slice){0}, &(struct slice){0}, scratch, &ignored) == OK
               ? json_value(quoted, scratch)
               : inner;
}

struct slice pair_find(struct slice line, struct slice name, bool in_sentence, struct buf *scratch)
{
    for (size_t start = 0, at = 0; at < line.size; at++) {
        if (is_blank(line.data[at]) || (in_sentence && strchr("[({,;", line.data[at])))
            start = at + 1;
        if (line.data[at] != '=')
            continue;

        const struct slice value = pair_value(slice_from(line, at + 1), in_sentence);
        if (slice_equal((struct slice){line.data + start, at - start}, name)) {
            const bool is_quoted =
                value.size > 1 && value.data[0] == '"' && value.data[value.size - 1] == '"';
            return is_quoted ? unquote(value, scratch) : value;
        }
        at += value.size;
    }
    return (struct slice){0};
}

/* The size of a name and its ": ", if the text starts with them. */
static size_t label_size(struct slice text)
{
    size_t size = 0;

    while (size < text.size && (is_word_byte(text.data[size]) || (size && text.data[size] == '-')))
        size++;
    return size && !is_digit(text.data[0]) && slice_starts_with(slice_from(text, size), slice_of(": "))
               ? size + 2
               : 0;
}

/* After a number and its unit, two blanks will do. */
static bool ends_value(struct slice text, size_t at)
{
    const struct slice next = slice_from(text, at + 1);

    return is_blank(text.data[at]) &&
           (label_size(next) || (is_digit(text.data[0]) && next.size && is_blank(next.data[0])));
}

static struct slice labelled_value(struct slice rest, struct buf *scratch)
{
    struct slice value = pair_value(rest = slice_trim(rest), false);

    if (value.size > 1 && value.data[0] == '"' && value.data[value.size - 1] == '"')
        return unquote(value, scratch);
    while (value.size < rest.size && !ends_value(rest, value.size))
        value.size++;
    while (value.size && value.size < rest.size && strchr(" ,;", value.data[value.size - 1]))
        value.size--;
    return value;
}

struct slice label_find(struct slice line, struct slice name, struct buf *scratch)
{
    const uint8_t *end = line.data + line.size;

    for (const uint8_t *p = line.data;
         name.size && p < end && (p = platform_memmem(p, (size_t)(end - p), name.data, name.size)); p++)
        if ((p == line.data || is_blank(p[-1])) &&
            slice_starts_with(slice_between(p + name.size, end), slice_of(": ")))
            return labelled_value(slice_between(p + name.size + 2, end), scratch);
    return (struct slice){0};
}

void pairs_add_names(struct slice line, struct names *names)
{
    struct buf scratch = {0};

    for (struct slice rest = slice_trim(line), word; (word = slice_to_blank(rest)).size;
         rest = slice_trim(slice_from(rest, word.size))) {
        const struct slice name = pair_starts(word)
                                      ? slice_between(word.data, memchr(word.data, '=', word.size))
                                      : (struct slice){0};
        if (name.size && names_find(names, name) == NO_NAME && pair_find(line, name, true, &scratch).data)
            names_add(names, name);
    }
    names->text.failed |= scratch.failed;
    buf_free(&scratch);
}

/* The functions of text. In a log, a byte that is not UTF-8 counts as a character. */
#include "exec/expr/functions.h"

#include "schema/guess.h"

#include <utf8proc.h>

/* The size of the first character of a text that is not empty. Sets its code, or -1 for a byte that is not
 * UTF-8. */
static size_t next_character(struct slice text, int32_t *code)
{
    const utf8proc_ssize_t size =
        (*code = text.data[0]) < 0x80 ? 1 : utf8proc_iterate(text.data, (utf8proc_ssize_t)text.size, code);

    return (size_t)MAX(size, 1);
}

static enum status take_characters(const struct call *c, size_t i, struct slice *text)
{
    *text = c->in->texts[i];
    return evaluator_require_utf8(c->evaluator, *text, "text that is taken apart into characters");
}

/* Takes up to so many off, and returns how many. */
static int64_t skip_characters(struct slice *text, int64_t most)
{
    int64_t count = 0;

    for (int32_t code; count < most && text->size; count++)
        *text = slice_from(*text, next_character(*text, &code));
    return count;
}

enum status call_join(const struct call *c, size_t i)
{
    buf_add_slice(&c->out->copies, c->in[0].texts[i]);
    buf_add_slice(&c->out->copies, c->in[1].texts[i]);
    return OK;
}

enum status call_case(const struct call *c, size_t i)
{
    const bool to_upper = c->expr->function->parameter == CASE_UPPER;
    struct slice text;

    TRY(take_characters(c, i, &text));
    for (size_t size; text.size; text = slice_from(text, size)) {
        uint8_t bytes[4] = {text.data[0]};
        int32_t code;
        size = next_character(text, &code);
        if (code < 0x80)
            buf_add_byte(&c->out->copies,
                         is_letter(*bytes) ? to_lower(*bytes) ^ (to_upper ? 0x20 : 0) : *bytes);
        else
            buf_add(&c->out->copies, bytes,
                    (size_t)utf8proc_encode_char(to_upper ? utf8proc_toupper(code) : utf8proc_tolower(code),
                                                 bytes));
    }
    return OK;
}

enum status call_length(const struct call *c, size_t i)
{
    struct slice text;

    TRY(take_characters(c, i, &text));
    vector_set_units(c->out, i, skip_characters(&text, INT64_MAX), 0);
    return OK;
}

/* As in SQL: the first character is 1 and the last -1, and a negative length takes those before. */
enum status call_substr(const struct call *c, size_t i)
{
    int64_t length = power_of_ten(DECIMAL_DIGITS);
    struct slice text;
    int64_t start;

    TRY(take_characters(c, i, &text));
    TRY(call_integer(c, 1, i, &start));
    if (expr_child_count(c->expr) > 2)
        TRY(call_integer(c, 2, i, &length));
    start = start < 0 ? start + skip_characters(&(struct slice){text.data, text.size}, INT64_MAX) : start - 1;

    const int64_t first = MAX(start + MIN(length, 0), 0);
    skip_characters(&text, first);

    struct slice rest = text;
    skip_characters(&rest, start + MAX(length, 0) - first);
    buf_add(&c->out->copies, text.data, text.size - rest.size);
    return OK;
}

enum status call_replace(const struct call *c, size_t i)
{
    const struct slice old = c->in[1].texts[i];
    struct slice text = c->in[0].texts[i];

    for (const uint8_t *found;
         old.size && text.size && (found = platform_memmem(text.data, text.size, old.data, old.size));) {
        buf_add_slice(&c->out->copies, slice_between(text.data, found));
        buf_add_slice(&c->out->copies, c->in[2].texts[i]);
        text = slice_between(found + old.size, text.data + text.size);
        TRY(call_admit(c));
    }
    buf_add_slice(&c->out->copies, text);
    return OK;
}

/* A word goes on over the punctuation within addresses, times and ids. */
static size_t token_size(struct slice text)
{
    size_t size = 0;

    while (size < text.size && (is_word_byte(text.data[size]) ||
                                (size && size + 1 < text.size && text.data[size] &&
                                 strchr(".:-", text.data[size]) && is_word_byte(text.data[size + 1]))))
        size++;
    return size;
}

/* Of the first line, since what follows it is mostly a stack trace. */
enum status call_template(const struct call *c, size_t i)
{
    struct slice text = c->in->texts[i];

    for (size_t size; text.size && text.data[0] != '\n'; text = slice_from(text, size)) {
        const struct slice token = {text.data, size = MAX(token_size(text), 1)};
        buf_add_slice(&c->out->copies, has_digit(token) ? slice_of("*") : token);
    }
    return OK;
}

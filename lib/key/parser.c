#include "key/parser.h"

#define CONTEXT 36 /* bytes shown on either side of a mistake */

enum status parser_point(const struct parser *p)
{
    const char *start = p->at - MIN(p->at - p->text, CONTEXT);
    char shown[2 * CONTEXT + 1] = {0};
    int column = 0;

    for (size_t i = 0; i + 1 < sizeof shown && start[i]; i++) {
        shown[i] = (char)((uint8_t)start[i] < ' ' ? ' ' : start[i]);
        column += start + i < p->at && (uint8_t)start[i] >> 6 != 2;
    }
    error_prepend(p->err, "%s, at character %td: ", p->subject, p->at - p->text + 1);
    error_add_line(p->err, "  %s", shown);
    error_add_line(p->err, "  %*s^", column, "");
    return FAILED;
}

void parser_skip_blanks(struct parser *p)
{
    p->at += strspn(p->at, " \t\r\n");
}

bool parser_take(struct parser *p, const char *symbol)
{
    parser_skip_blanks(p);
    const bool there = !strncmp(p->at, symbol, strlen(symbol));
    p->at += there ? strlen(symbol) : 0;
    return there;
}

bool parser_take_keyword(struct parser *p, const char *keyword)
{
    parser_skip_blanks(p);
    const struct slice word = {(const uint8_t *)p->at, strcspn(p->at, ENDS_NAME "$")};
    const bool there = slice_equal_any_case(word, slice_of(keyword));
    p->at += there ? word.size : 0;
    return there;
}

enum status parser_take_word(struct parser *p, char quote, const char *ends, const char *if_none)
{
    const char *start = p->at;

    p->word.size = 0;
    if (*start != quote) {
        p->at += strcspn(start, ends);
        buf_add(&p->word, start, (size_t)(p->at - start));
        return p->at > start ? buf_check(&p->word, p->err) : parser_refuse(p, if_none);
    }

    const char *end = name_unquote(start, &p->word);
    p->at = end ? end : start;
    return end ? buf_check(&p->word, p->err) : parser_refuse(p, "this quote is never closed");
}

enum status parser_take_modifiers(struct parser *p, uint32_t *modifiers)
{
    if (*p->at != ':')
        return OK;

    struct slice text = {(const uint8_t *)++p->at, 0};
    while (is_letter(text.data[text.size]) || text.data[text.size] == ':')
        text.size++;
    if (key_parse_modifiers(modifiers, text, p->err) == FAILED ||
        modifiers_check(*modifiers, p->err) == FAILED)
        return parser_point(p);
    if (*modifiers & (MOD_REVERSE | MOD_RANDOM))
        return parser_refuse(p, "r and R are orders, not types; in --order-by, DESC reverses one");
    p->at += text.size;
    return OK;
}

enum status parser_take_name(struct parser *p, size_t size, struct key *key)
{
    *key = (struct key){strndup(p->at, size), .first_char = 1, .is_column = true};
    p->at += size;
    return key->name ? parser_take_modifiers(p, &key->modifiers) : fail_memory(p->err);
}

/* A bare part that ends in a dot may stand before one in quotes, as in old."Two words". */
static enum status take_quoted_name(struct parser *p, size_t bare, struct key *key)
{
    const char *start = p->at;
    struct buf name = {0};

    p->at += bare;
    TRY(parser_take_word(p, '"', "", ""));
    buf_add(&name, start, bare);
    buf_add_slice(&name, buf_slice(&p->word));
    buf_add_byte(&name, '\0');
    key->name = (char *)name.data;
    return buf_check(&name, p->err);
}

enum status parser_take_column(struct parser *p, struct key *key)
{
    const size_t bare = strcspn(p->at, ENDS_NAME);

    *key = (struct key){.first_char = 1, .is_column = true};
    if (p->at[0] == '$' && is_digit((uint8_t)p->at[1])) {
        char *end;
        const uint64_t number = strtoull(p->at + 1, &end, 10);
        key->first_field = key->last_field = (size_t)MIN(number, SIZE_MAX / 16);
        p->at = end;
    } else if (p->at[bare] == '"' && (!bare || p->at[bare - 1] == '.')) {
        TRY(take_quoted_name(p, bare, key));
    } else {
        return bare ? parser_take_name(p, bare, key) : parser_refuse(p, "a column was expected");
    }
    return parser_take_modifiers(p, &key->modifiers);
}

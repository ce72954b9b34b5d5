#include "query/expr.h"

#include "base/wire.h"

#define CONTEXT 36 /* bytes shown on either side of a mistake */
#define ENDS_NAME " \t\r\n()=!<>^~,:'\""
#define ENDS_VALUE " \t\r\n(),"

struct parser {
    struct expression *expression;
    const char *text;
    const char *at;
    struct buf word;
    struct error *err;
};

static enum status point_at(const struct parser *p)
{
    const char *start = p->at - MIN(p->at - p->text, CONTEXT);
    char shown[2 * CONTEXT + 1] = {0};
    int column = 0;

    for (size_t i = 0; i + 1 < sizeof shown && start[i]; i++) {
        shown[i] = (char)((uint8_t)start[i] < ' ' ? ' ' : start[i]);
        column += start + i < p->at && (uint8_t)start[i] >> 6 != 2;
    }
    error_prepend(p->err, "expression, at character %td: ", p->at - p->text + 1);
    error_add_line(p->err, "  %s", shown);
    error_add_line(p->err, "  %*s^", column, "");
    return FAILED;
}

static enum status refuse(const struct parser *p, const char *problem)
{
    error_set(p->err, 0, "%s", problem);
    return point_at(p);
}

static void skip_blanks(struct parser *p)
{
    p->at += strspn(p->at, " \t\r\n");
}

static bool take(struct parser *p, const char *symbol)
{
    skip_blanks(p);
    const bool there = !strncmp(p->at, symbol, strlen(symbol));
    p->at += there ? strlen(symbol) : 0;
    return there;
}

static bool take_keyword(struct parser *p, const char *keyword)
{
    skip_blanks(p);
    const struct slice word = {(const uint8_t *)p->at, strcspn(p->at, ENDS_NAME "$")};
    const bool there = slice_equal_any_case(word, slice_of(keyword));
    p->at += there ? word.size : 0;
    return there;
}

/* Reads into `word`: what stands within `quote`s, where two are one, or else up to any of `ends`. */
static enum status take_word(struct parser *p, char quote, const char *ends, const char *if_none)
{
    const char *start = p->at;

    p->word.size = 0;
    if (*start != quote) {
        p->at += strcspn(start, ends);
        buf_add(&p->word, start, (size_t)(p->at - start));
        return p->at > start ? buf_check(&p->word, p->err) : refuse(p, if_none);
    }
    for (p->at++; *p->at; p->at++) {
        if (*p->at == quote && *++p->at != quote)
            return buf_check(&p->word, p->err);
        buf_add_byte(&p->word, (uint8_t)*p->at);
    }
    p->at = start;
    return refuse(p, "this quote is never closed");
}

static enum status new_node(struct parser *p, enum expr_kind kind, struct expr **node)
{
    if (!(*node = buf_add_new(&p->expression->nodes, sizeof **node)))
        return fail_memory(p->err);
    (*node)->kind = kind;

    return OK;
}

static enum status parse_column(struct parser *p, struct key *key)
{
    *key = (struct key){.first_char = 1, .is_column = true};
    if (p->at[0] == '$' && is_digit((uint8_t)p->at[1])) {
        char *end;
        const uint64_t number = strtoull(p->at + 1, &end, 10);
        key->first_field = key->last_field = (size_t)MIN(number, SIZE_MAX / 16);
        p->at = end;
    } else {
        TRY(take_word(p, '"', ENDS_NAME, "a column was expected"));
        if (!(key->name = strdup(buf_string(&p->word))) || p->word.failed)
            return fail_memory(p->err);
    }
    if (*p->at != ':')
        return OK;

    struct slice modifiers = {(const uint8_t *)++p->at, 0};
    while (is_letter(modifiers.data[modifiers.size]) || modifiers.data[modifiers.size] == ':')
        modifiers.size++;
    if (key_parse_modifiers(&key->modifiers, modifiers, p->err) == FAILED ||
        modifiers_check(key->modifiers, p->err) == FAILED)
        return point_at(p);
    if (key->modifiers & (MOD_REVERSE | MOD_RANDOM))
        return refuse(p, "r and R are orders, not types");
    p->at += modifiers.size;
    return OK;
}

static enum status parse_value(struct parser *p, struct expr *test)
{
    skip_blanks(p);
    if (*p->at && strchr("\"=<>", *p->at))
        return refuse(p, "a value was expected, bare or in single quotes");
    test->is_quoted |= *p->at == '\'';
    TRY(take_word(p, '\'', ENDS_VALUE, "a value was expected"));
    wire_add_string(&test->values, buf_slice(&p->word));
    return buf_check(&test->values, p->err);
}

static enum status parse_list(struct parser *p, struct expr *test)
{
    if (!take(p, "("))
        return refuse(p, "a list in parentheses was expected");
    do {
        TRY(parse_value(p, test));
        test->has_network |= p->word.size && memchr(p->word.data, '/', p->word.size);
    } while (take(p, ","));
    return take(p, ")") ? OK : refuse(p, "a comma or ) was expected");
}

static enum status parse_null(struct parser *p, struct expr *test)
{
    test->negated ^= take_keyword(p, "not");
    test->is_quoted = test->seeks_gaps = true;
    wire_add_string(&test->values, slice_of(""));
    return take_keyword(p, "null") ? buf_check(&test->values, p->err)
                                   : refuse(p, "NULL or NOT NULL was expected");
}

static enum status parse_between(struct parser *p, struct expr *test)
{
    test->test = TEST_BETWEEN;
    TRY(parse_value(p, test));
    return take_keyword(p, "and") ? parse_value(p, test) : refuse(p, "AND and the upper bound were expected");
}

static enum status parse_like(struct parser *p, struct expr *test)
{
    test->test = TEST_LIKE;
    TRY(parse_value(p, test));
    if (!take_keyword(p, "escape"))
        return OK;
    TRY(parse_value(p, test));
    return p->word.size == 1 ? OK : refuse(p, "ESCAPE takes one ASCII character");
}

static enum status parse_operation(struct parser *p, struct expr *test)
{
    static const struct {
        const char *symbol;
        enum test_kind test;
        bool negated;
    } operators[] = {{"!=", TEST_IN, true}, {"<>", TEST_IN, true}, {"<=", TEST_UP_TO}, {">=", TEST_FROM},
                     {"^=", TEST_PREFIX},   {"==", TEST_IN},       {"=", TEST_IN},     {"<", TEST_BELOW},
                     {">", TEST_ABOVE},     {"~", TEST_MATCH}};

    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        if (take(p, operators[i].symbol)) {
            test->test = operators[i].test;
            test->negated ^= operators[i].negated;
            skip_blanks(p);
            return *p->at == '"' && test->test <= TEST_FROM ? parse_column(p, &test->other)
                                                            : parse_value(p, test);
        }
    }
    if (take_keyword(p, "is"))
        return parse_null(p, test);
    test->negated ^= take_keyword(p, "not");
    if (take_keyword(p, "in"))
        return parse_list(p, test);
    if (take_keyword(p, "between"))
        return parse_between(p, test);
    if (take_keyword(p, "like"))
        return parse_like(p, test);
    test->test = take_keyword(p, "contains") ? TEST_CONTAINS : TEST_HAS;
    return test->test == TEST_CONTAINS || take_keyword(p, "has")
               ? parse_value(p, test)
               : refuse(p, "one of = != < <= > >= ^= ~ IN BETWEEN LIKE CONTAINS IS HAS was expected");
}

static enum status parse_test(struct parser *p, bool negated, struct expr **test)
{
    const char *start = p->at;

    TRY(new_node(p, EXPR_TEST, test));
    (*test)->negated = (*test)->under_not = negated;
    (*test)->number = expr_list_count(&p->expression->tests);
    buf_add(&p->expression->tests, test, sizeof(struct expr *));
    TRY(parse_column(p, &(*test)->column));
    TRY(parse_operation(p, *test));
    (*test)->text = (struct slice){(const uint8_t *)start, (size_t)(p->at - start)};
    return buf_check(&p->expression->tests, p->err);
}

static enum status parse_chain(struct parser *p, bool is_or, bool negated, uint32_t depth,
                               struct expr **chain);

static enum status parse_factor(struct parser *p, bool negated, uint32_t depth, struct expr **factor)
{
    if (depth > MAX_NESTING)
        return refuse(p, "nested deeper than 200 levels");
    if (take_keyword(p, "not"))
        return parse_factor(p, !negated, depth + 1, factor);
    if (!take(p, "("))
        return parse_test(p, negated, factor);
    TRY(parse_chain(p, true, negated, depth + 1, factor));
    return take(p, ")") ? OK : refuse(p, "AND, OR or ) was expected");
}

/* Operands joined by OR, or by AND. Under a NOT the one becomes the other. */
static enum status parse_chain(struct parser *p, bool is_or, bool negated, uint32_t depth,
                               struct expr **chain)
{
    const enum expr_kind kind = is_or != negated ? EXPR_OR : EXPR_AND;
    struct expr *operand = NULL;

    *chain = NULL;
    for (bool more = true; more;) {
        TRY(is_or ? parse_chain(p, false, negated, depth, &operand)
                  : parse_factor(p, negated, depth, &operand));
        more = take_keyword(p, is_or ? "or" : "and");
        if (!more && !*chain) {
            *chain = operand;
            return OK;
        }
        if (!*chain)
            TRY(new_node(p, kind, chain));
        if (operand->kind == kind)
            buf_add_slice(&(*chain)->children, buf_slice(&operand->children));
        else
            buf_add(&(*chain)->children, &operand, sizeof(struct expr *));
    }
    return buf_check(&(*chain)->children, p->err);
}

enum status expression_parse(struct expression *e, const char *text, struct error *err)
{
    struct parser p = {e, text, text, {0}, err};

    *e = (struct expression){0};
    enum status status = parse_chain(&p, true, false, 0, &e->root);
    if (status == OK && *p.at)
        status =
            refuse(&p, "AND, OR or the end was expected; a value with blanks or commas needs single quotes");
    buf_free(&p.word);
    return status;
}

void expression_free(struct expression *e)
{
    for (size_t i = 0; i < expr_list_count(&e->nodes); i++) {
        struct expr *node = BUF_ITEMS(&e->nodes, struct expr *)[i];
        buf_free(&node->children);
        buf_free(&node->values);
        key_free(&node->column);
        key_free(&node->other);
        free(node);
    }
    buf_free(&e->nodes);
    buf_free(&e->tests);
    e->root = NULL;
}

#include "plan/syntax/expr.h"

#include "base/wire.h"
#include "key/parser.h"

#define ENDS_VALUE " \t\r\n(),"

static struct expression *expression_of(const struct parser *p)
{
    return p->result;
}

static enum status new_node(struct parser *p, enum expr_kind kind, struct expr **node)
{
    if (!(*node = buf_add_new(&expression_of(p)->nodes, sizeof **node)))
        return fail_memory(p->err);
    (*node)->kind = kind;

    return OK;
}

static enum status parse_value(struct parser *p, struct expr *test)
{
    parser_skip_blanks(p);
    if (*p->at && strchr("\"=<>", *p->at))
        return parser_refuse(p, "a value was expected, bare or in single quotes");
    test->is_quoted |= *p->at == '\'';
    TRY(parser_take_word(p, '\'', ENDS_VALUE, "a value was expected"));
    wire_add_string(&test->values, buf_slice(&p->word));
    return buf_check(&test->values, p->err);
}

static enum status parse_list(struct parser *p, struct expr *test)
{
    if (!parser_take(p, "("))
        return parser_refuse(p, "a list in parentheses was expected");
    do {
        TRY(parse_value(p, test));
        test->has_network |= p->word.size && memchr(p->word.data, '/', p->word.size);
    } while (parser_take(p, ","));
    return parser_take(p, ")") ? OK : parser_refuse(p, "a comma or ) was expected");
}

static enum status parse_null(struct parser *p, struct expr *test)
{
    test->negated ^= parser_take_keyword(p, "not");
    test->is_quoted = true;
    wire_add_string(&test->values, slice_of(""));
    return parser_take_keyword(p, "null") ? buf_check(&test->values, p->err)
                                          : parser_refuse(p, "NULL or NOT NULL was expected");
}

static enum status parse_between(struct parser *p, struct expr *test)
{
    test->test = TEST_BETWEEN;
    TRY(parse_value(p, test));
    return parser_take_keyword(p, "and") ? parse_value(p, test)
                                         : parser_refuse(p, "AND and the upper bound were expected");
}

static enum status parse_like(struct parser *p, struct expr *test)
{
    test->test = TEST_LIKE;
    TRY(parse_value(p, test));
    if (!parser_take_keyword(p, "escape"))
        return OK;
    TRY(parse_value(p, test));
    return p->word.size == 1 ? OK : parser_refuse(p, "ESCAPE takes one ASCII character");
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
        if (parser_take(p, operators[i].symbol)) {
            test->test = operators[i].test;
            test->negated ^= operators[i].negated;
            parser_skip_blanks(p);
            test->is_bare = test->test <= TEST_FROM && *p->at != '"' && *p->at != '\'';
            return *p->at == '"' && test->test <= TEST_FROM ? parser_take_column(p, &test->other)
                                                            : parse_value(p, test);
        }
    }
    if (parser_take_keyword(p, "is"))
        return parse_null(p, test);
    test->negated ^= parser_take_keyword(p, "not");
    if (parser_take_keyword(p, "in"))
        return parse_list(p, test);
    if (parser_take_keyword(p, "between"))
        return parse_between(p, test);
    if (parser_take_keyword(p, "like"))
        return parse_like(p, test);
    test->test = parser_take_keyword(p, "contains") ? TEST_CONTAINS : TEST_HAS;
    return test->test == TEST_CONTAINS || parser_take_keyword(p, "has")
               ? parse_value(p, test)
               : parser_refuse(p, "one of = != < <= > >= ^= ~ IN BETWEEN LIKE CONTAINS IS HAS was expected; "
                                  "a name with blanks needs double quotes");
}

static enum status parse_test(struct parser *p, bool negated, struct expr **test)
{
    const char *start = p->at;

    TRY(new_node(p, EXPR_TEST, test));
    (*test)->negated = (*test)->under_not = negated;
    (*test)->number = expr_list_count(&expression_of(p)->tests);
    buf_add(&expression_of(p)->tests, test, sizeof(struct expr *));
    TRY(parser_take_column(p, &(*test)->column));
    TRY(parse_operation(p, *test));
    (*test)->text = (struct slice){(const uint8_t *)start, (size_t)(p->at - start)};
    return buf_check(&expression_of(p)->tests, p->err);
}

static enum status parse_chain(struct parser *p, bool is_or, bool negated, uint32_t depth,
                               struct expr **chain);

static enum status parse_factor(struct parser *p, bool negated, uint32_t depth, struct expr **factor)
{
    if (depth > MAX_NESTING)
        return parser_refuse(p, "nested deeper than 200 levels");
    if (parser_take_keyword(p, "not"))
        return parse_factor(p, !negated, depth + 1, factor);
    if (!parser_take(p, "("))
        return parse_test(p, negated, factor);
    TRY(parse_chain(p, true, negated, depth + 1, factor));
    return parser_take(p, ")") ? OK : parser_refuse(p, "AND, OR or ) was expected");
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
        more = parser_take_keyword(p, is_or ? "or" : "and");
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
    struct parser p = {"expression", text, text, err, e};

    *e = (struct expression){0};
    enum status status = parse_chain(&p, true, false, 0, &e->root);
    if (status == OK && *p.at)
        status = parser_refuse(
            &p, "AND, OR or the end was expected; a value with blanks or commas needs single quotes");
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

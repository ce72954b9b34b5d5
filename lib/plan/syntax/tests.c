/* The part of grammar.h that reads tests. */
#include "plan/syntax/grammar.h"

#define ENDS_VALUE " \t\r\n(),"

static const char no_operator[] = "one of = != < <= > >= ^= ~ IN BETWEEN LIKE CONTAINS IS HAS was expected; "
                                  "a name with blanks needs double quotes";

static enum status parse_literal(struct parser *p, struct expr *test)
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
        TRY(parse_literal(p, test));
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
    TRY(parse_literal(p, test));
    return parser_take_keyword(p, "and") ? parse_literal(p, test)
                                         : parser_refuse(p, "AND and the upper bound were expected");
}

static enum status parse_like(struct parser *p, struct expr *test)
{
    test->test = TEST_LIKE;
    TRY(parse_literal(p, test));
    if (!parser_take_keyword(p, "escape"))
        return OK;
    TRY(parse_literal(p, test));
    return p->word.size == 1 ? OK : parser_refuse(p, "ESCAPE takes one ASCII character");
}

/* A bare word is a value. Only a column in quotes, a call, or what stands in parentheses is worked out. */
static enum status parse_right_side(struct grammar *g, struct expr *test)
{
    struct parser *p = &g->p;
    struct expr *other;

    parser_skip_blanks(p);

    const char *start = p->at;
    const struct slice word = {(const uint8_t *)start, strcspn(start, ENDS_VALUE)};
    const bool is_call = start[word.size] == '(' && function_named(g->context->functions, word);
    if (test->test > TEST_FROM || *start == '\'')
        return parse_literal(p, test);
    if (*start == '"' || *start == '(' || is_call)
        return parse_value(g, &other) == OK ? expr_adopt(test, other, p->err) : FAILED;
    test->is_bare = true;
    TRY(parse_literal(p, test));
    TRY(word_resolve_value(g, test, start));
    parser_skip_blanks(p);
    return *p->at && strchr(OPERATORS, *p->at)
               ? parser_refuse(p, "an expression on the right of a test goes in parentheses")
               : OK;
}

static enum status parse_operation(struct grammar *g, struct expr *test)
{
    static const struct {
        const char *symbol;
        enum test_kind test;
        bool negated;
    } operators[] = {{"!=", TEST_IN, true}, {"<>", TEST_IN, true}, {"<=", TEST_UP_TO}, {">=", TEST_FROM},
                     {"^=", TEST_PREFIX},   {"==", TEST_IN},       {"=", TEST_IN},     {"<", TEST_BELOW},
                     {">", TEST_ABOVE},     {"~", TEST_MATCH}};
    struct parser *p = &g->p;

    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        if (parser_take(p, operators[i].symbol)) {
            test->test = operators[i].test;
            test->negated = operators[i].negated;
            return parse_right_side(g, test);
        }
    }
    if (parser_take_keyword(p, "is"))
        return parse_null(p, test);
    test->negated = parser_take_keyword(p, "not");
    if (parser_take_keyword(p, "in"))
        return parse_list(p, test);
    if (parser_take_keyword(p, "between"))
        return parse_between(p, test);
    if (parser_take_keyword(p, "like"))
        return parse_like(p, test);
    test->test = parser_take_keyword(p, "contains") ? TEST_CONTAINS : TEST_HAS;
    if (test->test == TEST_CONTAINS || parser_take_keyword(p, "has"))
        return parse_literal(p, test);
    return parser_refuse(p, no_operator);
}

static bool stands_at_keyword(struct parser p, const char *const *keywords)
{
    while (*keywords && !parser_take_keyword(&p, *keywords))
        keywords++;
    return *keywords;
}

static bool stands_at_operator(struct parser p)
{
    static const char *const keywords[] = {"is", "not", "in", "between", "like", "contains", "has", NULL};

    parser_skip_blanks(&p);
    return (*p.at && strchr("!<>^=~", *p.at)) || stands_at_keyword(p, keywords);
}

static enum status parse_test(struct grammar *g, struct expr **test)
{
    const char *start = g->p.at;
    struct expr *left;

    TRY(parse_value(g, &left));
    *test = left;
    if (!stands_at_operator(g->p))
        return OK;
    TRY(name_if_number(g, left));
    if (left->kind == EXPR_CONSTANT && *start == '\'')
        return expr_refuse(left, g->p.err, NO_COLUMN);
    TRY(grammar_node(g, EXPR_TEST, start, test));
    TRY(expr_adopt(*test, left, g->p.err));
    TRY(parse_operation(g, *test));
    grammar_end_node(g, *test);
    return OK;
}

/* ANY is a name like any other, unless another and a parenthesis follow. */
static bool stands_at_any(struct parser p)
{
    if (!parser_take_keyword(&p, "any") || stands_at_operator(p))
        return false;
    parser_skip_blanks(&p);

    const char *end = *p.at == '"' ? strchr(p.at + 1, '"') : NULL;
    const size_t size = end ? (size_t)(end + 1 - p.at) : strcspn(p.at, ENDS_NAME);
    p.at += size;
    return size && !strchr(OPERATORS, p.at[-size]) && parser_take(&p, "(");
}

static enum status parse_any(struct grammar *g, struct expr **any)
{
    const char *outer = g->list;
    struct parser *p = &g->p;
    struct expr *list;
    struct expr *test;

    TRY(grammar_node(g, EXPR_ANY, p->at, any));
    parser_take_keyword(p, "any");
    parser_skip_blanks(p);
    TRY(grammar_node(g, EXPR_COLUMN, p->at, &list));
    TRY(parser_take_column(p, &list->column));
    if (!list->column.name || list->column.modifiers)
        return expr_refuse(list, p->err, "the name of a list in JSON was expected");
    TRY(word_resolve(g, &list, false));
    parser_take(p, "(");
    g->list = list->column.name;
    TRY(parse_condition(g, &test));
    g->list = outer;
    if (!parser_take(p, ")"))
        return parser_refuse(p, "AND, OR or ) was expected");
    grammar_end_node(g, *any);
    TRY(expr_adopt(*any, list, p->err));
    return expr_adopt(*any, test, p->err);
}

static void negate(struct expr *e)
{
    if (e->kind > EXPR_OR) {
        e->negated ^= true;
        e->under_not ^= true;
        return;
    }
    e->kind = e->kind == EXPR_AND ? EXPR_OR : EXPR_AND;
    for (size_t i = 0; i < expr_child_count(e); i++)
        negate(expr_child(e, i));
}

/* In a list, a column may be named "not". */
static bool take_not(struct grammar *g)
{
    static const char *const after_item[] = {"as", "asc", "desc", NULL};
    struct parser after = g->p;

    if (!parser_take_keyword(&after, "not"))
        return false;
    parser_skip_blanks(&after);
    if (g->clause != CLAUSE_WHERE && (strchr(",):", *after.at) || stands_at_keyword(after, after_item)))
        return false;
    g->p.at = after.at;
    return true;
}

static enum status parse_factor(struct grammar *g, struct expr **factor)
{
    parser_skip_blanks(&g->p);

    const char *start = g->p.at;
    const bool is_negated = take_not(g);
    if (!is_negated && !stands_at_any(g->p))
        return parse_test(g, factor);
    TRY(grammar_descend(g));
    TRY((is_negated ? parse_factor : parse_any)(g, factor));
    g->depth--;
    if (!expr_is_test(*factor))
        return parser_refuse(&g->p, no_operator);
    if (is_negated)
        negate(*factor);
    if ((*factor)->kind != EXPR_TEST)
        (*factor)->text = grammar_text(g, start);
    return OK;
}

static enum status parse_operands(struct grammar *g, enum expr_kind kind, struct expr **chain)
{
    *chain = NULL;
    for (bool has_more = true; has_more;) {
        struct expr *operand;
        TRY(kind == EXPR_OR ? parse_operands(g, EXPR_AND, &operand) : parse_factor(g, &operand));

        const struct parser after = g->p;
        has_more = parser_take_keyword(&g->p, kind == EXPR_OR ? "or" : "and");
        if ((has_more || *chain) && !expr_is_test(operand))
            return parser_refuse(&after, no_operator);
        TRY(expr_join(&g->request->asked.tree, kind, chain, operand, g->p.err));
        if (*chain != operand)
            grammar_end_node(g, *chain);
    }
    return OK;
}

enum status parse_chain(struct grammar *g, struct expr **chain)
{
    return parse_operands(g, EXPR_OR, chain);
}

enum status parse_condition(struct grammar *g, struct expr **test)
{
    TRY(parse_chain(g, test));
    return expr_is_test(*test) ? OK : parser_refuse(&g->p, no_operator);
}

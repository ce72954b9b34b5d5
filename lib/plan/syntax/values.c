/* The part of grammar.h that reads values. */
#include "plan/syntax/grammar.h"
#include "types/numbers/decimal.h"
#include "types/numbers/exact.h"
#include "types/numbers/number.h"
#include "types/time/relative.h"
#include "types/time/timestamp.h"

struct slice grammar_text(const struct grammar *g, const void *start)
{
    return slice_trim(slice_between(start, (const uint8_t *)g->p.at));
}

enum status grammar_node(struct grammar *g, enum expr_kind kind, const char *start, struct expr **node)
{
    return expr_new(&g->request->asked.tree,
                    &(struct expr){kind, g->clause, g->p.text, grammar_text(g, start)}, node, g->p.err);
}

void grammar_end_node(const struct grammar *g, struct expr *node)
{
    node->text = grammar_text(g, node->text.data);
}

enum status grammar_descend(struct grammar *g)
{
    return g->depth++ <= MAX_NESTING ? OK : parser_refuse(&g->p, "nested deeper than 200 levels");
}

static bool is_bare_number(const struct expr *e)
{
    return e->kind == EXPR_CONSTANT && e->text.size && word_number_size(e->text) == e->text.size;
}

enum status name_if_number(struct grammar *g, struct expr *value)
{
    if (!is_bare_number(value))
        return OK;
    value->kind = EXPR_COLUMN;
    value->type = 0;
    value->values.size = 0;
    value->column = column_called(strndup((const char *)value->text.data, value->text.size));
    return value->column.name ? word_resolve(g, &value, false) : fail_memory(g->p.err);
}

/* ---- Calls */

static enum status begin_call(struct grammar *g, const char *name, const char *start, struct expr **call)
{
    if (!g->context->functions)
        return fail(g->p.err, ONLY_COLUMNS);
    TRY(grammar_node(g, EXPR_CALL, start, call));
    (*call)->function = function_named(g->context->functions, slice_of(name));
    return OK;
}

static enum status end_call(struct grammar *g, struct expr *call)
{
    grammar_end_node(g, call);
    return call->height <= MAX_NESTING ? OK : parser_refuse(&g->p, "nested deeper than 200 levels");
}

static enum status parse_width(struct parser *p, struct expr *call)
{
    static const struct {
        const char *suffix;
        enum time_unit unit;
        int64_t length;
    } units[] = {{"w", PERIOD_WEEK, 1}, {"mo", PERIOD_MONTH, 1}, {"y", PERIOD_MONTH, 12}};
    const struct slice width = {(const uint8_t *)p->at, strcspn(p->at, ENDS_NAME)};
    const size_t digits = leading_digits(width);

    if (!offset_parse(width, &call->parameter))
        call->parameter = 0;
    for (size_t i = 0; digits < 4 && i < COUNT_OF(units); i++) {
        if (slice_equal(slice_from(width, digits), slice_of(units[i].suffix))) {
            call->parameter = units[i].length * strtol(p->at, NULL, 10);
            call->unit = units[i].unit;
        }
    }
    p->at += call->parameter ? width.size : 0;
    return call->parameter
               ? OK
               : parser_refuse(p,
                               "a comma and a width were expected, such as 30s, 5m, 1h, 7d, 1w, 1mo or 1y");
}

/* Of digits and a point, of which the first `whole` places count as WHOLE_FRACTION; or -1. */
static int64_t fraction_of(struct slice text, int64_t whole)
{
    const size_t digits = leading_digits(text);
    int64_t fraction = 0;

    if (!text.size || digits > 3 ||
        (digits < text.size && (text.data[digits] != '.' ||
                                leading_digits(slice_from(text, digits + 1)) != text.size - digits - 1)))
        return -1;
    for (size_t i = 0; i < digits; i++)
        fraction = fraction * 10 + (text.data[i] - '0') * whole;
    for (size_t i = digits + 1; i < text.size; i++)
        fraction += (text.data[i] - '0') * (whole /= 10);
    return whole && fraction <= WHOLE_FRACTION ? fraction : -1;
}

static enum status parse_fraction(struct parser *p, int64_t *parameter)
{
    const struct slice text = {(const uint8_t *)p->at, strcspn(p->at, ENDS_NAME)};

    if ((*parameter = fraction_of(text, WHOLE_FRACTION)) < 0)
        return parser_refuse(p, "a comma and a fraction from 0 to 1 were expected, such as 0.95");
    p->at += text.size;
    return OK;
}

/* As in p99 and p99.9, which is also written p999. */
static int64_t percentile_of(struct slice name)
{
    if (name.size < 2 || to_lower(name.data[0]) != 'p' || !is_digit(name.data[1]))
        return -1;
    name = slice_from(name, 1);
    if (name.size < 3 || name.size > QUOTIENT_DIGITS || leading_digits(name) < name.size ||
        !slice_starts_with(name, slice_of("99")))
        return fraction_of(name, WHOLE_FRACTION / 100);
    return strtoll((const char *)name.data, NULL, 10) * power_of_ten(QUOTIENT_DIGITS - name.size);
}

static enum status parse_argument(struct grammar *g, struct expr *call, char letter)
{
    struct expr *argument;

    parser_skip_blanks(&g->p);
    if (letter == 'w' || letter == 'q')
        return letter == 'w' ? parse_width(&g->p, call) : parse_fraction(&g->p, &call->parameter);
    TRY(letter == 'c' ? parse_condition(g, &argument) : parse_chain(g, &argument));
    if (call->function->aggregate || letter == 'T')
        TRY(name_if_number(g, argument));
    return expr_adopt(call, argument, g->p.err);
}

static enum status parse_arguments(struct grammar *g, struct expr *call)
{
    const struct function *f = call->function;
    const size_t least = strcspn(f->takes, "?+p");
    struct parser *p = &g->p;
    struct expr *place;
    size_t count = 0;

    for (char letter; (letter = function_takes(f, count)) && letter != 'p'; count++) {
        if (count && !parser_take(p, ",")) {
            if (count >= least)
                break;
            if (letter != 'w' && letter != 'q')
                return parser_refuse(p, "a comma and another argument were expected");
        }
        TRY(parse_argument(g, call, letter));
    }
    if (function_takes(f, count) == 'p') {
        TRY(grammar_node(g, EXPR_PLACE, p->at, &place));
        TRY(expr_adopt(call, place, p->err));
    }
    return parser_take(p, ")") ? OK : parser_refuse(p, "a ) was expected");
}

static enum status refuse_function(struct grammar *g)
{
    error_set(g->p.err, 0, "no such function; there are");
    for (const struct function *f = g->context->functions; f->name; f++)
        if (is_letter((uint8_t)*f->name) && !strchr(f->name, ' '))
            error_append(g->p.err, " %s,", f->name);
    error_append(g->p.err, " and such as p99. A name with parentheses needs double quotes");
    return parser_point(&g->p);
}

/* count has forms of its own: count(*), count(1), count(distinct c) and count(TEST). Returns END if it has no
 * arguments. */
static enum status parse_count(struct grammar *g, struct expr *call)
{
    struct parser after = g->p;
    bool is_column = false;

    parser_skip_blanks(&after);

    const char first = *after.at;
    after.at += first == '*' || first == '1';
    if (after.at > g->p.at && strchr("*1", first) && parser_take(&after, ")")) {
        TRY(first == '1' ? word_is_column(g, slice_of("1"), false, &is_column) : OK);
        if (!is_column) {
            call->function = function_named(g->context->functions, slice_of("count of records"));
            g->p.at = after.at;
            return END;
        }
    }
    after = g->p;
    if (parser_take_keyword(&after, "distinct") &&
        (parser_skip_blanks(&after), !strchr("):=!<>^~" OPERATORS, *after.at))) {
        call->function = function_named(g->context->functions, slice_of("distinct"));
        g->p.at = after.at;
    }
    return OK;
}

static enum status parse_call(struct grammar *g, struct slice name, struct expr **call)
{
    const int64_t percentile = percentile_of(name);
    const struct function *f =
        function_named(g->context->functions, percentile < 0 ? name : slice_of("a percentile"));
    const bool was_in_aggregate = g->in_aggregate;

    TRY(begin_call(g, "", g->p.at, call));
    if (!((*call)->function = f))
        return refuse_function(g);
    if (f->aggregate && g->in_aggregate)
        return expr_refuse(*call, g->p.err,
                           "an aggregate cannot stand within another; pipe one summary into the next");
    if (f->aggregate && (g->list || g->clause == CLAUSE_WHERE))
        return expr_refuse(*call, g->p.err, NO_AGGREGATE);
    (*call)->parameter = percentile < 0 ? f->parameter : percentile;
    g->p.at += name.size;
    parser_take(&g->p, "(");
    g->in_aggregate |= f->aggregate != NULL;

    const enum status status = strcmp(f->name, "count") ? OK : parse_count(g, *call);
    TRY(status == OK ? parse_arguments(g, *call) : status);
    g->in_aggregate = was_in_aggregate;
    if (!strcmp((*call)->function->name, "count") && expr_is_test(expr_child(*call, 0)))
        (*call)->function = function_named(g->context->functions, slice_of("count of a test"));
    return end_call(g, *call);
}

/* ---- Operands */

static enum status parse_number(struct grammar *g, size_t size, struct expr **number)
{
    struct buf scratch = {0};
    struct buf text = {0};
    const char *start = g->p.at;

    g->p.at += size;
    TRY(grammar_node(g, EXPR_CONSTANT, start, number));
    (*number)->type = MOD_NUMERIC;
    buf_set(&text, (*number)->text);

    const bool is_valid = !text.failed && number_encode(buf_slice(&text), NOTATION_FIRST, &(*number)->values,
                                                        &scratch, &(struct slice){0}) != PARSED_INVALID;
    const bool has_failed = text.failed || scratch.failed || (*number)->values.failed;
    buf_free(&scratch);
    buf_free(&text);
    if (has_failed)
        return fail_memory(g->p.err);
    return is_valid ? OK : expr_refuse(*number, g->p.err, "this number's exponent is too long");
}

/* `size` is that of a bare name, or 0. */
static enum status parse_column(struct grammar *g, size_t size, bool is_doubtful, struct expr **column)
{
    const bool is_bare = *g->p.at != '"';

    TRY(grammar_node(g, EXPR_COLUMN, g->p.at, column));
    TRY(size ? parser_take_name(&g->p, size, &(*column)->column)
             : parser_take_column(&g->p, &(*column)->column));
    grammar_end_node(g, *column);
    (*column)->is_doubtful = is_doubtful;
    return word_resolve(g, column, is_bare);
}

static enum status parse_operand(struct grammar *g, struct expr **operand);

static enum status parse_negative(struct grammar *g, struct expr **negative)
{
    struct expr *operand;

    TRY(begin_call(g, "the negative", g->p.at++, negative));
    TRY(parse_operand(g, &operand));
    TRY(expr_adopt(*negative, operand, g->p.err));
    return end_call(g, *negative);
}

static enum status parse_word(struct grammar *g, struct expr **operand)
{
    struct parser *p = &g->p;
    bool is_doubtful = false;
    bool counts = false;
    size_t size;

    TRY(word_size(g, &size, &is_doubtful));

    const struct slice word = {(const uint8_t *)p->at, size};
    const char next = p->at[size + strspn(p->at + size, " \t")];
    if (!size)
        return *p->at == '-' ? parse_negative(g, operand) : parser_refuse(p, "a column was expected");
    if (next == '(')
        return parse_call(g, word, operand);
    if (word_number_size(word) == size && p->at[size] != ':')
        return parse_number(g, size, operand);
    if (slice_equal_any_case(word, slice_of("count")) && p->at[size] != ':')
        TRY(word_counts_records(g, &counts));
    if (!counts)
        return parse_column(g, p->at[size] == '"' ? 0 : size, is_doubtful, operand);
    p->at += size;
    return begin_call(g, "count of records", p->at - size, operand);
}

static enum status parse_parentheses(struct grammar *g, struct expr **operand)
{
    const char *start = g->p.at++;

    TRY(parse_chain(g, operand));
    if (!parser_take(&g->p, ")"))
        return parser_refuse(&g->p, expr_is_test(*operand) ? "AND, OR or ) was expected"
                                                           : "an operator or ) was expected");
    if (is_bare_number(*operand))
        (*operand)->text = grammar_text(g, start);
    return OK;
}

static enum status parse_text(struct grammar *g, struct expr **text)
{
    const char *start = g->p.at;

    TRY(parser_take_word(&g->p, '\'', "", ""));
    TRY(grammar_node(g, EXPR_CONSTANT, start, text));
    (*text)->is_quoted = true;
    buf_set(&(*text)->values, buf_slice(&g->p.word));
    return buf_check(&(*text)->values, g->p.err);
}

static enum status parse_operand(struct grammar *g, struct expr **operand)
{
    struct parser *p = &g->p;
    struct expr *inner;

    parser_skip_blanks(p);

    const char *start = p->at;
    if (*start == '"' || (*start == '$' && is_digit((uint8_t)start[1])))
        return parse_column(g, 0, false, operand);
    TRY(grammar_descend(g));
    TRY((*start == '(' ? parse_parentheses : *start == '\'' ? parse_text : parse_word)(g, operand));
    g->depth--;
    if (*p->at != ':')
        return OK;
    inner = *operand;
    TRY(grammar_node(g, EXPR_CAST, start, operand));
    TRY(parser_take_modifiers(p, &(*operand)->column.modifiers));
    grammar_end_node(g, *operand);
    return expr_adopt(*operand, inner, p->err);
}

/* ---- Operators */

/* With columns that are named by years, 2025 - 2024 is not meant to be 1. */
static enum status adopt_operand(struct grammar *g, struct expr *call, struct expr *operand)
{
    bool is_column = false;

    if (is_bare_number(operand))
        TRY(word_is_column(g, operand->text, false, &is_column));
    if (is_column)
        return expr_refuse(
            operand, g->p.err,
            "%.*s is also the name of a column; write \"%.*s\" for that, or (%.*s) for the number",
            SLICE_SHOWN(operand->text), SLICE_SHOWN(operand->text), SLICE_SHOWN(operand->text));
    return expr_adopt(call, operand, g->p.err);
}

static enum status parse_level(struct grammar *g, size_t level, struct expr **value)
{
    static const char *const levels[][2] = {{"||", "||"}, {"+", "-"}, {"*", "/"}};
    const char *start = (parser_skip_blanks(&g->p), g->p.at);

    if (level == COUNT_OF(levels))
        return parse_operand(g, value);
    TRY(parse_level(g, level + 1, value));
    for (;;) {
        struct expr *operands[2] = {*value};
        const bool is_first = parser_take(&g->p, levels[level][0]);
        if (!is_first && !parser_take(&g->p, levels[level][1]))
            return OK;
        TRY(begin_call(g, levels[level][!is_first], start, value));
        TRY(parse_level(g, level + 1, operands + 1));
        TRY(adopt_operand(g, *value, operands[0]));
        TRY(adopt_operand(g, *value, operands[1]));
        TRY(end_call(g, *value));
    }
}

enum status parse_value(struct grammar *g, struct expr **value)
{
    return parse_level(g, 0, value);
}

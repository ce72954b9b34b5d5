#include "key/selection.h"

#include "key/parser.h"
#include "types/time/relative.h"

static const char *const names[] = {"", "bucket", "count", "count", "distinct", "sum", "mean", "min", "max"};

const char *function_name(enum function function)
{
    return names[function];
}

/* A name is a function's only if a parenthesis follows; but `count` needs none. */
static enum status take_function(struct parser *p, enum function *function)
{
    const struct slice word = {(const uint8_t *)p->at, strcspn(p->at, ENDS_NAME)};
    const char *after = p->at + word.size + strspn(p->at + word.size, " \t");

    *function = FUNCTION_NONE;
    for (size_t i = FUNCTION_BUCKET; i < COUNT_OF(names); i++)
        *function = slice_equal_any_case(word, slice_of(names[i])) ? (enum function)i : *function;
    if (*after == '(' && !*function)
        return parser_refuse(p,
                             "no such function; there are count, distinct, sum, mean, min, max and bucket. A "
                             "name with parentheses needs double quotes");
    if (*after == '(')
        p->at = after + 1;
    else if ((*function = *function == FUNCTION_COUNT && *after != ':' ? FUNCTION_COUNT_ALL : FUNCTION_NONE))
        p->at = after;
    return OK;
}

static enum status take_width(struct parser *p, struct item *item)
{
    const char *problem = "a comma and a width were expected, such as 30s, 5m, 1h or 7d";

    if (!parser_take(p, ","))
        return parser_refuse(p, problem);
    parser_skip_blanks(p);

    const struct slice width = {(const uint8_t *)p->at, strcspn(p->at, ENDS_NAME)};
    if (!offset_parse(width, &item->seconds) || !item->seconds)
        return parser_refuse(p, problem);
    p->at += width.size;
    return OK;
}

/* These functions take one type, which need not be written. */
static enum status imply_type(struct parser *p, struct item *item)
{
    const bool is_bucket = item->function == FUNCTION_BUCKET;
    const uint32_t type = is_bucket ? MOD_TIME : MOD_NUMERIC;

    if (!is_bucket && item->function != FUNCTION_SUM && item->function != FUNCTION_MEAN)
        return OK;
    if (!is_bucket && item->column.modifiers == MOD_DURATION)
        return OK;
    if (item->column.modifiers & ~type) {
        p->at = item->place;
        return parser_refuse(
            p, is_bucket ? "bucket takes times, so the column can have no other type"
                         : "sum and mean take decimal numbers, so the only modifiers are n and duration");
    }
    item->column.modifiers = type;
    return OK;
}

static enum status take_arguments(struct parser *p, struct item *item)
{
    if (item->function == FUNCTION_COUNT && parser_take(p, "*")) {
        item->function = FUNCTION_COUNT_ALL;
    } else {
        parser_skip_blanks(p);
        item->place = p->at;
        TRY(parser_take_column(p, &item->column));
        TRY(imply_type(p, item));
    }
    if (item->function == FUNCTION_BUCKET)
        TRY(take_width(p, item));
    return !item->function || parser_take(p, ")") ? OK : parser_refuse(p, "a ) was expected");
}

static enum status take_item(struct parser *p, struct item *item)
{
    parser_skip_blanks(p);
    item->place = p->at;
    TRY(take_function(p, &item->function));
    if (item->function != FUNCTION_COUNT_ALL)
        TRY(take_arguments(p, item));
    if (!parser_take_keyword(p, "as"))
        return OK;
    parser_skip_blanks(p);
    TRY(parser_take_word(p, '"', ENDS_NAME, "a name was expected"));
    return (item->alias = strdup(buf_string(&p->word))) && !p->word.failed ? OK : fail_memory(p->err);
}

static enum status take_items(struct parser *p, struct selection *s)
{
    do {
        if (selection_count(s) == MAX_ITEMS)
            return parser_refuse(p, "too many columns");
        buf_add(&s->items, &(struct item){0}, sizeof(struct item));
        TRY(buf_check(&s->items, p->err));

        struct item *item = BUF_ITEMS(&s->items, struct item) + selection_count(s) - 1;
        TRY(take_item(p, item));
        s->is_summary |= item_is_aggregate(item);
    } while (parser_take(p, ","));
    return *p->at ? parser_refuse(p, "a comma or AS was expected; a name with blanks needs double quotes")
                  : OK;
}

enum status selection_parse(struct selection *s, const char *text, struct error *err)
{
    struct parser p = {"--select", text, text, err};

    *s = (struct selection){text};

    const enum status status = take_items(&p, s);
    buf_free(&p.word);
    return status;
}

void selection_free(struct selection *s)
{
    for (size_t i = 0; i < selection_count(s); i++) {
        key_free(&BUF_ITEMS(&s->items, struct item)[i].column);
        free(selection_item(s, i)->alias);
    }
    buf_free(&s->items);
}

enum status selection_add(struct selection *s, struct item item, struct slice name, struct error *err)
{
    if (selection_count(s) == MAX_ITEMS)
        return fail(err, "there are more than %d columns; --select names those to write", MAX_ITEMS);
    item.column.name = item.alias = NULL;
    buf_add(&s->items, &item, sizeof item);
    TRY(buf_check(&s->items, err));

    struct key *column = &BUF_ITEMS(&s->items, struct item)[selection_count(s) - 1].column;
    return !name.data || (column->name = strndup((const char *)name.data, name.size)) ? OK : fail_memory(err);
}

enum status selection_point(const struct selection *s, const struct item *item, struct error *err)
{
    return item->place ? parser_point(&(struct parser){"--select", s->text, item->place, err}) : FAILED;
}

bool selection_only_counts(const struct selection *s)
{
    for (size_t i = 0; i < selection_count(s); i++)
        if (selection_item(s, i)->function != FUNCTION_COUNT_ALL)
            return false;
    return s->is_summary;
}

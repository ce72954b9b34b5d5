#include "plan/syntax/request.h"

#include "plan/syntax/grammar.h"

static enum status add_all(struct grammar *g, const struct selection *all)
{
    struct stage *s = &g->request->asked;

    s->all_first = items_count(&s->items);
    for (size_t i = 0; i < selection_count(all); i++) {
        const struct selected *one = selection_item(all, i);
        struct item item = {.alias = one->alias};
        TRY(expr_new(
            &s->tree,
            &(struct expr){EXPR_COLUMN, .column = one->column, .is_implied = true, .sides = one->sides},
            &item.value, g->p.err));
        TRY(items_add(&s->items, item, g->p.err));
    }
    s->all_end = items_count(&s->items);
    return OK;
}

static enum status parse_all(struct grammar *g)
{
    const struct name_oracle *oracle = g->context->oracle;
    struct selection all = {0};

    if (g->request->lists_all)
        return parser_refuse(&g->p, "* stands twice");
    g->request->lists_all = g->request->was_misled = true;
    g->request->has_guessed = !oracle;
    if (!oracle || !oracle->list)
        return OK;

    const enum status status =
        oracle->list(oracle->context, &all, g->p.err) == OK ? add_all(g, &all) : FAILED;
    selection_free(&all);
    return status;
}

static bool take_star(struct parser *p)
{
    struct parser after = *p;

    if (!parser_take(&after, "*") || (parser_skip_blanks(&after), *after.at && *after.at != ','))
        return false;
    p->at = after.at;
    return true;
}

/* A constant alone is more likely a name that is written wrongly, unless it is given a name. */
static enum status require_more_than_constant(struct grammar *g, struct expr *value, bool has_alias)
{
    bool is_column = !has_alias;

    if (value->kind != EXPR_CONSTANT)
        return OK;
    if (value->is_quoted)
        return has_alias ? OK : expr_refuse(value, g->p.err, NO_COLUMN);
    if (has_alias)
        TRY(word_is_column(g, value->text, false, &is_column));
    return is_column ? name_if_number(g, value) : OK;
}

static enum status parse_item(struct grammar *g, struct buf *items)
{
    struct parser *p = &g->p;
    struct item item = {0};

    parser_skip_blanks(p);

    const char *start = p->at;
    if (items_count(items) >= MAX_ITEMS)
        return parser_refuse(p, "too many columns");
    if (g->clause == CLAUSE_SELECT && take_star(p))
        return parse_all(g);
    TRY(parse_chain(g, &item.value));

    const struct slice written = grammar_text(g, start);
    const bool has_alias = g->clause == CLAUSE_SELECT && parser_take_keyword(p, "as");
    TRY(require_more_than_constant(g, item.value, has_alias));
    g->request->asked.is_summary |= expr_find_aggregate(item.value) != NULL;
    item.descends =
        g->clause != CLAUSE_SELECT && !parser_take_keyword(p, "asc") && parser_take_keyword(p, "desc");
    if (!item_named_column(&item) && !expr_counts_records(item.value) && g->clause == CLAUSE_SELECT)
        item.value->text = written;
    parser_skip_blanks(p);
    if (has_alias)
        TRY(parser_take_word(p, '"', ENDS_NAME, "a name was expected"));
    item.alias = has_alias ? (buf_string(&p->word), (char *)p->word.data) : NULL;
    return p->word.failed ? fail_memory(p->err) : items_add(items, item, p->err);
}

static enum status parse_items(struct grammar *g, struct buf *items)
{
    do
        TRY(parse_item(g, items));
    while (parser_take(&g->p, ","));
    if (!*g->p.at)
        return OK;
    return parser_refuse(&g->p, g->clause == CLAUSE_SELECT
                                    ? "a comma or AS was expected; a name with blanks needs double quotes"
                                    : "a comma or DESC was expected; a name with blanks needs double quotes");
}

static enum status parse_clause(struct grammar *g)
{
    struct request *r = g->request;

    if (g->clause == CLAUSE_SELECT)
        return parse_items(g, &r->asked.items);
    if (g->clause >= CLAUSE_PER) {
        TRY(parse_items(g, &r->asked.order));
        r->asked.per_count = g->clause == CLAUSE_PER ? items_count(&r->asked.order) : r->asked.per_count;
        return OK;
    }
    TRY(parse_condition(g, g->clause == CLAUSE_WHERE ? &r->asked.where : &r->having));
    r->asked.is_summary |= expr_find_aggregate(r->having) != NULL;
    return *g->p.at
               ? parser_refuse(
                     &g->p,
                     "AND, OR or the end was expected; a value with blanks or commas needs single quotes")
               : OK;
}

/* They come first, so that their literals are searched for before anything is cut. */
static enum status add_searches(struct stage *s, struct slice searches, struct error *err)
{
    struct expr *any = NULL;

    for (struct wire w = wire_of(searches); wire_has_more(&w);) {
        const struct slice pattern = wire_string(&w);
        struct expr *test;
        TRY(expr_new(&s->tree,
                     &(struct expr){EXPR_TEST, CLAUSE_WHERE, .text = pattern, .test = TEST_MATCH,
                                    .is_quoted = true, .is_search = true},
                     &test, err));
        wire_add_string(&test->values, pattern);
        TRY(buf_check(&test->values, err));
        TRY(expr_add_leaf(&s->tree, test,
                          &(struct expr){EXPR_COLUMN, CLAUSE_WHERE, .column = column_called(NULL)}, err));
        TRY(expr_join(&s->tree, EXPR_OR, &any, test, err));
    }
    TRY(s->where ? expr_join(&s->tree, EXPR_AND, &any, s->where, err) : OK);
    s->where = any;
    return OK;
}

enum status request_parse(struct request *r, const struct syntax_context *context, struct error *err)
{
    struct item place = {0};
    enum status status = OK;

    for (enum clause clause = 0; status == OK && clause < CLAUSE_COUNT; clause++) {
        const char *text = context->clauses[clause];
        text = !text && clause == CLAUSE_SELECT && context->selects_all ? "*" : text;

        struct grammar g = {{clause_name(clause), text, text, err}, r, context, clause};
        status = text ? parse_clause(&g) : OK;
        buf_free(&g.p.word);
    }
    if (status == OK && context->searches.size)
        status = add_searches(&r->asked, context->searches, err);
    if (status == FAILED || !r->asked.order.size)
        return status;
    TRY(expr_new(&r->asked.tree, &(struct expr){EXPR_PLACE}, &place.value, err));
    return items_add(&r->asked.order, place, err);
}

void request_free(struct request *r)
{
    stage_free(&r->asked);
    stage_free(&r->lower);
    stage_free(&r->upper);
    *r = (struct request){0};
}

static enum status take_any_name(void *context, const char *name, enum name_question question,
                                 bool *is_qualified, struct error *err)
{
    (void)context, (void)name, (void)err;
    *is_qualified = false;
    return question == ASK_NAME ? OK : END;
}

static enum status list_columns(struct selection *s, const struct request *r, struct error *err)
{
    for (size_t i = 0; i < items_count(&r->asked.items); i++) {
        const struct item *item = items_at(&r->asked.items, i);
        if (item->value->kind != EXPR_COLUMN || r->lists_all)
            return fail(err, ONLY_COLUMNS);
        TRY(selection_add(
            s, (struct selected){item->value->column, item->alias, (const char *)item->value->text.data},
            err));
    }
    return OK;
}

enum status selection_parse(struct selection *s, const char *text, struct error *err)
{
    const char *const clauses[CLAUSE_COUNT] = {text};
    struct request r = {0};

    *s = (struct selection){text};

    const enum status status =
        request_parse(&r, &(struct syntax_context){clauses, .oracle = &(struct name_oracle){take_any_name}},
                      err) == OK
            ? list_columns(s, &r, err)
            : FAILED;
    request_free(&r);
    return status;
}

/* The part of binding.h that gives a type to each node of an expression. */
#include "plan/bind/binding.h"
#include "plan/folders.h"

#define NUMBERS (MOD_NUMERIC | MOD_DURATION)

struct typing {
    struct expression *tree;
    const struct query *query;
    const struct binding *binding;
    const struct stage *lower; /* or NULL */
};

static uint32_t base_of(const struct expr *e)
{
    return e->type & ~(uint32_t)MOD_INFERRED;
}

static bool is_number(const struct expr *e)
{
    return base_of(e) == MOD_NUMERIC || base_of(e) == MOD_DURATION;
}

static const char *type_name(const struct expr *e)
{
    const struct key key = expr_key(e);

    return key_type_name(&key);
}

static void set_type(const struct typing *t, struct expr *e, uint32_t type)
{
    type &= ~(uint32_t)MOD_TEXT;
    e->type =
        type | (t->query->ignores_case && type_is_textual(type) && !(type & MOD_FOLD) ? MOD_UNICODE : 0);
    e->zone = t->query->settings.calendar.zone;
    e->is_spelled = e->type & MOD_INFERRED || !type_tells_text(e->type);
}

static void take_type(struct expr *e, const struct expr *from)
{
    e->type = from->type;
    e->zone = from->zone;
    e->first_traits = from->first_traits;
    e->is_spelled = from->is_spelled;
    e->is_truth = from->is_truth;
}

/* Has a child's text read as another type. */
static enum status cast(const struct typing *t, const struct expr *parent, size_t i, uint32_t type,
                        struct error *err)
{
    struct expr *child = expr_child(parent, i);
    struct expr *node;

    TRY(expr_new(
        t->tree,
        &(struct expr){EXPR_CAST, child->clause, child->clause_text, child->text, .column.modifiers = type},
        &node, err));
    set_type(t, node, type);
    BUF_ITEMS(&parent->children, struct expr *)[i] = node;
    return expr_adopt(node, child, err);
}

/* ---- Leaves */

static void type_column(const struct typing *t, struct expr *e)
{
    const struct column *c = binding_column_of(t->binding, e);
    const struct schema_column *all = binding_all_of(t->binding, e);

    set_type(t, e, c->type);
    e->zone = e->zone || c->zones_differ ? e->zone : c->calendar.zone;
    e->first_traits = all ? all->first_traits : 0;
}

static enum status type_path(const struct typing *t, struct expr *e, struct error *err)
{
    uint32_t type = e->column.modifiers;

    if (!type && e->column.name)
        TRY(folders_type(t->query->folders, e->column.name, &type, err));
    set_type(t, e, type);
    e->is_spelled |= type && !e->column.modifiers;
    return OK;
}

/* ---- Calls */

/* Whether its text comes from a file, where a number may well have been taken for text. */
static bool is_from_file(const struct expr *e)
{
    while (e->kind == EXPR_INPUT || (expr_is_aggregate(e) && expr_child_count(e)))
        e = e->kind == EXPR_INPUT ? e->source : expr_child(e, 0);
    return e->kind == EXPR_COLUMN || e->kind == EXPR_PATH;
}

/* An aggregate leaves out what does not parse, and warns. Arithmetic that could never have a result is a
 * slip. */
static enum status require_numbers_in(const struct typing *t, const struct expr *call, const struct expr *e,
                                      struct error *err)
{
    const struct schema_column *all =
        e->kind == EXPR_COLUMN && t->binding ? binding_all_of(t->binding, e) : NULL;

    if (call->function->aggregate || !all || e->column.modifiers || all->values == all->votes[VOTE_NONE] ||
        all->votes[VOTE_NUMBER] || all->votes[VOTE_DURATION])
        return OK;
    return expr_refuse(e, err,
                       "a number is needed, but the first records have none in %.*s; || joins text, and :n "
                       "reads numbers where there are any",
                       SLICE_SHOWN(e->text));
}

static enum status conform(const struct typing *t, const struct expr *call, size_t i, struct error *err)
{
    const char letter = function_takes(call->function, i);
    const struct expr *e = expr_child(call, i);
    const bool needs_time = letter == 'T';

    if (!strchr("ndT", letter) || (letter != 'n' && base_of(e) == MOD_TIME) ||
        (e->kind == EXPR_CONSTANT && !e->values.size))
        return OK;
    if (!needs_time && is_number(e))
        return require_numbers_in(t, call, e, err);
    if (is_from_file(e) && (type_is_textual(e->type) || is_number(e)))
        return cast(t, call, i, needs_time ? MOD_TIME : MOD_NUMERIC, err);
    return expr_refuse(e, err, "%s is needed, but this is %s; %s", needs_time ? "a time" : "a number",
                       type_name(e),
                       base_of(e) == MOD_TIME ? "one time less another gives seconds"
                       : needs_time           ? ":time after it reads one"
                                              : ":n after it reads one, and || joins text");
}

/* Of the arguments that may become the result. Where they differ, it is text. An empty text is missing in any
 * type. */
static void take_common_type(const struct typing *t, struct expr *call)
{
    const struct expr *first = NULL;
    bool differ = false;
    bool are_truths = true;

    for (size_t i = 0; i < expr_child_count(call); i++) {
        const struct expr *e = expr_child(call, i);
        if (!strchr("vo", function_takes(call->function, i)) || (e->kind == EXPR_CONSTANT && !e->values.size))
            continue;
        differ |= first && base_of(e) != base_of(first) && !(is_number(e) && is_number(first));
        are_truths &= e->is_truth;
        first = first ? first : e;
    }
    if (!first || differ) {
        set_type(t, call, 0);
        return;
    }
    take_type(call, first);
    if (call->function->aggregate)
        return;
    call->is_truth = are_truths;
    call->type = is_number(first) ? MOD_NUMERIC : first->type;
    call->is_spelled = is_number(first) ? are_truths : first->type != 0;
}

static enum status type_call(const struct typing *t, struct expr *call, struct error *err)
{
    static const uint32_t types[] = {[GIVES_NUMBER] = MOD_NUMERIC, [GIVES_TEXT] = 0, [GIVES_TIME] = MOD_TIME};
    const struct function *f = call->function;

    for (size_t i = 0; i < expr_child_count(call); i++)
        TRY(conform(t, call, i, err));
    if (*f->takes == 'd' &&
        (base_of(expr_child(call, 0)) == MOD_TIME) != (base_of(expr_child(call, 1)) == MOD_TIME))
        return expr_refuse(call, err,
                           "a time can only be taken from another time, which gives seconds; a constant one "
                           "is written '2025-01-31':time");
    if (f->gives == GIVES_ARGUMENT)
        take_common_type(t, call);
    else
        set_type(t, call, types[f->gives]);
    if (f->gives == GIVES_TIME) {
        call->zone = expr_child(call, 0)->zone;
        call->first_traits = expr_child(call, 0)->first_traits;
    }
    return OK;
}

/* ---- Tests */

static enum status make_comparable(const struct typing *t, const struct expr *test, struct error *err)
{
    const struct expr *const sides[] = {expr_child(test, 0), expr_child(test, 1)};
    const bool are_text[] = {type_is_textual(sides[0]->type), type_is_textual(sides[1]->type)};
    const uint32_t common =
        are_text[0] && are_text[1] ? sides[0]->type | sides[1]->type : base_of(sides[are_text[0]]);

    if (are_text[0])
        TRY(refuse_bare_column(test, err));
    if (!are_text[0] && !are_text[1] && base_of(sides[0]) != base_of(sides[1]) &&
        !(is_number(sides[0]) && is_number(sides[1])))
        return expr_refuse(test, err, "%s cannot be compared with %s; write one type on both, such as :text",
                           type_name(sides[0]), type_name(sides[1]));
    for (size_t i = 0; i < COUNT_OF(sides); i++)
        if (are_text[i] && sides[i]->type != common)
            TRY(cast(t, test, i, common, err));
    return OK;
}

/* As with a column, a bare bound shows what text stands for. */
static enum status type_test(const struct typing *t, const struct expr *test, struct error *err)
{
    const struct expr *left = expr_child(test, 0);
    uint32_t shown = 0;

    if (test_is_on_columns(test))
        return OK;
    if (test_other(test))
        return make_comparable(t, test, err);
    if (left->is_truth || (test->test >= TEST_PREFIX && !type_is_textual(left->type)))
        return cast(t, test, 0, 0, err);
    if (test->test < TEST_PREFIX && type_is_textual(left->type) && !left->column.modifiers)
        TRY(test_shown_type(t->query, test, &shown, err));
    return shown ? cast(t, test, 0, shown, err) : OK;
}

static enum status type_node(void *context, struct expr *e, struct error *err)
{
    const struct typing *t = context;

    for (size_t i = 0; i < expr_child_count(e); i++)
        TRY(type_node(context, expr_child(e, i), err));
    if (e->kind == EXPR_INPUT && t->lower)
        e->source = items_at(&t->lower->items, e->number)->value;
    if (e->kind == EXPR_COLUMN)
        type_column(t, e);
    else if (e->kind == EXPR_INPUT)
        take_type(e, e->source);
    else if (e->kind == EXPR_CAST || e->kind == EXPR_CONSTANT)
        set_type(t, e, e->kind == EXPR_CAST ? e->column.modifiers : e->type);
    TRY(e->kind == EXPR_PATH   ? type_path(t, e, err)
        : e->kind == EXPR_CALL ? type_call(t, e, err)
        : e->kind == EXPR_TEST ? type_test(t, e, err)
                               : OK);
    if (expr_is_test(e))
        take_type(e, &(struct expr){.type = MOD_NUMERIC, .is_spelled = true, .is_truth = true});
    for (size_t i = 0; i < expr_child_count(e); i++)
        e->height = MAX(e->height, expr_child(e, i)->height + 1);
    t->tree->height = MAX(t->tree->height, e->height);
    return OK;
}

enum status stage_settle(struct stage *s, const struct query *q, const struct binding *binding,
                         struct error *err)
{
    return stage_visit(s, type_node, &(struct typing){&s->tree, q, binding}, err);
}

enum status stage_settle_above(struct stage *s, const struct stage *lower, const struct query *q,
                               struct error *err)
{
    return stage_visit(s, type_node, &(struct typing){&s->tree, q, NULL, lower}, err);
}

#include "plan/syntax/expr.h"

#include "key/parser.h"

enum status expr_new(struct expression *tree, const struct expr *like, struct expr **node, struct error *err)
{
    struct expr *e = *node = buf_add_new(&tree->nodes, sizeof *e);

    if (!e)
        return fail_memory(err);
    *e = *like;
    e->children = e->values = (struct buf){0};
    e->height = 0;
    e->number = e->kind == EXPR_TEST ? tree->test_count++ : e->number;
    if (like->values.data)
        buf_set(&e->values, buf_slice(&like->values));
    return like->column.name && !(e->column.name = strdup(like->column.name)) ? fail_memory(err)
                                                                              : buf_check(&e->values, err);
}

enum status expr_adopt(struct expr *parent, struct expr *child, struct error *err)
{
    parent->height = MAX(parent->height, child->height + 1);
    buf_add(&parent->children, &child, sizeof(struct expr *));
    return buf_check(&parent->children, err);
}

enum status expr_add_leaf(struct expression *tree, struct expr *parent, const struct expr *like,
                          struct error *err)
{
    struct expr *leaf;

    TRY(expr_new(tree, like, &leaf, err));
    return expr_adopt(parent, leaf, err);
}

enum status expr_join(struct expression *tree, enum expr_kind kind, struct expr **chain, struct expr *test,
                      struct error *err)
{
    struct expr *first = *chain;

    if (!first) {
        *chain = test;
        return OK;
    }
    if (first->kind != kind) {
        TRY(expr_new(tree, &(struct expr){kind, first->clause, first->clause_text, first->text}, chain, err));
        TRY(expr_adopt(*chain, first, err));
    }
    for (size_t i = 0; test->kind == kind && i < expr_child_count(test); i++)
        TRY(expr_adopt(*chain, expr_child(test, i), err));
    return test->kind == kind ? OK : expr_adopt(*chain, test, err);
}

enum status expr_copy(struct expression *tree, const struct expr *e, expr_replacer *replacer, void *context,
                      struct expr **copy, struct error *err)
{
    const enum status replaced = replacer ? replacer(context, e, copy, err) : END;

    if (replaced != END)
        return replaced;
    TRY(expr_new(tree, e, copy, err));
    for (size_t i = 0; i < expr_child_count(e); i++) {
        struct expr *child;
        TRY(expr_copy(tree, expr_child(e, i), replacer, context, &child, err));
        TRY(expr_adopt(*copy, child, err));
    }
    return OK;
}

bool expr_equal(const struct expr *a, const struct expr *b)
{
    bool is_equal =
        a->kind == b->kind && a->function == b->function && a->parameter == b->parameter &&
        a->unit == b->unit && a->test == b->test && a->negated == b->negated &&
        a->is_quoted == b->is_quoted && a->sides == b->sides && a->source == b->source &&
        same_text(a->column.name, b->column.name) && a->column.first_field == b->column.first_field &&
        a->column.modifiers == b->column.modifiers &&
        slice_equal(buf_slice(&a->values), buf_slice(&b->values)) && a->children.size == b->children.size;

    for (size_t i = 0; is_equal && i < expr_child_count(a); i++)
        is_equal = expr_equal(expr_child(a, i), expr_child(b, i));
    return is_equal;
}

const struct expr *expr_find(const struct expr *e, enum expr_kind kind)
{
    const struct expr *found = e && e->kind == kind ? e : NULL;

    for (size_t i = 0; e && !found && i < expr_child_count(e); i++)
        found = expr_find(expr_child(e, i), kind);
    return found;
}

const struct expr *expr_find_aggregate(const struct expr *e)
{
    const struct expr *found = e && expr_is_aggregate(e) ? e : NULL;

    for (size_t i = 0; e && !found && i < expr_child_count(e); i++)
        found = expr_find_aggregate(expr_child(e, i));
    return found;
}

const char *clause_name(enum clause clause)
{
    static const char *const names[] = {"--select", "expression", "--having", "--per", "--order-by"};

    return names[clause];
}

enum status expr_point(const struct expr *e, struct error *err)
{
    return e->clause_text ? parser_point(&(struct parser){clause_name(e->clause), e->clause_text,
                                                          (const char *)e->text.data, err})
                          : FAILED;
}

void expression_free(struct expression *tree)
{
    for (size_t i = 0; i < BUF_COUNT(&tree->nodes, struct expr *); i++) {
        struct expr *node = BUF_ITEMS(&tree->nodes, struct expr *)[i];
        buf_free(&node->children);
        buf_free(&node->values);
        key_free(&node->column);
        free(node);
    }
    buf_free(&tree->nodes);
    *tree = (struct expression){0};
}

#include "plan/syntax/stage.h"

#include "key/columns.h"

enum status items_add(struct buf *items, struct item item, struct error *err)
{
    buf_add(items, &item, sizeof item);
    TRY(buf_check(items, err));

    struct item *copy = BUF_ITEMS(items, struct item) + BUF_COUNT(items, struct item) - 1;
    return item.alias && !(copy->alias = strdup(item.alias)) ? fail_memory(err) : OK;
}

enum status stage_add_input(struct stage *s, const struct expr *like, const struct expr *source,
                            size_t number, struct expr **input, struct error *err)
{
    TRY(expr_new(&s->tree,
                 &(struct expr){EXPR_INPUT, like->clause, like->clause_text, like->text, .number = number,
                                .source = source},
                 input, err));
    if (number == stage_input_count(s))
        buf_add(&s->inputs, input, sizeof(struct expr *));
    return buf_check(&s->inputs, err);
}

static void items_free(struct buf *items)
{
    for (size_t i = 0; i < items_count(items); i++)
        free(items_at(items, i)->alias);
    buf_free(items);
}

void stage_free(struct stage *s)
{
    expression_free(&s->tree);
    items_free(&s->items);
    items_free(&s->order);
    buf_free(&s->inputs);
    *s = (struct stage){0};
}

enum status stage_visit(const struct stage *s, root_visitor *visit, void *context, struct error *err)
{
    if (s->where)
        TRY(visit(context, s->where, err));
    for (size_t i = 0; i < items_count(&s->items); i++)
        TRY(visit(context, items_at(&s->items, i)->value, err));
    for (size_t i = 0; i < items_count(&s->order); i++)
        TRY(visit(context, items_at(&s->order, i)->value, err));
    return OK;
}

/* A bucket is named as its column is, and an aggregate of one column after that. */
const struct expr *item_named_column(const struct item *item)
{
    const struct expr *e = item->value;
    const bool has_one = expr_is_aggregate(e) && expr_child_count(e) &&
                         (!e->function->takes[1] || e->function->takes[1] == 'p');

    e = expr_is_bucket(e) || has_one ? expr_child(e, 0) : e;
    return !item->alias && (e->kind == EXPR_COLUMN || e->kind == EXPR_PATH) ? e : NULL;
}

/* count(distinct c) goes by what it is, and p99 by what is written. */
static void add_function_name(const struct expr *e, struct buf *name)
{
    const char *own = e->function->name;

    if (!strchr(own, ' '))
        buf_printf(name, "%s", own);
    for (size_t i = 0;
         strchr(own, ' ') && i < e->text.size && !is_blank(e->text.data[i]) && e->text.data[i] != '('; i++)
        buf_add_byte(name, to_lower(e->text.data[i]));
}

void item_name(const struct item *item, const struct layout *layout, struct buf *name)
{
    const struct expr *e = item->value;
    const struct expr *named = item_named_column(item);

    if (item->alias) {
        buf_printf(name, "%s", item->alias);
    } else if (named) {
        if (expr_is_aggregate(e)) {
            add_function_name(e, name);
            buf_add_byte(name, '_');
        }
        if (named->kind == EXPR_PATH)
            buf_printf(name, "%s", named->column.name ? named->column.name : "file");
        else
            column_name(&named->column, layout, name);
    } else if (expr_counts_records(e)) {
        add_function_name(e, name);
    } else {
        buf_add_slice(name, e->text);
    }
}

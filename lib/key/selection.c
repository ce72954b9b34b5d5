#include "key/selection.h"

#include "key/parser.h"

enum status selection_add(struct selection *s, struct selected item, struct error *err)
{
    if (selection_count(s) == MAX_ITEMS)
        return fail(err, "there are more than %d columns; --select names those to write", MAX_ITEMS);
    buf_add(&s->items, &item, sizeof item);
    TRY(buf_check(&s->items, err));

    struct selected *copy = selection_item(s, selection_count(s) - 1);
    copy->column.name = item.column.name ? strdup(item.column.name) : NULL;
    copy->alias = item.alias ? strdup(item.alias) : NULL;
    return !copy->column.name == !item.column.name && !copy->alias == !item.alias ? OK : fail_memory(err);
}

void selection_free(struct selection *s)
{
    for (size_t i = 0; i < selection_count(s); i++) {
        key_free(&selection_item(s, i)->column);
        free(selection_item(s, i)->alias);
    }
    buf_free(&s->items);
}

enum status selection_point(const struct selection *s, const struct selected *item, struct error *err)
{
    return item->place ? parser_point(&(struct parser){"--select", s->text, item->place, err}) : FAILED;
}

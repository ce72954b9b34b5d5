#include "key/selection.h"

#include "key/parser.h"

enum status selection_add(struct selection *s, struct selected item, struct error *err)
{
    struct selected copy = item;

    if (selection_count(s) == MAX_ITEMS)
        return fail(err, "there are more than %d columns; --select names those to write", MAX_ITEMS);
    if (!buf_reserve(&s->items, sizeof item))
        return fail_memory(err);
    copy.column.name = item.column.name ? strdup(item.column.name) : NULL;
    copy.alias = item.alias ? strdup(item.alias) : NULL;
    buf_add(&s->items, &copy, sizeof copy);
    return !copy.column.name == !item.column.name && !copy.alias == !item.alias ? OK : fail_memory(err);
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

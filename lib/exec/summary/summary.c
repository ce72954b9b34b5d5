#include "exec/summary/summary.h"

#include "exec/expr/batch.h"
#include "exec/summary/groups.h"

#define LEAST_LANE (512 * KIB)

static void add_item(struct summary *s, const struct expr *e)
{
    struct summary_item *item = s->items + s->item_count;

    *item = (struct summary_item){e, expr_is_aggregate(e) ? e->function->aggregate : NULL,
                                  .offset = s->state_size, .source = s->item_count};
    s->first_column = s->column_count ? s->first_column : s->item_count;
    s->item_count++;
    if (!item->aggregate) {
        s->column_count++;
        s->spelled_count += item->is_spelled = s->writer ? e->is_spelled : e->type & MOD_INFERRED;
        s->has_plain_keys &= item->is_spelled || !e->type;
        return;
    }

    const bool has_numbers = item->aggregate->members == MEMBERS_NUMBERS;
    for (const struct summary_item *other = s->items; has_numbers && other < item; other++)
        if (other->aggregate == item->aggregate && expr_equal(expr_child(other->value, 0), expr_child(e, 0)))
            item->source = other->source;
    item->size = s->items + item->source == item ? item->aggregate->size : 0;
    s->state_size += item->size;
    s->list_count += has_numbers && item->size;
    s->has_members |= item->aggregate->members != MEMBERS_NONE;
}

enum status summary_open(struct summary *s, const struct query *q, const struct stage *stage,
                         const struct row_writer *writer, size_t memory, uint32_t threads, struct error *err)
{
    const size_t items = items_count(&stage->items);
    const uint32_t lanes = (uint32_t)clamp(memory / MAX(LEAST_LANE, KIB * items), 1, threads);

    *s = (struct summary){q,
                          writer,
                          calloc(items + 1, sizeof *s->items),
                          .state_size = sizeof(uint64_t),
                          .most_rows = clamp(VALUES_AT_ONCE / MAX(items, 1), 1, MOST_ROWS),
                          .memory = memory,
                          .has_plain_keys = true,
                          .lanes = calloc(lanes, sizeof *s->lanes)};
    if (!s->items || !s->lanes)
        return fail_memory(err);
    for (size_t i = 0; i < items; i++)
        add_item(s, items_at(&stage->items, i)->value);
    while (s->lane_count < lanes)
        TRY(groups_open(s->lanes + s->lane_count++, s, MAX(memory / lanes, 64 * KIB), err));
    return OK;
}

void summary_close(struct summary *s)
{
    for (uint32_t i = 0; i < s->lane_count; i++)
        groups_close(s->lanes + i);
    free(s->lanes);
    free(s->items);
}

void summary_describe_key(const struct summary *s, struct slice key, struct buf *text)
{
    const struct query *q = s->query;
    struct key type = {.modifiers = s->items[s->first_column].value->type | (q->backwards ? MOD_REVERSE : 0),
                       .is_column = true};

    value_describe(&(struct keyset){q->settings, .keys = {(uint8_t *)&type, sizeof type}}, key, text);
}

enum status summary_add(const struct summary *s, const struct row *row, struct error *err)
{
    if (row->is_projected && row->text.size)
        return groups_add_packed(s->lanes, row->text, err);
    return groups_add_count(s->lanes, (struct slice){row->key.data, s->query->lookup ? 0 : row->key.size},
                            row->count, err);
}

#include "exec/summary/summary.h"

#include "exec/expr/batch.h"
#include "exec/summary/groups.h"

#define LEAST_LANE (512 * KIB)
#define VALUES_AT_ONCE 8192

static struct summary_item item_at(const struct summary *s, size_t i)
{
    const enum function function =
        s->output ? selection_item(s->output->selection, i)->function : FUNCTION_NONE;
    const size_t column = s->output ? binding_selected(s->binding, i) : 0;
    struct summary_item item = {aggregate_of(function), function, .offset = s->state_size};

    if (item.aggregate->argument == ARGUMENT_NONE)
        return item;
    item.type = binding_column(s->binding, column)->type;
    item.zone = binding_zone(s->binding, column);
    item.is_spelled = !function && (item.type & MOD_INFERRED || (s->output && !type_tells_text(item.type)));
    return item;
}

enum status summary_open(struct summary *s, const struct binding *binding, const struct output *output,
                         size_t memory, uint32_t threads, struct error *err)
{
    const size_t items = output ? selection_count(output->selection) : 1;
    const uint32_t lanes = (uint32_t)clamp(memory / MAX(LEAST_LANE, KIB * items), 1, threads);

    *s = (struct summary){binding,
                          output,
                          calloc(items, sizeof *s->items),
                          .state_size = sizeof(uint64_t),
                          .most_rows = clamp(VALUES_AT_ONCE / items, 1, MOST_ROWS),
                          .lanes = calloc(lanes, sizeof *s->lanes)};
    if (!s->items || !s->lanes)
        return fail_memory(err);
    while (s->item_count < items) {
        const struct summary_item item = s->items[s->item_count] = item_at(s, s->item_count);
        s->first_column = s->column_count ? s->first_column : s->item_count;
        s->item_count++;
        s->column_count += item.aggregate->argument == ARGUMENT_GROUP;
        s->spelled_count += item.is_spelled;
        s->state_size += item.aggregate->size;
        s->has_distinct |= item.function == FUNCTION_DISTINCT;
    }
    while (s->lane_count < lanes)
        TRY(groups_open(s->lanes + s->lane_count++, s, MAX(memory / lanes, 64 * KIB), lanes > 1, err));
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
    const struct query *q = s->binding->query;
    struct key type = {.modifiers = s->items[s->first_column].type | (q->backwards ? MOD_REVERSE : 0),
                       .is_column = true};

    value_describe(&(struct keyset){q->settings, .keys = {(uint8_t *)&type, sizeof type}}, key, text);
}

enum status summary_add(const struct summary *s, const struct row *row, struct error *err)
{
    if (row->is_projected && row->text.size)
        return groups_add_packed(s->lanes, row->text, row->count, err);
    return groups_add_count(s->lanes,
                            (struct slice){row->key.data, s->binding->query->lookup ? 0 : row->key.size},
                            row->count, err);
}

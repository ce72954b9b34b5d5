#include "exec/aggregate.h"

#include "exec/sum.h"
#include "key/value.h"

enum part item_part(const struct binding *binding, size_t item)
{
    switch (selection_item(binding->query->selection, item)->function) {
    case FUNCTION_NONE:
        return type_tells_text(binding_column(binding, binding_selected(binding, item))->type) ? PART_NONE
                                                                                               : PART_LEAST;
    case FUNCTION_COUNT:
        return PART_COUNT;
    case FUNCTION_SUM:
    case FUNCTION_MEAN:
        return PART_SUM;
    case FUNCTION_MIN:
        return PART_LEAST;
    case FUNCTION_MAX:
        return PART_GREATEST;
    default:
        return PART_NONE;
    }
}

void state_list_parts(const struct binding *binding, struct buf *parts)
{
    for (size_t i = 0; binding->query->selection && i < selection_count(binding->query->selection); i++) {
        const uint8_t part = (uint8_t)item_part(binding, i);
        buf_add(parts, (const uint8_t[]){part, part},
                !part                                 ? 0
                : item_is_untyped_extreme(binding, i) ? 2
                                                      : 1);
    }
}

static struct candidate better_of(struct candidate a, struct candidate b, bool wants_greatest)
{
    if (!a.text.size || !b.text.size)
        return a.text.size ? a : b;

    const int order = a.encoded.size ? slice_compare(a.encoded, b.encoded) : slice_compare(a.text, b.text);
    return (order ? (order > 0) == wants_greatest : slice_compare(a.text, b.text) < 0) ? a : b;
}

void state_merge(struct slice parts, struct slice a, struct slice b, struct buf *out)
{
    struct wire first = wire_of(a);
    struct wire second = wire_of(b);

    for (size_t i = 0; i < parts.size; i++) {
        if (parts.data[i] == PART_SUM)
            sum_merge(&first, &second, out);
        else if (parts.data[i] == PART_COUNT)
            counter_add(counter_take(&first) + counter_take(&second), out);
        else
            candidate_add(
                better_of(candidate_take(&first), candidate_take(&second), parts.data[i] == PART_GREATEST),
                out);
    }
}

#include "exec/summary/aggregate.h"

#include "exec/summary/sum.h"
#include "key/value.h"

static enum part part_of_group(uint32_t type)
{
    return type & MOD_INFERRED ? PART_SPELLING : type_tells_text(type) ? PART_NONE : PART_LEAST;
}

enum part item_part(const struct binding *binding, size_t item)
{
    switch (selection_item(binding->query->selection, item)->function) {
    case FUNCTION_NONE:
        return part_of_group(binding_column(binding, binding_selected(binding, item))->type);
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
        buf_add(parts, &part, part != PART_NONE);
    }
    if (binding->query->tallies && binding_column(binding, 0)->type & MOD_INFERRED)
        buf_add_byte(parts, PART_SPELLING);
}

static struct candidate better_of(struct candidate a, struct candidate b, bool wants_greatest)
{
    if (!a.text.size || !b.text.size)
        return a.text.size ? a : b;

    const int order = slice_compare(a.encoded, b.encoded);
    return (order ? (order > 0) == wants_greatest : slice_compare(a.text, b.text) < 0) ? a : b;
}

static void merge_spellings(struct slice a, struct slice b, struct buf *out)
{
    const bool keeps =
        LIKELY(a.size == b.size && equal_padded(a.data, b.data, a.size)) || slice_compare(a, b) < 0;

    wire_add_number(out, keeps ? a.size : b.size);
    buf_add_padded(out, keeps ? a : b);
}

void state_merge(struct slice parts, struct slice a, struct slice b, struct buf *out)
{
    struct wire first = wire_of(a);
    struct wire second = wire_of(b);

    for (size_t i = 0; i < parts.size; i++) {
        if (parts.data[i] == PART_SUM)
            sum_merge(&first, &second, out);
        else if (parts.data[i] == PART_SPELLING)
            merge_spellings(wire_string(&first), wire_string(&second), out);
        else if (parts.data[i] == PART_COUNT)
            counter_add(counter_take(&first) + counter_take(&second), out);
        else
            candidate_add(
                better_of(candidate_take(&first), candidate_take(&second), parts.data[i] == PART_GREATEST),
                out);
    }
}

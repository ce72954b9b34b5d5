#include "exec/summary/summary_row.h"

#include "exec/summary/aggregate.h"
#include "exec/summary/sum.h"
#include "format/write/json_writer.h"
#include "key/value.h"
#include "types/number.h"

/* `text` is the value as its key tells it. 1.234 may have been a thousand, so in JSON that can be the better.
 */
static enum cell_kind respell(const struct summary *s, bool is_number, struct slice spelling,
                              struct buf *text)
{
    const struct slice bare = slice_trim(spelling);
    const bool is_json = is_number && s->output->writer.format == OUTPUT_JSONL && json_is_number(bare);

    if (!is_json || slice_starts_with(bare, buf_slice(text)))
        buf_set(text, is_json ? bare : spelling);
    return is_json || !text->size ? CELL_JSON : CELL_TEXT;
}

/* Each of these appends an item's value to `text`, and says what kind of cell it is. */
static enum cell_kind take_group_value(const struct summary *s, size_t item, struct slice *key,
                                       struct wire *state, struct buf *text)
{
    const size_t column = binding_selected(s->binding, item);
    const struct key type = {.modifiers = binding_column(s->binding, column)->type, .is_column = true};

    *key = value_without_rank(s->binding->query->settings.gaps, &type, *key);

    const uint8_t lead = key->data[0];
    const bool is_number = type.modifiers & MOD_NUMERIC && lead != KEY_INVALID_BYTE;
    if (item_part(s->binding, item) == PART_LEAST) {
        const struct candidate spelling = candidate_take(state);
        *key = slice_from(*key, spelling.encoded.size);
        buf_add_slice(text, spelling.text);
    } else if (selection_item(s->output->selection, item)->seconds && lead != KEY_EMPTY_BYTE &&
               lead != KEY_INVALID_BYTE) {
        *key = slice_from(*key, timestamp_decode(*key, binding_zone(s->binding, column), text));
    } else {
        *key = slice_from(*key, value_decode(&type, *key, text));
    }
    if (type.modifiers & MOD_INFERRED)
        return respell(s, is_number, wire_string(state), text);
    return is_number || (key_is_typed(&type) && !text->size) ? CELL_JSON : CELL_TEXT;
}

static enum cell_kind take_extreme(const struct summary *s, size_t item, struct wire *state, struct buf *text)
{
    const struct candidate found = candidate_take(state);

    if (binding_column(s->binding, binding_selected(s->binding, item))->type & MOD_NUMERIC &&
        found.text.size && s->output->writer.format == OUTPUT_JSONL) {
        number_decode(found.encoded, text);
        return CELL_JSON;
    }
    buf_add_slice(text, found.text);
    return text->size ? CELL_TEXT : CELL_JSON;
}

void summary_write_row(const struct summary *s, struct group group, uint64_t *distinct_counts,
                       struct buf *text, struct buf *out)
{
    struct wire state = wire_of(group.state);

    buf_reserve(text, 0);
    for (size_t i = 0; i < selection_count(s->output->selection); i++) {
        const enum function function = selection_item(s->output->selection, i)->function;
        uint64_t *distinct = distinct_counts + i;
        enum cell_kind kind = CELL_JSON;
        text->size = 0;
        if (function < FUNCTION_COUNT_ALL)
            kind = take_group_value(s, i, &group.key, &state, text);
        else if (function >= FUNCTION_MIN)
            kind = take_extreme(s, i, &state, text);
        else if (function >= FUNCTION_SUM)
            sum_print(&state, function == FUNCTION_MEAN, text);
        else
            buf_add_decimal(text,
                            function == FUNCTION_COUNT_ALL ? group.count
                            : function == FUNCTION_COUNT   ? counter_take(&state)
                                                           : *distinct,
                            0);
        *distinct = 0;
        row_writer_cell(&s->output->writer, i, buf_slice(text), kind, out);
    }
    out->failed |= text->failed;
}

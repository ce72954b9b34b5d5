#include "exec/summary_row.h"

#include "exec/aggregate.h"
#include "exec/sum.h"
#include "key/value.h"
#include "schema/guess.h"
#include "types/number.h"

/* Each of these appends an item's value to `text`, and says what kind of cell it is. */
static enum cell_kind take_group_value(const struct binding *binding, size_t item, struct slice *key,
                                       struct wire *state, struct buf *text)
{
    const struct key type = {.modifiers = binding_column(binding, binding_selected(binding, item))->type,
                             .is_column = true};

    *key = slice_from(*key, binding->query->settings.gaps != GAPS_BY_DIRECTION);

    const uint8_t lead = key->data[0];
    if (type_tells_text(type.modifiers)) {
        *key = slice_from(*key, value_decode(&type, *key, text));
    } else {
        const struct candidate spelling = candidate_take(state);
        *key = slice_from(*key, spelling.encoded.size);
        buf_add_slice(text, spelling.text);
    }
    return (type.modifiers & MOD_NUMERIC && lead != KEY_INVALID_BYTE) || (key_is_typed(&type) && !text->size)
               ? CELL_JSON
               : CELL_TEXT;
}

static bool has_had(const struct column *column, enum parse_result result)
{
    return column->verdicts >> result & 1;
}

/* Dates that start with their year are in order as text. */
static void warn_if_typed(const struct binding *binding, size_t item, struct slice text)
{
    struct column *column = binding_column(binding, binding_selected(binding, item));
    const struct item *asked = selection_item(binding->query->selection, item);
    struct buf name = {0};
    uint32_t type = 0;

    if (column->has_warned || !text.size)
        return;
    column->has_warned = true;
    if (guess_type(text, binding->query->settings.time_format, &type, &(struct error){0}) == FAILED ||
        !(type == MOD_IP || (type == MOD_TIME && leading_digits(text) != 4)))
        return;
    key_describe(&asked->column, &name);
    note("warning: %s compares values such as '%.*s' as text; write %s:%s", function_name(asked->function),
         SLICE_SHOWN(text), buf_string(&name), type == MOD_IP ? "ip" : "time");
    buf_free(&name);
}

static enum cell_kind take_extreme(const struct summary *s, size_t item, struct wire *state, struct buf *text)
{
    const struct column *column = binding_column(s->binding, binding_selected(s->binding, item));
    const bool is_number = column->type ? column->type & MOD_NUMERIC : !has_had(column, PARSED_INVALID);
    const struct candidate first = candidate_take(state);
    const struct candidate as_text = column->type ? first : candidate_take(state);

    if (is_number && first.text.size && s->output->writer.format == OUTPUT_JSONL) {
        number_decode(first.encoded, text);
        return CELL_JSON;
    }
    if (!column->type && !is_number)
        warn_if_typed(s->binding, item, as_text.text);
    buf_add_slice(text, is_number ? first.text : as_text.text);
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
            kind = take_group_value(s->binding, i, &group.key, &state, text);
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

/* Only all the values tell whether a min or max without a type compares numbers, and whether it can. */
enum status summary_judge_untyped(const struct binding *binding, size_t i, struct error *err)
{
    const struct item *item = selection_item(binding->query->selection, i);
    const struct column *c = binding_column(binding, binding_selected(binding, i));
    const bool has_point = has_had(c, PARSED_ONLY_FIRST) || has_had(c, PARSED_LIKELY_FIRST);
    const bool is_in_doubt = has_had(c, PARSED_AMBIGUOUS) || (has_point && has_had(c, PARSED_ONLY_SECOND));
    struct buf name = {0};
    enum status status = OK;

    key_describe(&item->column, &name);
    if (has_had(c, PARSED_INVALID) && c->verdicts & ~(1U << PARSED_INVALID | 1U << PARSED_EMPTY))
        note(
            "warning: some values of %s are numbers and some are not, so %s compares them all as text; write "
            "%s:n for the numbers alone, or %s:b for text",
            buf_string(&name), function_name(item->function), buf_string(&name), buf_string(&name));
    else if (is_in_doubt)
        status = fail(err,
                      "the numbers in %s can be read in two ways, and the file does not say which; give "
                      "--decimal-point or --decimal-comma",
                      buf_string(&name));
    buf_free(&name);
    return status;
}

#include "exec/summary.h"

#include "base/workers.h"
#include "exec/aggregate.h"
#include "exec/sum.h"
#include "key/guess.h"
#include "key/number.h"
#include "key/value.h"

#define LEAST_LANE (512 * KIB)

struct summary_op {
    struct op op;
    const struct summary *summary;
    bool has_groups;
    bool has_given;
    struct buf state;
    struct buf scratch;
    struct buf last_value; /* the key of the last distinct one */
    struct buf distinct;   /* uint64_t for each item */
    struct buf line;
};

enum status summary_open(struct summary *s, const struct schema *schema, const struct output *output,
                         size_t memory, struct error *err)
{
    const struct query *q = schema->query;
    const uint32_t count = q->lookup || q->join
                               ? 1
                               : (uint32_t)clamp(memory / LEAST_LANE, 1, MIN(query_threads(q), MAX_WORKERS));

    *s = (struct summary){schema, output, .lanes = calloc(count, sizeof *s->lanes)};
    if (!s->lanes)
        return fail_memory(err);
    state_list_parts(schema, &s->parts);
    for (; s->lane_count < count; s->lane_count++)
        s->lanes[s->lane_count].groups =
            (struct groups){buf_slice(&s->parts), MAX(memory / count, 64 * KIB), q->temp_dir};
    return buf_check(&s->parts, err);
}

void summary_close(struct summary *s)
{
    for (uint32_t i = 0; i < s->lane_count; i++)
        groups_free(&s->lanes[i].groups);
    free(s->lanes);
    buf_free(&s->parts);
    buf_free(&s->entry);
}

enum status summary_add(struct summary *s, const struct row *row, struct error *err)
{
    if (row->is_shaped)
        return groups_add(&s->lanes->groups, row->text, err);
    s->entry.size = 0;
    group_add_count(&s->entry, (struct slice){row->key.data, s->schema->query->lookup ? 0 : row->key.size},
                    row->count);
    TRY(buf_check(&s->entry, err));
    return groups_add(&s->lanes->groups, buf_slice(&s->entry), err);
}

/* Takes the rows that belong to the group whose first row has been taken. */
static enum status gather(struct summary_op *o, struct row *group, struct error *err)
{
    struct op *in = o->op.input;
    enum status status;
    struct row row;

    while ((status = op_row(in, BATCH_ROWS, &row, err)) == OK && row.key.size >= group->key.size &&
           equal_padded(row.key.data, group->key.data, group->key.size)) {
        if (row.key.size == group->key.size) {
            group->count += row.count;
            o->scratch.size = 0;
            state_merge(buf_slice(&o->summary->parts), buf_slice(&o->state), row.text, &o->scratch);
            TRY(buf_check(&o->scratch, err));
            buf_swap(&o->state, &o->scratch);
        } else if (!slice_equal(row.key, buf_slice(&o->last_value))) {
            BUF_ITEMS(&o->distinct, uint64_t)[load_le16(row.key.data + group->key.size)]++;
            buf_set(&o->last_value, row.key);
        }
    }
    in->taken -= status == OK;
    return status == FAILED ? FAILED : buf_check(&o->last_value, err);
}

/* Each of these appends an item's value to `text`, and says what kind of cell it is. */
static enum cell_kind take_group_value(const struct schema *schema, size_t item, struct slice *key,
                                       struct wire *state, struct buf *text)
{
    const struct key type = {.modifiers = schema_column(schema, schema_selected(schema, item))->type,
                             .is_column = true};

    *key = slice_from(*key, schema->query->settings.gaps != GAPS_BY_DIRECTION);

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

static bool has_had(const struct column *column, enum verdict verdict)
{
    return column->verdicts >> verdict & 1;
}

/* Dates that start with their year are in order as text. */
static void warn_if_typed(const struct schema *schema, size_t item, struct slice text)
{
    struct column *column = schema_column(schema, schema_selected(schema, item));
    const struct item *asked = selection_item(schema->query->selection, item);
    struct buf name = {0};
    uint32_t type = 0;

    if (column->has_warned || !text.size)
        return;
    column->has_warned = true;
    if (guess_type(text, schema->query->settings.time_format, &type, &(struct error){0}) == FAILED ||
        !(type == MOD_IP || (type == MOD_TIME && leading_digits(text) != 4)))
        return;
    key_describe(&asked->column, &name);
    note("warning: %s compares values such as '%.*s' as text; write %s:%s", function_name(asked->function),
         SLICE_SHOWN(text), buf_string(&name), type == MOD_IP ? "ip" : "time");
    buf_free(&name);
}

static enum cell_kind take_extreme(const struct summary *s, size_t item, struct wire *state, struct buf *text)
{
    const struct column *column = schema_column(s->schema, schema_selected(s->schema, item));
    const bool is_number = column->type ? column->type & MOD_NUMERIC : !has_had(column, VERDICT_INVALID);
    const struct candidate first = candidate_take(state);
    const struct candidate as_text = column->type ? first : candidate_take(state);

    if (is_number && first.text.size && s->output->writer.format == OUTPUT_JSONL) {
        number_decode(first.encoded, text);
        return CELL_JSON;
    }
    if (!column->type && !is_number)
        warn_if_typed(s->schema, item, as_text.text);
    buf_add_slice(text, is_number ? first.text : as_text.text);
    return text->size ? CELL_TEXT : CELL_JSON;
}

static void write_group(struct summary_op *o, struct row group)
{
    const struct summary *s = o->summary;
    struct wire state = wire_of(buf_slice(&o->state));
    struct buf *text = &o->scratch;

    o->line.size = 0;
    for (size_t i = 0; i < selection_count(s->output->selection); i++) {
        const enum function function = selection_item(s->output->selection, i)->function;
        uint64_t *distinct = BUF_ITEMS(&o->distinct, uint64_t) + i;
        enum cell_kind kind = CELL_JSON;
        text->size = 0;
        if (function < FUNCTION_COUNT_ALL)
            kind = take_group_value(s->schema, i, &group.key, &state, text);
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
        row_writer_cell(&s->output->writer, i, buf_slice(text), kind, &o->line);
    }
    o->line.failed |= text->failed;
}

static enum status step_summary(struct op *op, struct row *row, struct error *err)
{
    struct summary_op *o = (struct summary_op *)op;
    const enum status status = op_row(op->input, BATCH_ROWS, row, err);

    if (status == FAILED || (status == END && (o->has_groups || o->has_given)))
        return status;
    if (status == END)
        *row = (struct row){0};
    o->has_given = true;
    buf_set(&op->key, row->key);
    buf_set(&o->state, row->text);
    TRY(buf_check(&op->key, err));
    TRY(buf_check(&o->state, err));
    *row = (struct row){.key = buf_slice(&op->key), .count = row->count};
    TRY(gather(o, row, err));
    if (o->summary->output) {
        write_group(o, *row);
        *row = (struct row){buf_slice(&o->line), .count = row->count};
    }
    return buf_check(&o->line, err);
}

static void release(struct op *op)
{
    struct summary_op *o = (struct summary_op *)op;

    buf_free(&o->state);
    buf_free(&o->scratch);
    buf_free(&o->last_value);
    buf_free(&o->distinct);
    buf_free(&o->line);
}

/* Only all the values tell whether a min or max without a type compares numbers, and whether it can. */
static enum status judge_untyped(const struct schema *schema, size_t i, struct error *err)
{
    const struct item *item = selection_item(schema->query->selection, i);
    const struct column *c = schema_column(schema, schema_selected(schema, i));
    const bool has_point = has_had(c, VERDICT_ONLY_FIRST) || has_had(c, VERDICT_LIKELY_FIRST);
    const bool is_in_doubt = has_had(c, VERDICT_AMBIGUOUS) || (has_point && has_had(c, VERDICT_ONLY_SECOND));
    struct buf name = {0};
    enum status status = OK;

    key_describe(&item->column, &name);
    if (has_had(c, VERDICT_INVALID) && c->verdicts & ~(1U << VERDICT_INVALID | 1U << VERDICT_EMPTY))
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

enum status op_summary(struct op **top, struct summary *s, struct error *err)
{
    for (uint32_t i = 0; i < s->lane_count; i++) {
        struct op *lane = NULL;
        TRY(op_groups(&lane, &s->lanes[i].groups, err));
        TRY(op_merge(top, lane, err));
    }
    TRY(op_push(top, &(struct summary_op){{step_summary, NULL, release}, s, !s->output},
                sizeof(struct summary_op), err));

    struct summary_op *o = (struct summary_op *)*top;
    for (size_t i = 0; s->output && i < selection_count(s->output->selection); i++) {
        o->has_groups |= !item_is_aggregate(selection_item(s->output->selection, i));
        buf_add(&o->distinct, &(uint64_t){0}, sizeof(uint64_t));
        if (item_is_untyped_extreme(s->schema, i))
            TRY(judge_untyped(s->schema, i, err));
    }
    return buf_reserve(&o->scratch, 0) ? buf_check(&o->distinct, err) : fail_memory(err);
}

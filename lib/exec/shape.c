#include "exec/shape.h"

#include <inttypes.h>

#include "exec/aggregate.h"
#include "exec/groups.h"
#include "exec/sum.h"
#include "key/column.h"
#include "key/number.h"

/* One item's value in one record. */
struct cell {
    struct filter *filter;
    const struct piece *record;
    const struct item *items;
    const size_t *keys; /* of the items */
    size_t item;
    enum verdict verdict; /* once it is encoded */
};

static const struct item *item_of(const struct cell *c)
{
    return c->items + c->item;
}

static size_t key_number(const struct cell *c)
{
    return c->keys[c->item];
}

static const struct key *key_of(const struct cell *c)
{
    return keyset_key(c->filter->encoder.set, key_number(c));
}

static size_t column_of(const struct cell *c)
{
    return BUF_ITEMS(&c->filter->encoder.columns, size_t)[key_number(c)];
}

static struct slice text_of(const struct cell *c)
{
    return cutter_value(&c->filter->encoder.cutter, column_of(c));
}

static bool has_value(const struct cell *c)
{
    return c->verdict != VERDICT_EMPTY && c->verdict != VERDICT_INVALID;
}

static enum status encode(struct cell *c, struct buf *out, struct error *err)
{
    const int64_t width = item_of(c)->seconds;
    const size_t start = out->size;

    TRY(filter_encode(c->filter, c->record, key_number(c), out, &c->verdict, err));
    if (UNLIKELY(width) && has_value(c)) {
        const int64_t seconds = timestamp_seconds(slice_from(buf_slice(out), start));
        out->size = start;
        timestamp_encode_seconds(seconds - (seconds % width + width) % width, out);
    }
    return OK;
}

/* The encoding lasts until the next call. */
static enum status encode_apart(struct cell *c, struct slice *encoded, struct error *err)
{
    struct buf *out = &c->filter->values[0];

    out->size = 0;
    TRY(encode(c, out, err));
    *encoded = buf_slice(out);
    return buf_check(out, err);
}

static struct slice decode(const struct cell *c, struct slice encoded)
{
    struct buf *text = &c->filter->values[1];

    text->size = 0;
    buf_reserve(text, 0);
    value_decode(key_of(c), encoded, text);
    return buf_slice(text);
}

/* As it is written, unless --trim or --null has changed it. */
static void write_json(const struct cell *c, struct slice written, struct buf *out)
{
    const struct output *o = c->filter->plan->output;
    const struct format *format = &c->filter->encoder.set->layout->format;
    const bool is_cleaned =
        (format->trims || format->nulls) && written.size && (written.data[0] == '"' || !text_of(c).size);

    row_writer_cell(&o->writer, o->prefixes + c->item, is_cleaned ? text_of(c) : written,
                    is_cleaned ? CELL_TEXT : CELL_JSON, out);
}

/* A value keeps its text, and in JSON its kind; but a column of numbers gives JSON's. */
static enum status write_cell(struct cell *c, struct buf *out, struct error *err)
{
    const struct output *o = c->filter->plan->output;
    const struct cutter *cutter = &c->filter->encoder.cutter;
    const bool is_json = o->writer.format == OUTPUT_JSONL;
    const size_t column = o->prefixes + c->item;
    struct slice encoded;

    if (item_of(c)->function == FUNCTION_BUCKET || (is_json && key_of(c)->modifiers & MOD_NUMERIC)) {
        TRY(encode_apart(c, &encoded, err));

        const bool is_text = c->verdict == VERDICT_INVALID || (item_of(c)->function && has_value(c));
        row_writer_cell(&o->writer, column, decode(c, encoded), is_text ? CELL_TEXT : CELL_JSON, out);
    } else if (is_json && cutter->paths.size && column_of(c) < FIRST_LOG_COLUMN) {
        write_json(c, BUF_ITEMS(&cutter->paths, struct json_path)[column_of(c)].text, out);
    } else {
        row_writer_cell(&o->writer, column, text_of(c), CELL_TEXT, out);
    }
    return OK;
}

static void write_prefixes(struct filter *f, const struct row *row, struct buf *out)
{
    const struct source *s = f->plan->condition->source;
    const bool is_wanted[] = {s->query->wants_names, s->query->wants_lines, s->query->wants_offsets};
    struct buf *text = &f->values[1];

    for (size_t i = 0, column = 0; i < COUNT_OF(is_wanted); i++) {
        if (!is_wanted[i])
            continue;
        text->size = 0;
        if (i)
            buf_add_decimal(text, i == 1 ? row->line : row->offset, 0);
        else
            buf_add_slice(text, slice_of(s->path));
        row_writer_cell(&f->plan->output->writer, column++, buf_slice(text), i ? CELL_JSON : CELL_TEXT, out);
    }
}

static enum status require_no_more_fields(const struct filter *f, const struct piece *record,
                                          struct error *err)
{
    const struct cutter *c = &f->encoder.cutter;

    if (!syntax_is_table(c->layout->format.syntax))
        return OK;

    const struct slice rest = slice_from(c->body, cutter_field_end(c, c->layout->name_count - 1));
    if (!rest.size || layout_is_blank_row(c->layout, rest))
        return OK;
    error_set(err, 0,
              "this row has more fields than the header, so '%.*s' would be lost; --select names the "
              "columns to write, and --skip-bad passes over such rows",
              SLICE_SHOWN(slice_from(rest, 1)));
    return piece_blame(record, c->layout, record->text.data, err);
}

static enum status write_row(struct cell *c, const struct row *row, struct buf *out, struct error *err)
{
    const struct output *o = c->filter->plan->output;

    if (o->prefixes)
        write_prefixes(c->filter, row, out);
    if (output_has_all(o))
        TRY(require_no_more_fields(c->filter, c->record, err));
    for (c->item = 0; c->item < selection_count(o->selection); c->item++)
        TRY(write_cell(c, out, err));
    return OK;
}

static enum status add_group_key(struct cell *c, struct buf *out, struct error *err)
{
    const enum gaps gaps = c->filter->encoder.set->settings.gaps;

    if (gaps)
        buf_add_byte(out, 0);

    const size_t start = out->size;
    TRY(encode(c, out, err));
    TRY(buf_check(out, err));
    if (gaps)
        out->data[start - 1] = gap_rank(gaps, c->verdict);
    return OK;
}

static void add_spelling(struct cell *c, struct buf *state)
{
    filter_encode_as(c->filter, key_of(c), encoder_text(&c->filter->encoder, key_number(c)), 0);
    candidate_add((struct candidate){buf_slice(&c->filter->values[0]), text_of(c)}, state);
}

static enum status add_sum(struct cell *c, struct buf *state, struct error *err)
{
    struct slice number;

    TRY(encode_apart(c, &number, err));
    number.size *= has_value(c);
    if (LIKELY(sum_start(number, state)))
        return OK;
    error_set(err, 0, "'%.*s' has an exponent beyond %d, too wide for an exact sum", SLICE_SHOWN(text_of(c)),
              SUM_WIDEST_EXPONENT);
    return piece_blame(c->record, c->filter->encoder.set->layout, c->record->text.data, err);
}

/* A time between blanks has no known end in the text, so it is spelled anew. */
static enum status add_extreme(struct cell *c, struct buf *state, struct error *err)
{
    const struct layout *layout = c->filter->encoder.set->layout;
    const bool is_open =
        key_of(c)->modifiers & MOD_TIME && !key_of(c)->name && layout_has_open_fields(layout);
    struct candidate found = {0};

    TRY(encode_apart(c, &found.encoded, err));
    if (has_value(c))
        found.text = is_open ? decode(c, found.encoded) : text_of(c);
    candidate_add(found, state);
    return OK;
}

/* A value that is no number is no fault here, and nor is one in doubt until all others prove to be numbers.
 */
static enum status try_as_number(struct cell *c, struct error *err)
{
    struct filter *f = c->filter;
    struct condition *condition = f->plan->condition;
    struct slice encoded;

    c->verdict = filter_encode_as(f, key_of(c), text_of(c), 0);
    if (c->verdict > VERDICT_INVALID &&
        !BUF_ITEMS(&condition->origins, struct key_origin)[key_number(c)].is_settled) {
        TRY(f->is_worker ? filter_decline(err) : condition_settle(condition, key_number(c), err));
        c->verdict = filter_encode_as(f, key_of(c), text_of(c), 0);
    }
    if (c->verdict == VERDICT_LIKELY_FIRST && condition->keys.layout->delimiters.separator == ';')
        c->verdict = VERDICT_AMBIGUOUS;

    /* Units that differ are worth the usual warning. */
    return c->verdict == VERDICT_PLAIN && f->encoder.scratch.unit.size ? encode_apart(c, &encoded, err) : OK;
}

static enum status add_untyped_extreme(struct cell *c, struct buf *state, struct error *err)
{
    const struct schema *schema = c->filter->plan->condition->schema;
    struct column *column = schema_column(schema, schema_selected(schema, c->item));
    struct candidate number = {0};

    TRY(try_as_number(c, err));
    if (!(column->verdicts >> c->verdict & 1))
        column->verdicts |= 1U << c->verdict;
    if (has_value(c))
        number = (struct candidate){buf_slice(&c->filter->values[0]), text_of(c)};
    candidate_add(number, state);
    candidate_add((struct candidate){.text = text_of(c)}, state);
    return OK;
}

static enum status add_to_state(struct cell *c, struct buf *state, struct error *err)
{
    struct slice encoded;

    switch (item_of(c)->function) {
    case FUNCTION_NONE:
        if (UNLIKELY(!type_tells_text(key_of(c)->modifiers)))
            add_spelling(c, state);
        return OK;
    case FUNCTION_COUNT:
        TRY(encode_apart(c, &encoded, err));
        counter_add(has_value(c), state);
        return OK;
    case FUNCTION_SUM:
    case FUNCTION_MEAN:
        return add_sum(c, state, err);
    case FUNCTION_MIN:
    case FUNCTION_MAX:
        return item_is_untyped_extreme(c->filter->plan->condition->schema, c->item)
                   ? add_untyped_extreme(c, state, err)
                   : add_extreme(c, state, err);
    default:
        return OK;
    }
}

/* The group's own entry stands in `out`, with its key from `key_at` on. */
static enum status add_distinct(struct cell *c, struct buf *out, size_t key_at, size_t key_size,
                                struct error *err)
{
    const size_t start = group_begin(out);

    if (!buf_reserve(out, key_size + 2))
        return fail_memory(err);
    buf_add(out, out->data + key_at, key_size);
    store_le16(out->data + out->size, (uint16_t)c->item);
    out->size += 2;
    TRY(encode(c, out, err));
    group_end(out, start, out->size, 1);
    out->size = has_value(c) ? out->size : start;
    return OK;
}

static enum status write_entries(struct cell *c, struct buf *out, struct error *err)
{
    const struct plan *p = c->filter->plan;
    const size_t count = selection_count(p->output->selection);
    const size_t start = group_begin(out);
    bool has_distinct = false;

    for (c->item = 0; c->item < count; c->item++)
        if (!item_is_aggregate(item_of(c)))
            TRY(add_group_key(c, out, err));

    const size_t key_end = out->size;
    for (c->item = 0; c->item < count; c->item++) {
        has_distinct |= item_of(c)->function == FUNCTION_DISTINCT;
        TRY(add_to_state(c, out, err));
    }
    group_end(out, start, key_end, 1);
    TRY(buf_check(out, err));
    for (c->item = 0; has_distinct && c->item < count; c->item++)
        if (item_of(c)->function == FUNCTION_DISTINCT)
            TRY(add_distinct(c, out, start + GROUP_HEAD, key_end - start - GROUP_HEAD, err));
    return OK;
}

enum status shape_record(struct filter *f, const struct piece *record, const struct row *row, struct buf *out,
                         struct error *err)
{
    struct cell c = {f, record, selection_item(f->plan->output->selection, 0),
                     BUF_ITEMS(&f->plan->condition->selected, size_t)};

    TRY(f->plan->output->selection->is_summary ? write_entries(&c, out, err) : write_row(&c, row, out, err));
    return f->encoder.cutter.scratch.failed || f->values[0].failed || f->values[1].failed ? fail_memory(err)
                                                                                          : OK;
}

static bool has_twin_before(const struct filter *f, size_t key)
{
    const struct keyset *set = f->encoder.set;

    for (size_t i = f->plan->condition->tested_count; i < key; i++)
        if (tally_of_key(&f->encoder.tally, i)->verdicts[VERDICT_INVALID].count &&
            keyset_key(set, i)->modifiers == keyset_key(set, key)->modifiers &&
            keys_share_column(set->layout, keyset_key(set, i), keyset_key(set, key)))
            return true;
    return false;
}

void shape_warn(struct filter *f)
{
    const struct condition *c = f->plan->condition;
    struct buf name = {0};

    for (size_t i = 0; i < BUF_COUNT(&c->selected, size_t); i++) {
        const struct item *item = selection_item(f->plan->output->selection, i);
        const size_t key = condition_selected(c, i);
        if (item->function == FUNCTION_COUNT_ALL || has_twin_before(f, key))
            continue;

        const struct sighting *s = &tally_of_key(&f->encoder.tally, key)->verdicts[VERDICT_INVALID];
        name.size = 0;
        key_describe(keyset_key(&c->keys, key), &name);
        if (s->count)
            note("%s:%" PRIu64 ": warning: %" PRIu64
                 " %s of %s did not parse as %s, such as '%s'; such values %s; --null TEXT "
                 "says that a text stands for no value",
                 s->file, s->line, s->count, s->count == 1 ? "value" : "values", buf_string(&name),
                 key_type_name(keyset_key(&c->keys, key)), s->value,
                 item_is_aggregate(item) ? "are left out" : "stay text");
    }
    for (size_t key = c->tested_count; key < keyset_count(&c->keys); key++)
        tally_of_key(&f->encoder.tally, key)->verdicts[VERDICT_INVALID].count = 0;
    buf_free(&name);
}

#include "exec/cell.h"

#include "exec/aggregate.h"
#include "exec/sum.h"
#include "format/fields.h"
#include "types/number.h"

static size_t key_number(const struct cell *c)
{
    return c->keys[c->item];
}

static const struct key *key_of(const struct cell *c)
{
    return keyset_key(c->filter->encoder.set, key_number(c));
}

static struct slice text_of(const struct cell *c)
{
    return cutter_value(&c->filter->encoder.cutter,
                        BUF_ITEMS(&c->filter->encoder.columns, size_t)[key_number(c)]);
}

enum status cell_encode(struct cell *c, struct buf *out, struct error *err)
{
    const int64_t width = cell_item(c)->seconds;
    const size_t start = out->size;

    TRY(filter_encode(c->filter, c->record, key_number(c), out, &c->result, err));
    if (UNLIKELY(width) && cell_has_value(c)) {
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
    TRY(cell_encode(c, out, err));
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

/* A value keeps its text, but a bucket has its own, and a column of numbers gives JSON's. */
static bool is_spelled_anew(const struct cell *c, const struct row_writer *w)
{
    return cell_item(c)->function || (w->format == OUTPUT_JSONL && key_of(c)->modifiers & MOD_NUMERIC);
}

static enum status spell(struct cell *c, const struct row_writer *w, size_t column, struct buf *out,
                         struct error *err)
{
    struct slice encoded;

    TRY(encode_apart(c, &encoded, err));

    const bool is_text = c->result == PARSED_INVALID || (cell_item(c)->function && cell_has_value(c));
    row_writer_cell(w, column, decode(c, encoded), is_text ? CELL_TEXT : CELL_JSON, out);
    return OK;
}

/* The keys of neighbouring items are neighbours too. */
enum status cells_write(struct cell *c, size_t end, const struct row_writer *w, size_t column,
                        struct buf *out, struct error *err)
{
    struct encoder *e = &c->filter->encoder;

    while (c->item < end) {
        const size_t first = c->item;
        const size_t *handles = BUF_ITEMS(&e->columns, size_t) + key_number(c);
        while (c->item < end && !is_spelled_anew(c, w))
            c->item++;
        fields_write(&e->cutter, handles, c->item - first, w, column, out);
        column += c->item - first;
        if (c->item < end) {
            TRY(spell(c, w, column++, out, err));
            c->item++;
        }
    }
    return OK;
}

enum status cells_require_all(const struct cell *c, struct error *err)
{
    struct encoder *e = &c->filter->encoder;
    const size_t count = selection_count(c->filter->plan->output->selection) - c->item;

    if (fields_require_all(&e->cutter, BUF_ITEMS(&e->columns, size_t) + key_number(c), count, err) == OK)
        return OK;
    return piece_blame(c->record, e->set->layout, c->record->text.data, err);
}

enum status cell_add_group_key(struct cell *c, struct buf *out, struct error *err)
{
    const enum gaps gaps = c->filter->encoder.set->settings.gaps;

    if (gaps)
        buf_add_byte(out, 0);

    const size_t start = out->size;
    TRY(cell_encode(c, out, err));
    TRY(buf_check(out, err));
    if (gaps)
        out->data[start - 1] = gap_rank(gaps, c->result);
    return OK;
}

static void add_spelling(struct cell *c, struct buf *state)
{
    filter_encode_as(c->filter, key_of(c), encoder_text(&c->filter->encoder, key_number(c)), 0);
    candidate_add((struct candidate){buf_slice(&c->filter->values[0]), text_of(c)}, state);
}

/* A plain number has nothing that the encoder would take note of, but that it is a value. */
static enum status add_sum(struct cell *c, struct buf *state, struct error *err)
{
    struct slice number = text_of(c);
    int64_t units;
    uint8_t scale;

    if (LIKELY(number.size && number_units_of_plain(number, key_of(c)->notation, &units, &scale))) {
        tally_of_key(&c->filter->encoder.tally, key_number(c))->values++;
        sum_start_units(units, scale, state);
        return OK;
    }
    TRY(encode_apart(c, &number, err));
    number.size *= cell_has_value(c);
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
    if (cell_has_value(c))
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

    c->result = filter_encode_as(f, key_of(c), text_of(c), 0);
    if (c->result > PARSED_INVALID &&
        !BUF_ITEMS(&condition->origins, struct key_origin)[key_number(c)].is_settled) {
        TRY(f->is_worker ? filter_decline(err) : condition_settle(condition, key_number(c), err));
        c->result = filter_encode_as(f, key_of(c), text_of(c), 0);
    }
    if (c->result == PARSED_LIKELY_FIRST && condition->keys.layout->delimiters.separator == ';')
        c->result = PARSED_AMBIGUOUS;

    /* Units that differ are worth the usual warning. */
    return c->result == PARSED_PLAIN && f->encoder.scratch.unit.size ? encode_apart(c, &encoded, err) : OK;
}

static enum status add_untyped_extreme(struct cell *c, struct buf *state, struct error *err)
{
    const struct binding *binding = c->filter->plan->condition->binding;
    struct column *column = binding_column(binding, binding_selected(binding, c->item));
    struct candidate number = {0};

    TRY(try_as_number(c, err));
    column_meet_verdict(column, c->result);
    if (cell_has_value(c))
        number = (struct candidate){buf_slice(&c->filter->values[0]), text_of(c)};
    candidate_add(number, state);
    candidate_add((struct candidate){.text = text_of(c)}, state);
    return OK;
}

enum status cell_add_state(struct cell *c, struct buf *state, struct error *err)
{
    struct slice encoded;

    switch (cell_item(c)->function) {
    case FUNCTION_NONE:
        if (UNLIKELY(!type_tells_text(key_of(c)->modifiers)))
            add_spelling(c, state);
        return OK;
    case FUNCTION_COUNT:
        TRY(encode_apart(c, &encoded, err));
        counter_add(cell_has_value(c), state);
        return OK;
    case FUNCTION_SUM:
    case FUNCTION_MEAN:
        return add_sum(c, state, err);
    case FUNCTION_MIN:
    case FUNCTION_MAX:
        return item_is_untyped_extreme(c->filter->plan->condition->binding, c->item)
                   ? add_untyped_extreme(c, state, err)
                   : add_extreme(c, state, err);
    default:
        return OK;
    }
}

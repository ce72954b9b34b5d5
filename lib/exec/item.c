#include "exec/item.h"

#include "exec/summary/aggregate.h"
#include "exec/summary/sum.h"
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

static const struct zone *zone_of(const struct cell *c)
{
    const struct binding *binding = c->filter->plan->condition->binding;

    return binding_zone(binding, binding_selected(binding, c->item));
}

enum status cell_encode(struct cell *c, struct buf *out, struct error *err)
{
    const int64_t width = cell_item(c)->seconds;
    const size_t start = out->size;

    TRY(filter_encode(c->filter, c->record, key_number(c), out, &c->result, err));
    if (UNLIKELY(width) && cell_has_value(c)) {
        const int64_t seconds = timestamp_seconds(slice_from(buf_slice(out), start));
        out->size = start;
        timestamp_encode_seconds(timestamp_floor(seconds, width, zone_of(c)), out);
    }
    if (UNLIKELY(c->result == PARSED_INVALID) && key_of(c)->modifiers & MOD_INFERRED &&
        (cell_item(c)->function == FUNCTION_COUNT || cell_item(c)->function == FUNCTION_DISTINCT))
        c->result = PARSED_PLAIN; /* it is a value all the same */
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
    if (cell_item(c)->seconds && cell_has_value(c))
        timestamp_decode(encoded, zone_of(c), text);
    else
        value_decode(key_of(c), encoded, text);
    return buf_slice(text);
}

/* A value keeps its text, but a bucket has its own, and JSON has its numbers and its null. */
static bool is_spelled_anew(const struct cell *c, const struct row_writer *w)
{
    return cell_item(c)->function ||
           (w->format == OUTPUT_JSONL && key_of(c)->modifiers & (MOD_NUMERIC | MOD_INFERRED));
}

static enum status spell(struct cell *c, const struct row_writer *w, size_t column, struct buf *out,
                         struct error *err)
{
    struct encoder *e = &c->filter->encoder;
    struct slice encoded;

    if (key_of(c)->modifiers & MOD_INFERRED) {
        fields_write_inferred(&e->cutter, key_of(c), BUF_ITEMS(&e->columns, size_t)[key_number(c)], w, column,
                              out);
        return OK;
    }
    TRY(encode_apart(c, &encoded, err));

    const bool is_text = c->result == PARSED_INVALID || (cell_item(c)->function && cell_has_value(c));
    row_writer_cell(w, column, decode(c, encoded), is_text ? CELL_TEXT : CELL_JSON, out);
    return OK;
}

static inline enum status cells_require_text(const struct cell *c, size_t end, struct error *err)
{
    struct encoder *e = &c->filter->encoder;

    if (LIKELY(!row_writer_needs_utf8(c->writer)) ||
        fields_require_text(&e->cutter, BUF_ITEMS(&e->columns, size_t) + key_number(c), end - c->item,
                            c->writer, err) == OK)
        return OK;
    return piece_blame(c->record, e->set->layout, c->record->text.data, err);
}

/* The keys of neighbouring items are neighbours too. */
enum status cells_write(struct cell *c, size_t end, size_t column, struct buf *out, struct error *err)
{
    const struct row_writer *w = c->writer;
    struct encoder *e = &c->filter->encoder;

    if (c->item < end)
        TRY(cells_require_text(c, end, err));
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
    const size_t start = out->size;

    TRY(cells_require_text(c, c->item + 1, err));
    TRY(cell_encode(c, out, err));
    value_place_gaps(c->filter->encoder.set->settings.gaps, key_of(c), c->result, false, out, start);
    return buf_check(out, err);
}

static void add_spelling(struct cell *c, struct buf *state)
{
    filter_encode_as(c->filter, key_of(c), encoder_text(&c->filter->encoder, key_number(c)));
    candidate_add((struct candidate){buf_slice(&c->filter->values[0]), text_of(c)}, state);
}

/* A plain number has nothing that the encoder would take note of. */
static enum status add_sum(struct cell *c, struct buf *state, struct error *err)
{
    struct slice number = text_of(c);
    int64_t units;
    uint8_t scale;

    if (LIKELY(number.size && number_units_of_plain(number, key_of(c)->notation, &units, &scale))) {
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
    const bool is_open = (key_of(c)->modifiers & (MOD_TIME | MOD_INFERRED)) == MOD_TIME && !key_of(c)->name &&
                         layout_has_open_fields(layout);
    struct candidate found = {0};

    TRY(cells_require_text(c, c->item + 1, err));
    TRY(encode_apart(c, &found.encoded, err));
    if (cell_has_value(c))
        found.text = is_open ? decode(c, found.encoded) : text_of(c);
    candidate_add(found, state);
    return OK;
}

enum status cell_add_state(struct cell *c, struct buf *state, struct error *err)
{
    struct slice encoded;

    switch (cell_item(c)->function) {
    case FUNCTION_NONE:
        if (key_of(c)->modifiers & MOD_INFERRED)
            spelling_add(text_of(c), state);
        else if (UNLIKELY(!type_tells_text(key_of(c)->modifiers)))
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
        return add_extreme(c, state, err);
    default:
        return OK;
    }
}

#include "exec/projection.h"

#include "format/fields.h"
#include "format/write/json_writer.h"

static const struct expr *value_of(const struct projection *p, size_t item)
{
    return items_at(&p->stage->items, item)->value;
}

static size_t vector_count(const struct projection *p)
{
    return items_count(&p->stage->items) + items_count(&p->stage->order);
}

static bool is_computed(const struct expr *e)
{
    return e->kind != EXPR_COLUMN && !e->is_written;
}

static bool is_log_time(const struct projection *p, const struct expr *e)
{
    return e->kind == EXPR_COLUMN && e->type & MOD_TIME &&
           key_is_log_time(p->evaluator->condition->keys.layout, &e->column);
}

static bool respells(const struct projection *p, size_t item)
{
    return is_log_time(p, value_of(p, item)) && (item < p->stage->all_first || item >= p->stage->all_end);
}

enum status projection_open(struct projection *p, struct evaluator *ev, const struct row_writer *writer,
                            struct error *err)
{
    const struct stage *s = ev->condition->stage;
    size_t values = items_count(&s->order) + stage_input_count(s);

    *p = (struct projection){ev, s, writer, !writer || !row_writer_needs_utf8(writer)};
    for (size_t i = 0; i < items_count(&s->items); i++) {
        values += s->is_summary || is_computed(value_of(p, i));
        p->are_copied &= value_of(p, i)->kind == EXPR_COLUMN && !respells(p, i);
    }
    p->most_rows = clamp(VALUES_AT_ONCE / MAX(values, 1), 1, MOST_ROWS);
    return !values || s->is_summary || (p->vectors = calloc(vector_count(p), sizeof *p->vectors))
               ? OK
               : fail_memory(err);
}

void projection_shrink(struct projection *p)
{
    for (size_t i = 0; p->vectors && i < vector_count(p); i++)
        vector_free(p->vectors + i);
    vector_free(&p->operand);
    buf_free(&p->scratch);
}

void projection_close(struct projection *p)
{
    projection_shrink(p);
    free(p->vectors);
}

static void require_utf8(const struct projection *p, struct chosen *chosen, const struct vector *v)
{
    for (size_t i = 0; p->writer && row_writer_needs_utf8(p->writer) && i < chosen->count; i++)
        if (evaluator_require_utf8(p->evaluator, v->texts[i], "the output") == FAILED)
            evaluator_blame(p->evaluator, chosen, i);
}

/* ---- For the output */

void projection_compute(struct projection *p, size_t first, size_t end, struct chosen *chosen)
{
    for (size_t i = first; p->vectors && i < end; i++) {
        const struct expr *e = value_of(p, i);
        if (!is_computed(e))
            continue;
        evaluate(p->evaluator, e, type_is_textual(e->type) ? NEED_TEXT : NEED_TEXT | NEED_VALUE, chosen,
                 p->vectors + i);
        require_utf8(p, chosen, p->vectors + i);
    }
}

static void write_computed(struct projection *p, size_t item, size_t place, struct buf *out)
{
    const struct expr *e = value_of(p, item);
    const struct vector *v = p->vectors + item;
    const struct slice text = v->texts[place].data ? v->texts[place] : slice_of("");
    const bool is_json = p->writer->format == OUTPUT_JSONL && !type_is_textual(e->type) &&
                         (!text.size || (e->type & MOD_NUMERIC && v->scales[place] != VALUE_NONE &&
                                         (e->is_truth || json_is_number(text))));

    row_writer_cell(p->writer, items_at(&p->stage->items, item)->column,
                    text.size || !is_json ? text : (struct slice){0}, is_json ? CELL_JSON : CELL_TEXT, out);
}

static const size_t *handles_from(const struct projection *p, size_t item)
{
    return BUF_ITEMS(&p->evaluator->batch->encoder->columns, size_t) +
           condition_key(p->evaluator->condition, value_of(p, item));
}

/* A column keeps its text, but JSON has its numbers and its null. */
static bool is_copied(const struct projection *p, size_t item)
{
    const struct expr *e = value_of(p, item);

    return e->kind == EXPR_COLUMN && !respells(p, item) &&
           (p->writer->format != OUTPUT_JSONL || !(e->type & (MOD_NUMERIC | MOD_INFERRED)));
}

static enum status write_typed(struct projection *p, size_t item, struct buf *out, struct error *err)
{
    const struct batch *b = p->evaluator->batch;
    const size_t number = condition_key(p->evaluator->condition, value_of(p, item));
    const size_t column = items_at(&p->stage->items, item)->column;
    const struct key *key = keyset_key(b->encoder->set, number);

    if (!(key->modifiers & MOD_INFERRED) || respells(p, item))
        return encoder_respell(b->encoder, &b->piece, number, p->writer, column, out, err);
    fields_write_inferred(&b->encoder->cutter, key, *handles_from(p, item), p->writer, column, out);
    return OK;
}

/* The keys of neighbouring columns are neighbours too. Moves `*item` past those that it has written. */
static enum status write_columns(struct projection *p, size_t *item, size_t end, struct buf *out,
                                 struct error *err)
{
    const struct batch *b = p->evaluator->batch;
    const size_t first = *item;

    while (*item < end && is_copied(p, *item))
        ++*item;

    const size_t count = MAX(*item - first, 1);
    if (fields_require_text(&b->encoder->cutter, handles_from(p, first), count, p->writer, err) == FAILED)
        return batch_blame(b, err);
    if (*item == first)
        return write_typed(p, (*item)++, out, err);
    fields_write(&b->encoder->cutter, handles_from(p, first), count, p->writer,
                 items_at(&p->stage->items, first)->column, out);
    return OK;
}

enum status projection_write(struct projection *p, size_t first, size_t end, struct chosen chosen,
                             size_t place, struct buf *out, struct error *err)
{
    const struct batch *b = p->evaluator->batch;

    if (LIKELY(p->are_copied && first < end)) {
        fields_write(&b->encoder->cutter, handles_from(p, first), end - first, p->writer,
                     items_at(&p->stage->items, first)->column, out);
        return OK;
    }
    for (size_t item = first; item < end;) {
        const struct expr *e = value_of(p, item);
        if (e->kind == EXPR_COLUMN)
            TRY(write_columns(p, &item, end, out, err));
        else if (e->is_written)
            buf_add_padded(out, b->inputs[e->number].texts[chosen.rows[place]]);
        else
            write_computed(p, item, place, out);
        item += e->kind != EXPR_COLUMN;
    }
    return OK;
}

enum status projection_require_all(const struct projection *p, struct error *err)
{
    const struct batch *b = p->evaluator->batch;
    const struct stage *s = p->stage;

    if (s->all_first == s->all_end || b->encoder->cutter.is_void)
        return OK;
    return fields_require_all(&b->encoder->cutter, handles_from(p, s->all_first), s->all_end - s->all_first,
                              err) == OK
               ? OK
               : batch_blame(b, err);
}

/* ---- For a summary */

/* The place of the first scale from `i` on that is at least so high; or `count`. */
static size_t first_from(const uint8_t *scales, size_t i, size_t count, uint8_t least)
{
    const uint64_t needed = least == VALUE_NONE ? 0 : ONES; /* VALUE_ENCODED differs in its lowest bit */

    while (least && i + 8 <= count &&
           !((~(load_le64(scales + i) | needed) - ONES) & load_le64(scales + i) & 0x80 * ONES))
        i += 8;
    while (i < count && scales[i] < least)
        i++;
    return i;
}

static void require_addable(struct evaluator *ev, struct chosen *chosen, const struct vector *v)
{
    for (size_t i = 0; (i = first_from(v->scales, i, chosen->count, VALUE_ENCODED)) < chosen->count; i++) {
        if (v->scales[i] == VALUE_NONE || number_units(vector_encoded(v, i), &(int64_t){0}, &(uint8_t){0}))
            continue;

        const struct exact number = vector_exact(v, i);
        const bool is_tame = exact_is_tame(&number);
        exact_free(number);
        if (!is_tame) {
            error_set(&ev->error, 0, "'%.*s' has an exponent beyond %d, too wide for an exact sum",
                      SLICE_SHOWN(v->texts[i]), WIDEST_EXPONENT);
            evaluator_blame(ev, chosen, i);
        }
    }
}

static void respell_times(const struct expr *e, size_t count, struct vector *v)
{
    const struct key key = expr_key(e);
    struct buf old = {0};

    buf_swap(&old, &v->copies);
    for (size_t i = 0; i < count; i++) {
        const size_t start = v->copies.size;
        if (v->scales[i] == VALUE_NONE)
            buf_add_slice(&v->copies, v->texts[i]);
        else
            value_decode(&key, vector_encoded(v, i), &v->copies);
        vector_end_text(v, i, start);
    }
    vector_seal_texts(v, count);
    buf_free(&old);
}

/* With the checks that need the record's line, for when its value is used later. */
static void evaluate_for_later(const struct projection *p, const struct expr *e, uint32_t needs,
                               struct chosen *chosen, struct vector *v)
{
    const bool is_respelled = needs & NEED_TEXT && is_log_time(p, e);

    evaluate(p->evaluator, e, is_respelled ? needs | NEED_VALUE : needs, chosen, v);
    if (is_respelled) {
        respell_times(e, chosen->count, v);
        evaluator_check(p->evaluator, chosen, &v->copies);
    }
    if (e->use == USE_NUMBER && e->type & (MOD_NUMERIC | MOD_DURATION))
        require_addable(p->evaluator, chosen, v);
    else if ((e->use == USE_GROUP || e->use == USE_EXTREME) && e->reliance != RELIES_ON_MEANING)
        require_utf8(p, chosen, v);
}

static enum parse_result result_of(const struct expr *e, const struct vector *v, size_t i)
{
    return v->scales[i] != VALUE_NONE                             ? PARSED_PLAIN
           : !type_is_textual(e->type) && vector_has_misfit(v, i) ? PARSED_INVALID
                                                                  : PARSED_EMPTY;
}

/* Puts gaps in their place. */
static void make_group_keys(const struct projection *p, const struct expr *e, struct chosen *chosen,
                            struct vector *v)
{
    const struct query *q = p->evaluator->condition->query;
    const bool reverses = q->tallies && q->backwards;
    const uint8_t least = q->settings.gaps || reverses ? 0 : VALUE_NONE;
    const struct key key = expr_key(e);

    evaluate_for_later(p, e, e->is_spelled ? NEED_KEY | NEED_TEXT : NEED_KEY, chosen, v);
    for (size_t i = 0; (i = first_from(v->scales, i, chosen->count, least)) < chosen->count; i++) {
        const enum parse_result result = result_of(e, v, i);
        const size_t start = v->encoded.size;
        if (!buf_reserve(&v->encoded, v->ranges[i].size + SLACK))
            break;
        buf_add_slice(&v->encoded, vector_encoded(v, i));
        value_place_gaps(q->settings.gaps, &key, result, reverses, &v->encoded, start);
        if (reverses)
            value_reverse(&v->encoded, start);
        vector_end_value(v, i, start, parsed_has_value(result));
    }
    evaluator_check(p->evaluator, chosen, &v->encoded);
}

static uint32_t needs_of(const struct expr *item, size_t operand)
{
    const int letter = expr_is_aggregate(item) ? function_takes(item->function, operand) : 'v';

    return strchr("ep", letter) ? NEED_KEY : strchr("nc", letter) ? NEED_VALUE : NEED_VALUE | NEED_TEXT;
}

/* Under an inferred type, a value that does not fit is counted all the same. */
static void make_operand(const struct projection *p, const struct expr *item, size_t operand,
                         struct chosen *chosen, struct vector *v)
{
    if (!expr_is_aggregate(item)) {
        make_group_keys(p, item, chosen, v);
        return;
    }

    const struct expr *e = expr_child(item, operand);
    evaluate_for_later(p, e, needs_of(item, operand), chosen, v);
    for (size_t i = 0; *item->function->takes == 'e' && e->type & MOD_INFERRED &&
                       (i = first_from(v->scales, i, chosen->count, VALUE_NONE)) < chosen->count;
         i++)
        v->scales[i] = vector_has_misfit(v, i) ? VALUE_ENCODED : VALUE_NONE;
}

void projection_operands(struct projection *p, const struct expr *item, struct chosen *chosen,
                         struct vector *v)
{
    for (size_t k = 0; k < operand_count(item); k++)
        make_operand(p, item, k, chosen, v + k);
}

enum status projection_pack_operands(struct projection *p, uint16_t row, struct buf *out, struct error *err)
{
    struct chosen one = {&row, 1};

    for (size_t i = 0; i < items_count(&p->stage->items); i++) {
        for (size_t k = 0; k < operand_count(value_of(p, i)); k++) {
            make_operand(p, value_of(p, i), k, &one, &p->operand);
            TRY(evaluator_outcome(p->evaluator, err));
            vector_pack(&p->operand, 0, needs_of(value_of(p, i), k) & NEED_TEXT, out);
        }
    }
    return OK;
}

enum status projection_pack_input(struct projection *p, size_t item, uint16_t row, struct buf *out,
                                  struct error *err)
{
    const struct expr *e = value_of(p, item);
    const bool with_text = e->use != USE_NUMBER || !(e->type & MOD_NUMERIC) || e->is_truth;

    evaluate_for_later(p, e, with_text ? NEED_VALUE | NEED_TEXT : NEED_VALUE, &(struct chosen){&row, 1},
                       &p->operand);
    TRY(evaluator_outcome(p->evaluator, err));
    vector_pack(&p->operand, 0, with_text, out);
    return OK;
}

/* ---- For an order */

void projection_compute_order(struct projection *p, struct chosen *chosen)
{
    struct vector *v = p->vectors + items_count(&p->stage->items);

    for (size_t k = 0; k < items_count(&p->stage->order); k++)
        evaluate(p->evaluator, items_at(&p->stage->order, k)->value, NEED_VALUE, chosen, v + k);
}

size_t projection_order_key(const struct projection *p, size_t place, struct buf *out)
{
    const enum gaps gaps = p->evaluator->condition->query->settings.gaps;
    const struct vector *v = p->vectors + items_count(&p->stage->items);
    const size_t first = out->size;
    size_t per_size = 0;

    for (size_t k = 0; k < items_count(&p->stage->order); k++, v++) {
        const struct item *item = items_at(&p->stage->order, k);
        const size_t start = out->size;
        if (vector_is_plain(v, place))
            number_encode_units(v->units[place], v->scales[place], out);
        else
            buf_add_padded(out, vector_encoded(v, place));
        if (item->descends)
            value_reverse(out, start);
        if (UNLIKELY(gaps || v->scales[place] == VALUE_NONE)) {
            const struct key key = expr_key(item->value);
            value_place_gaps(gaps, &key, result_of(item->value, v, place), false, out, start);
        }
        per_size = k < p->stage->per_count ? out->size - first : per_size;
    }
    return per_size;
}

#include "exec/item.h"

#include "exec/summary/aggregate.h"
#include "exec/summary/sum.h"
#include "format/fields.h"
#include "plan/join/sides.h"
#include "types/digits.h"

struct items items_of(struct filter *f, const struct batch *b)
{
    static const struct item column;
    static const size_t first_key;
    const struct side *side = filter_query(f)->side;
    const struct output *own = f->plan->output;

    if (!own)
        return (struct items){f, b, &column, &first_key, 1};

    struct items all = {f,
                        b,
                        selection_item(own->selection, 0),
                        BUF_ITEMS(&f->plan->condition->selected, size_t),
                        selection_count(own->selection),
                        .writer = &(side && side->both->output ? side->both->output : own)->writer};
    all.are_copied = !row_writer_needs_utf8(all.writer);
    for (size_t i = 0; i < all.count; i++)
        all.are_copied &= !all.list[i].function;
    return all;
}

const struct zone *item_zone(const struct items *all, size_t item)
{
    const struct binding *binding = all->filter->plan->condition->binding;

    return binding_zone(binding, binding_selected(binding, item));
}

static void floor_time(const struct items *all, size_t item, struct slice encoded, struct buf *out)
{
    timestamp_encode_seconds(
        timestamp_floor(timestamp_seconds(encoded), all->list[item].seconds, item_zone(all, item)), out);
}

enum status item_encode(const struct items *all, size_t item, struct buf *out, enum parse_result *result,
                        struct error *err)
{
    const size_t start = out->size;

    TRY(encoder_encode_key(all->batch->encoder, &all->batch->piece, all->keys[item], out, result, err));
    TRY(buf_check(out, err));
    if (UNLIKELY(all->list[item].seconds) && parsed_has_value(*result)) {
        out->size = start;
        floor_time(all, item, (struct slice){out->data + start}, out);
    }
    return OK;
}

enum status items_require_text(const struct items *all, size_t first, size_t end, struct error *err)
{
    struct encoder *e = all->batch->encoder;

    if (LIKELY(!row_writer_needs_utf8(all->writer)) || first == end ||
        fields_require_text(&e->cutter, BUF_ITEMS(&e->columns, size_t) + all->keys[first], end - first,
                            all->writer, err) == OK)
        return OK;
    return batch_blame(all->batch, err);
}

/* ---- What becomes of a vector's values after they are parsed. Each is for one value. */

static enum parse_result result_of(const struct key *key, const struct vector *v, size_t i)
{
    if (v->scales[i] != VALUE_NONE)
        return PARSED_PLAIN;
    return key_is_typed(key) && *vector_encoded(v, i).data == KEY_INVALID_BYTE ? PARSED_INVALID
                                                                               : PARSED_EMPTY;
}

/* Puts it into its bucket, and gaps in their place. */
static void make_group_key(const struct items *all, size_t item, struct vector *v, size_t i)
{
    const struct query *q = filter_query(all->filter);
    const enum parse_result result = result_of(item_key(all, item), v, i);
    const size_t start = v->encoded.size;

    if (!buf_reserve(&v->encoded, v->ranges[i].size + SLACK))
        return;
    if (all->list[item].seconds && parsed_has_value(result))
        floor_time(all, item, vector_encoded(v, i), &v->encoded);
    else
        buf_add_slice(&v->encoded, vector_encoded(v, i));
    value_place_gaps(q->settings.gaps, item_key(all, item), result, q->tallies && q->backwards, &v->encoded,
                     start);
    if (q->tallies && q->backwards)
        value_reverse(&v->encoded, start);
    vector_end_value(v, i, start, parsed_has_value(result));
}

static enum status require_addable(const struct items *all, const struct vector *v, size_t i,
                                   struct error *err)
{
    const struct exact number = exact_of_encoded(vector_encoded(v, i));
    const bool is_tame = exact_is_tame(&number);

    exact_free(number);
    if (is_tame)
        return OK;
    error_set(err, 0, "'%.*s' has an exponent beyond %d, too wide for an exact sum", SLICE_SHOWN(v->texts[i]),
              WIDEST_EXPONENT);
    return batch_blame(all->batch, err);
}

/* A time between blanks has no known end in the text, so it is spelled anew. Its record is a batch of its
 * own. */
static void respell_open_time(const struct key *key, const struct layout *layout, struct vector *v)
{
    if ((key->modifiers & (MOD_TIME | MOD_INFERRED)) != MOD_TIME || key->name ||
        !layout_has_open_fields(layout))
        return;
    v->copies.size = 0;
    value_decode(key, vector_encoded(v, 0), &v->copies);
    v->texts[0] = buf_slice(&v->copies);
}

static enum status finish_value(const struct items *all, size_t item, enum argument argument,
                                struct vector *v, size_t i, struct error *err)
{
    const struct key *key = item_key(all, item);

    if (argument >= ARGUMENT_SHOWN && all->writer)
        TRY(items_require_text(all, item, item + 1, err));
    if (argument == ARGUMENT_GROUP)
        make_group_key(all, item, v, i);
    else if (argument == ARGUMENT_SHOWN && v->scales[i] == VALUE_ENCODED)
        respell_open_time(key, all->batch->encoder->set->layout, v);
    else if (argument == ARGUMENT_NUMBER && v->scales[i] == VALUE_ENCODED)
        TRY(require_addable(all, v, i, err));
    else if (argument == ARGUMENT_ANY && key->modifiers & MOD_INFERRED &&
             result_of(key, v, i) == PARSED_INVALID)
        v->scales[i] = VALUE_ENCODED; /* it is a value all the same */
    return v->copies.failed ? fail_memory(err) : buf_check(&v->encoded, err);
}

/* Whether finish_value has anything to do for ordinary values. */
static bool finishes_all(const struct items *all, size_t item, enum argument argument)
{
    const struct query *q = filter_query(all->filter);

    return (argument >= ARGUMENT_SHOWN && all->writer && row_writer_needs_utf8(all->writer)) ||
           (argument == ARGUMENT_SHOWN && !all->batch->records) ||
           (argument == ARGUMENT_GROUP && (all->list[item].seconds || q->settings.gaps || q->backwards));
}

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

enum status item_evaluate(const struct items *all, size_t item, struct chosen *chosen, struct vector *v,
                          struct error *err)
{
    const enum argument argument = aggregate_of(all->list[item].function)->argument;

    if (argument == ARGUMENT_NONE)
        return OK;

    const bool takes_decimals = argument == ARGUMENT_NUMBER || argument == ARGUMENT_SHOWN;
    const enum status status =
        (takes_decimals ? batch_decimals : batch_encode)(all->batch, all->keys[item], chosen, v, err);
    const uint8_t least = finishes_all(all, item, argument) ? 0
                          : argument == ARGUMENT_NUMBER     ? VALUE_ENCODED
                                                            : VALUE_NONE;
    const uint8_t *scales = v->scales;
    const size_t count = chosen->count;
    for (size_t i = first_from(scales, 0, count, least); i < count;
         i = first_from(scales, i + 1, count, least)) {
        batch_seek(all->batch, chosen->rows[i]);
        if (finish_value(all, item, argument, v, i, err) == FAILED) {
            chosen->count = i;
            return FAILED;
        }
    }
    return status;
}

enum status item_pack(const struct items *all, size_t item, struct buf *out, struct error *err)
{
    const enum argument argument = aggregate_of(all->list[item].function)->argument;
    const struct batch one = {all->batch->encoder, NULL, all->batch->piece};
    struct vector *v = all->filter->vectors;
    struct items own = *all;

    own.batch = &one;
    TRY(item_evaluate(&own, item, &(struct chosen){&(uint16_t){0}, 1}, v, err));
    if (argument != ARGUMENT_NONE)
        vector_pack(v, 0, argument >= ARGUMENT_SHOWN, out);
    return OK;
}

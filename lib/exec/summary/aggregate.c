#include "exec/summary/aggregate.h"

#include "exec/summary/sum.h"
#include "types/decimal.h"

#define EXTRA_HEAD 8 /* its size and its room */

static struct slice extra_at(const struct extras *x, uint32_t number)
{
    return number ? (struct slice){x->bytes.data + number, load_le32(x->bytes.data + number - EXTRA_HEAD)}
                  : (struct slice){0};
}

static void extra_set(struct extras *x, uint32_t *number, const struct buf *string)
{
    const size_t room = string->size + MIN(string->size / 4, 64);

    x->bytes.failed |= string->failed || x->bytes.size + EXTRA_HEAD + room > UINT32_MAX;
    if (!x->bytes.failed && (!*number || load_le32(x->bytes.data + *number - 4) < string->size) &&
        buf_reserve(&x->bytes, EXTRA_HEAD + room)) {
        *number = (uint32_t)(x->bytes.size + EXTRA_HEAD);
        store_le32(x->bytes.data + *number - 4, (uint32_t)room);
        x->bytes.size += EXTRA_HEAD + room;
    }
    if (x->bytes.failed)
        return;
    store_le32(x->bytes.data + *number - EXTRA_HEAD, (uint32_t)string->size);
    memcpy(x->bytes.data + *number, string->data, string->size);
}

void extras_free(struct extras *x)
{
    buf_free(&x->bytes);
    buf_free(&x->scratch[0]);
    buf_free(&x->scratch[1]);
}

static inline void *state_at(const struct aggregation *u, size_t i)
{
    return u->states[i] + u->offset;
}

/* ---- Counts */

static enum cell_kind finish_records(struct outcome o, struct buf *text)
{
    buf_add_decimal(text, o.records, 0);
    return CELL_JSON;
}

static enum cell_kind finish_distinct(struct outcome o, struct buf *text)
{
    buf_add_decimal(text, o.distinct, 0);
    return CELL_JSON;
}

static void update_count(struct aggregation u)
{
    for (size_t i = 0; i < u.count; i++)
        *(uint64_t *)state_at(&u, i) += u.values->scales[i] != VALUE_NONE;
}

static void store_count(const void *state, struct extras *extras, struct buf *out)
{
    (void)extras;
    wire_add_number(out, *(const uint64_t *)state);
}

static void merge_counts(struct wire *a, struct wire *b, struct buf *out)
{
    wire_add_number(out, wire_number(a) + wire_number(b));
}

static enum cell_kind finish_count(struct outcome o, struct buf *text)
{
    buf_add_decimal(text, wire_number(o.stored), 0);
    return CELL_JSON;
}

/* ---- Sums. Whatever would overflow the state is added to an extra, in the stored form. */

struct sum_state {
    int64_t units;
    uint32_t extra;
    uint16_t count;
    uint8_t scale;
};

/* Takes the first scratch buffer. */
static void add_to_extra(struct sum_state *s, struct extras *x)
{
    struct wire old = wire_of(extra_at(x, s->extra));
    struct wire added = wire_of(buf_slice(&x->scratch[0]));

    x->scratch[1].size = 0;
    sum_merge(&old, &added, &x->scratch[1]);
    x->bytes.failed |= x->scratch[0].failed;
    extra_set(x, &s->extra, &x->scratch[1]);
}

NEVER_INLINE void add_slowly(struct sum_state *s, const struct vector *v, size_t i, struct extras *x)
{
    int64_t units = vector_is_plain(v, i) ? v->units[i] : 0;
    uint8_t scale = v->scales[i];

    x->scratch[0].size = 0;
    if (scale == VALUE_ENCODED && !number_units(vector_encoded(v, i), &units, &scale)) {
        sum_store_exact(1, exact_of_encoded(vector_encoded(v, i)), &x->scratch[0]);
        add_to_extra(s, x);
        return;
    }

    const uint8_t common = MAX(scale, s->scale);
    int64_t terms[] = {s->units, units};
    if (s->count < UINT16_MAX && decimal_rescale(terms, s->scale, common) &&
        decimal_rescale(terms + 1, scale, common) && !__builtin_add_overflow(terms[0], terms[1], terms)) {
        *s = (struct sum_state){terms[0], s->extra, (uint16_t)(s->count + 1), common};
        return;
    }
    sum_store(s->count, s->scale, s->units, &x->scratch[0]);
    add_to_extra(s, x);
    *s = (struct sum_state){units, s->extra, 1, scale};
}

static void update_sum(struct aggregation u)
{
    const int64_t *all_units = u.values->units;
    const uint8_t *scales = u.values->scales;

    for (size_t i = 0; i < u.count; i++) {
        struct sum_state *s = state_at(&u, i);
        int64_t units;
        if (LIKELY(
                scales[i] <= s->scale && s->count < UINT16_MAX &&
                !__builtin_mul_overflow(all_units[i], power_of_ten((size_t)(s->scale - scales[i])), &units) &&
                !__builtin_add_overflow(s->units, units, &units))) {
            s->units = units;
            s->count++;
        } else if (scales[i] != VALUE_NONE) {
            add_slowly(s, u.values, i, u.extras);
        }
    }
}

static void store_sum(const void *state, struct extras *x, struct buf *out)
{
    const struct sum_state *s = state;

    x->scratch[0].size = 0;
    sum_store(s->count, s->scale, s->units, s->extra ? &x->scratch[0] : out);
    if (!s->extra)
        return;

    struct wire terms[] = {wire_of(extra_at(x, s->extra)), wire_of(buf_slice(&x->scratch[0]))};
    sum_merge(terms, terms + 1, out);
    out->failed |= x->scratch[0].failed;
}

static enum cell_kind finish_sum(struct outcome o, struct buf *text)
{
    sum_spell(o.stored, false, text);
    return CELL_JSON;
}

static enum cell_kind finish_mean(struct outcome o, struct buf *text)
{
    sum_spell(o.stored, true, text);
    return CELL_JSON;
}

/* ---- Extremes. Of equal values the least text wins, so that the order of the records makes no difference.
 */

/* Stored as two strings. It has no text if there was no value. */
struct candidate {
    struct slice encoded;
    struct slice text;
};

struct extreme_state {
    int64_t units; /* of the best so far, if that is plain */
    uint32_t extra;
    uint8_t scale;
};

static struct candidate candidate_take(struct wire *stored)
{
    const struct slice encoded = wire_string(stored);

    return (struct candidate){encoded, wire_string(stored)};
}

static void candidate_add(struct candidate c, struct buf *out)
{
    wire_add_string(out, c.encoded);
    wire_add_string(out, c.text);
}

static bool is_better(struct candidate a, struct candidate b, bool wants_greatest)
{
    if (!a.text.size || !b.text.size)
        return a.text.size;

    const int order = slice_compare(a.encoded, b.encoded);
    return order ? (order > 0) == wants_greatest : slice_compare(a.text, b.text) < 0;
}

static void offer(struct extreme_state *s, const struct vector *v, size_t i, bool wants_greatest,
                  struct extras *x)
{
    struct wire stored = wire_of(extra_at(x, s->extra));
    const struct candidate best = candidate_take(&stored);
    const bool is_plain = vector_is_plain(v, i);

    if (slice_equal(best.text, v->texts[i]) && is_plain && s->scale == v->scales[i] &&
        s->units == v->units[i])
        return;
    x->scratch[0].size = x->scratch[1].size = 0;
    if (is_plain)
        number_encode_units(v->units[i], v->scales[i], &x->scratch[0]);
    x->bytes.failed |= x->scratch[0].failed;

    const struct candidate offered = {is_plain ? buf_slice(&x->scratch[0]) : vector_encoded(v, i),
                                      v->texts[i]};
    if (!is_better(offered, best, wants_greatest))
        return;
    candidate_add(offered, &x->scratch[1]);
    extra_set(x, &s->extra, &x->scratch[1]);
    *s = (struct extreme_state){is_plain ? v->units[i] : 0, s->extra, v->scales[i]};
}

ALWAYS_INLINE void update_extreme(struct aggregation u, bool wants_greatest)
{
    const struct vector *v = u.values;

    for (size_t i = 0; i < u.count; i++) {
        struct extreme_state *s = state_at(&u, i);
        int64_t best = s->units;
        int64_t own = vector_is_plain(v, i) ? v->units[i] : 0;
        const uint8_t scale = MAX(s->scale, v->scales[i]);
        const bool is_worse = s->extra && scale <= MOST_SCALE && decimal_rescale(&best, s->scale, scale) &&
                              decimal_rescale(&own, v->scales[i], scale) &&
                              (wants_greatest ? own < best : own > best);
        if (!is_worse && v->scales[i] != VALUE_NONE)
            offer(s, v, i, wants_greatest, u.extras);
    }
}

static void update_least(struct aggregation u)
{
    update_extreme(u, false);
}

static void update_greatest(struct aggregation u)
{
    update_extreme(u, true);
}

static void store_extreme(const void *state, struct extras *x, struct buf *out)
{
    struct wire stored = wire_of(extra_at(x, ((const struct extreme_state *)state)->extra));

    candidate_add(candidate_take(&stored), out);
}

static void merge_extremes(struct wire *a, struct wire *b, bool wants_greatest, struct buf *out)
{
    const struct candidate first = candidate_take(a);
    const struct candidate second = candidate_take(b);

    candidate_add(is_better(first, second, wants_greatest) ? first : second, out);
}

static void merge_least(struct wire *a, struct wire *b, struct buf *out)
{
    merge_extremes(a, b, false, out);
}

static void merge_greatest(struct wire *a, struct wire *b, struct buf *out)
{
    merge_extremes(a, b, true, out);
}

static enum cell_kind finish_extreme(struct outcome o, struct buf *text)
{
    const struct candidate found = candidate_take(o.stored);

    if (o.is_json_number && found.text.size)
        number_decode(found.encoded, text);
    else
        buf_add_slice(text, found.text);
    return o.is_json_number || !text->size ? CELL_JSON : CELL_TEXT;
}

const struct aggregate *aggregate_of(enum function function)
{
    static const struct aggregate table[] = {
        [FUNCTION_NONE] = {ARGUMENT_GROUP},
        [FUNCTION_BUCKET] = {ARGUMENT_GROUP},
        [FUNCTION_COUNT_ALL] = {ARGUMENT_NONE, .finish = finish_records},
        [FUNCTION_COUNT] = {ARGUMENT_ANY, sizeof(uint64_t), update_count, store_count, merge_counts,
                            finish_count},
        [FUNCTION_DISTINCT] = {ARGUMENT_ANY, .finish = finish_distinct},
        [FUNCTION_SUM] = {ARGUMENT_NUMBER, 16, update_sum, store_sum, sum_merge, finish_sum},
        [FUNCTION_MEAN] = {ARGUMENT_NUMBER, 16, update_sum, store_sum, sum_merge, finish_mean},
        [FUNCTION_MIN] = {ARGUMENT_SHOWN, 16, update_least, store_extreme, merge_least, finish_extreme},
        [FUNCTION_MAX] = {ARGUMENT_SHOWN, 16, update_greatest, store_extreme, merge_greatest, finish_extreme},
    };

    _Static_assert(sizeof(struct sum_state) <= 16 && sizeof(struct extreme_state) <= 16, "the states fit");
    return table + function;
}

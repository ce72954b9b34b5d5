#include "exec/summary/sum.h"

#define SCALE_AT 8
#define UNITS_AT 9
#define SHORT_SIZE 17
#define LONG_SCALE 255

struct sum {
    uint64_t count;
    uint8_t scale;
    int64_t units;
    struct slice text; /* instead, under LONG_SCALE */
};

void sum_store(uint64_t count, uint8_t scale, int64_t units, struct buf *out)
{
    if (!buf_reserve(out, SHORT_SIZE))
        return;

    uint8_t *to = out->data + out->size;
    store_le64(to, count);
    to[SCALE_AT] = scale;
    store_le64(to + UNITS_AT, (uint64_t)units);
    out->size += SHORT_SIZE;
}

static inline struct sum take(struct wire *w)
{
    const struct slice head = wire_bytes(w, SHORT_SIZE);

    if (!head.size)
        return (struct sum){0};

    struct sum s = {load_le64(head.data), head.data[SCALE_AT], (int64_t)load_le64(head.data + UNITS_AT)};
    if (UNLIKELY(s.scale == LONG_SCALE))
        s.text = wire_string(w);
    return s;
}

static struct exact exact_of_sum(struct sum s)
{
    return s.scale == LONG_SCALE ? exact_of_text(s.text) : exact_of_units(s.units, s.scale);
}

void sum_store_exact(uint64_t count, struct exact sum, struct buf *out)
{
    sum_store(count, LONG_SCALE, 0, out);

    const size_t start = wire_begin_string(out);
    exact_spell(sum, out);
    wire_end_string(out, start);
}

struct exact sum_take(struct wire *stored, uint64_t *count)
{
    const struct sum s = take(stored);

    *count = s.count;
    return exact_of_sum(s);
}

/* Takes one off each, and appends their sum. One that has none left counts as 0. */
static void sum_merge(struct wire *a, struct wire *b, struct buf *out)
{
    const struct sum first = take(a);
    const struct sum second = take(b);
    const uint64_t count = first.count + second.count;
    const uint8_t scale = MAX(first.scale, second.scale);
    int64_t terms[] = {first.units, second.units};

    if (LIKELY(scale != LONG_SCALE && decimal_rescale(terms, first.scale, scale) &&
               decimal_rescale(terms + 1, second.scale, scale) &&
               !__builtin_add_overflow(terms[0], terms[1], terms)))
        sum_store(count, scale, terms[0], out);
    else
        sum_store_exact(count, exact_add(exact_of_sum(first), exact_of_sum(second)), out);
}

void sums_merge(struct slice a, struct slice b, struct buf *out)
{
    for (struct wire first = wire_of(a), second = wire_of(b); wire_has_more(&second);)
        sum_merge(&first, &second, out);
}

void sums_store_with_extra(const struct extras *x, uint32_t extra, struct buf *out)
{
    sums_merge(extra_at(x, extra), buf_slice(x->scratch), out);
    out->failed |= x->scratch->failed;
}

void sums_add_to_extra(struct extras *x, uint32_t *extra)
{
    x->scratch[1].size = 0;
    sums_store_with_extra(x, *extra, x->scratch + 1);
    extra_set(x, extra, x->scratch + 1);
}

/* ---- sum and mean. Whatever would overflow the state is added to an extra, in the stored form. */

struct sum_state {
    int64_t units;
    uint32_t extra;
    uint16_t count;
    uint8_t scale;
};

NEVER_INLINE void add_slowly(struct sum_state *s, const struct vector *v, size_t i, struct extras *x)
{
    int64_t units = vector_is_plain(v, i) ? v->units[i] : 0;
    uint8_t scale = v->scales[i];

    x->scratch[0].size = 0;
    if (scale == VALUE_ENCODED && !number_units(vector_encoded(v, i), &units, &scale)) {
        sum_store_exact(1, exact_of_encoded(vector_encoded(v, i)), &x->scratch[0]);
        sums_add_to_extra(x, &s->extra);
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
    sums_add_to_extra(x, &s->extra);
    *s = (struct sum_state){units, s->extra, 1, scale};
}

static void update_sum(struct aggregation u)
{
    const int64_t *all_units = u.values->units;
    const uint8_t *scales = u.values->scales;

    for (size_t i = 0; i < u.count; i++) {
        struct sum_state *s = aggregation_state(&u, i);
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
    if (s->extra)
        sums_store_with_extra(x, s->extra, out);
}

static enum cell_kind finish_sum(struct outcome o, struct buf *text)
{
    const struct sum s = take(o.stored);

    if (s.scale == LONG_SCALE)
        buf_add_slice(text, s.text);
    else if (s.count)
        decimal_spell(s.units, s.scale, text);
    return CELL_JSON;
}

static enum cell_kind finish_mean(struct outcome o, struct buf *text)
{
    const struct sum s = take(o.stored);

    if (!s.count)
        return CELL_JSON;

    const struct rounded mean = decimal_divide(s.units, (int64_t)s.count, s.scale);
    if (s.scale != LONG_SCALE && mean.scale >= 0 && mean.scale <= DECIMAL_DIGITS)
        decimal_spell(mean.units, (uint8_t)mean.scale, text);
    else
        exact_spell(exact_divide(exact_of_sum(s), exact_of_units(s.count, 0)), text);
    return CELL_JSON;
}

_Static_assert(sizeof(struct sum_state) == 16, "a state's size is a multiple of 8");

const struct aggregate sum_aggregate = {sizeof(struct sum_state), update_sum, store_sum, sum_merge,
                                        finish_sum};
const struct aggregate mean_aggregate = {sizeof(struct sum_state), update_sum, store_sum, sum_merge,
                                         finish_mean};

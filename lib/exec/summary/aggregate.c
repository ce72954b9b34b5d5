#include "exec/summary/aggregate.h"

#include "exec/summary/sum.h"
#include "types/decimal.h"

/* ---- Counts */

static enum cell_kind finish_records(struct outcome o, struct buf *text)
{
    buf_add_decimal(text, o.records, 0);
    return CELL_JSON;
}

enum cell_kind finish_members(struct outcome o, struct buf *text)
{
    buf_add_slice(text, o.of_members);
    return CELL_JSON;
}

static void update_count(struct aggregation u)
{
    for (size_t i = 0; i < u.count; i++)
        *(uint64_t *)aggregation_state(&u, i) += u.values->scales[i] != VALUE_NONE;
}

static void update_passes(struct aggregation u)
{
    for (size_t i = 0; i < u.count; i++)
        *(uint64_t *)aggregation_state(&u, i) += (uint64_t)u.values->units[i];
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

_Static_assert(sizeof(struct sum_state) == 16, "a state's size is a multiple of 8");

const struct aggregate records_aggregate = {.finish = finish_records};
const struct aggregate count_aggregate = {sizeof(uint64_t), update_count, store_count, merge_counts,
                                          finish_count};
const struct aggregate passes_aggregate = {sizeof(uint64_t), update_passes, store_count, merge_counts,
                                           finish_count};
const struct aggregate distinct_aggregate = {.finish = finish_members, .members = MEMBERS_DISTINCT};
const struct aggregate sum_aggregate = {sizeof(struct sum_state), update_sum, store_sum, sum_merge,
                                        finish_sum};
const struct aggregate mean_aggregate = {sizeof(struct sum_state), update_sum, store_sum, sum_merge,
                                         finish_mean};

/* stddev and corr. They keep exact sums of values, squares and products, so only the last step rounds. */
#include "exec/summary/sum.h"

enum { X, XX, Y, YY, XY, ALL_SUMS };

/* Whatever does not fit goes to the extra, in the stored form: its sums, one after another. */
struct moments {
    uint64_t count;
    uint32_t extra;
    uint8_t scales[2];
    wide_int sums[];
};

static size_t sum_count(size_t variables)
{
    return variables == 1 ? Y : ALL_SUMS;
}

/* Sets the first scratch buffer. */
static void store_sums(const struct moments *m, size_t variables, struct extras *x)
{
    const int64_t scales[] = {m->scales[0], (int64_t)2 * m->scales[0], m->scales[1],
                              (int64_t)2 * m->scales[1], m->scales[0] + m->scales[1]};

    x->scratch->size = 0;
    for (size_t k = 0; k < sum_count(variables); k++) {
        if (scales[k] <= MOST_SCALE && m->sums[k] == (int64_t)m->sums[k])
            sum_store(m->count, (uint8_t)scales[k], (int64_t)m->sums[k], x->scratch);
        else
            sum_store_exact(m->count, exact_of_units(m->sums[k], scales[k]), x->scratch);
    }
}

/* The sum of products is no greater than one of the sums of squares, so only those are watched. */
ALWAYS_INLINE bool add_plain(struct moments *m, const struct vector *v, size_t i, size_t variables)
{
    int64_t units[2] = {0};

    for (size_t k = 0; k < variables; k++) {
        units[k] = v[k].units[i];
        if (v[k].scales[i] > m->scales[k] || !decimal_rescale(units + k, v[k].scales[i], m->scales[k]) ||
            m->sums[2 * k + XX] >> 125)
            return false;
    }
    for (size_t k = 0; k < variables; k++) {
        m->sums[2 * k + X] += units[k];
        m->sums[2 * k + XX] += (wide_int)units[k] * units[k];
    }
    if (variables > 1)
        m->sums[XY] += (wide_int)units[0] * units[1];
    m->count++;
    return true;
}

NEVER_INLINE void add_slowly(struct moments *m, const struct vector *v, size_t i, size_t variables,
                             struct extras *x)
{
    bool starts_anew = false;

    for (size_t k = 0; k < variables; k++)
        starts_anew |=
            (vector_is_plain(v + k, i) && v[k].scales[i] > m->scales[k]) || m->sums[2 * k + XX] >> 125;
    if (starts_anew && m->count) {
        store_sums(m, variables, x);
        sums_add_to_extra(x, &m->extra);
        memset(m->sums, 0, sum_count(variables) * sizeof(wide_int));
        m->count = 0;
    }
    for (size_t k = 0; k < variables; k++)
        m->scales[k] = vector_is_plain(v + k, i) ? MAX(m->scales[k], v[k].scales[i]) : m->scales[k];
    if (add_plain(m, v, i, variables))
        return;
    x->scratch->size = 0;
    for (size_t k = 0; k < variables; k++) {
        sum_store_exact(1, vector_exact(v + k, i), x->scratch);
        sum_store_exact(1, exact_multiply(vector_exact(v + k, i), vector_exact(v + k, i)), x->scratch);
    }
    if (variables > 1)
        sum_store_exact(1, exact_multiply(vector_exact(v, i), vector_exact(v + 1, i)), x->scratch);
    sums_add_to_extra(x, &m->extra);
}

/* A pair counts only if it has both. */
ALWAYS_INLINE void update(struct aggregation u, size_t variables)
{
    for (size_t i = 0; i < u.count; i++) {
        struct moments *m = aggregation_state(&u, i);
        if (UNLIKELY(!add_plain(m, u.values, i, variables)) && u.values->scales[i] != VALUE_NONE &&
            u.values[variables - 1].scales[i] != VALUE_NONE)
            add_slowly(m, u.values, i, variables, u.extras);
    }
}

/* The sums are stored as one string. */
static void store(const struct moments *m, size_t variables, struct extras *x, struct buf *out)
{
    const size_t start = wire_begin_string(out);

    store_sums(m, variables, x);
    sums_store_with_extra(x, m->extra, out);
    wire_end_string(out, start);
}

static void merge(struct wire *a, struct wire *b, struct buf *out)
{
    const size_t start = wire_begin_string(out);

    sums_merge(wire_string(a), wire_string(b), out);
    wire_end_string(out, start);
}

/* So many times the sum of the products, less the product of the sums. It uses up only the first. */
static struct exact spread_of(uint64_t count, struct exact products, const struct exact *a,
                              const struct exact *b)
{
    return exact_subtract(exact_multiply(exact_of_units(count, 0), products),
                          exact_multiply(exact_copy(a), exact_copy(b)));
}

/* Nothing if the divisor is 0. */
static enum cell_kind spell_root(struct exact dividend, struct exact divisor, struct buf *text)
{
    if (!exact_is_zero(&divisor)) {
        exact_spell(exact_divide_and_root(dividend, divisor), text);
        return CELL_JSON;
    }
    text->failed |= divisor.limbs.failed;
    exact_free(dividend);
    exact_free(divisor);
    return CELL_JSON;
}

/* ---- stddev */

static void update_one(struct aggregation u)
{
    update(u, 1);
}

static void store_one(const void *state, struct extras *x, struct buf *out)
{
    store(state, 1, x, out);
}

static enum cell_kind finish_deviation(struct outcome o, struct buf *text)
{
    struct wire stored = wire_of(wire_string(o.stored));
    uint64_t count;
    const struct exact sum = sum_take(&stored, &count);
    const struct exact squares = sum_take(&stored, &count);
    const struct exact spread = spread_of(count, squares, &sum, &sum);

    exact_free(sum);
    return spell_root(spread, exact_of_units((wide_int)count * ((wide_int)count - 1), 0), text);
}

const struct aggregate deviation_aggregate = {sizeof(struct moments) + Y * sizeof(wide_int), update_one,
                                              store_one, merge, finish_deviation};

/* ---- corr */

static void update_two(struct aggregation u)
{
    update(u, 2);
}

static void store_two(const void *state, struct extras *x, struct buf *out)
{
    store(state, 2, x, out);
}

static enum cell_kind finish_correlation(struct outcome o, struct buf *text)
{
    struct wire stored = wire_of(wire_string(o.stored));
    struct exact sums[ALL_SUMS];
    uint64_t count;

    for (size_t k = 0; k < ALL_SUMS; k++)
        sums[k] = sum_take(&stored, &count);

    const struct exact shared = spread_of(count, sums[XY], sums + X, sums + Y);
    const struct exact own = exact_multiply(spread_of(count, sums[XX], sums + X, sums + X),
                                            spread_of(count, sums[YY], sums + Y, sums + Y));
    struct exact size = exact_copy(&shared);
    size.is_negative = false;
    exact_free(sums[X]);
    exact_free(sums[Y]);
    return spell_root(exact_multiply(shared, size), own, text);
}

const struct aggregate correlation_aggregate = {sizeof(struct moments) + ALL_SUMS * sizeof(wide_int),
                                                update_two, store_two, merge, finish_correlation};

/* The aggregates that give one of their values. */
#include "exec/summary/aggregate.h"
#include "format/write/json_writer.h"

/* The value that a group has chosen so far. It is kept in an extra, and stored as one string. */
struct candidate {
    struct slice place; /* of its row; only for first and last */
    struct slice encoded;
    struct slice text; /* empty if there was no value */
};

/* The state of first and last is only its first member. */
struct extreme_state {
    uint32_t extra;
    uint8_t scale;
    int64_t units; /* of the best so far, if that is plain */
};

static struct candidate candidate_of(struct slice stored)
{
    struct wire w = wire_of(stored);
    const struct slice place = wire_string(&w);
    const struct slice encoded = wire_string(&w);

    return (struct candidate){place, encoded, wire_string(&w)};
}

/* The encoding of a plain value lies in the first scratch buffer. */
static struct slice encoding_of(const struct vector *v, size_t i, struct extras *x)
{
    if (!vector_is_plain(v, i))
        return vector_encoded(v, i);
    x->scratch->size = 0;
    number_encode_units(v->units[i], v->scales[i], x->scratch);
    x->bytes.failed |= x->scratch->failed;
    return buf_slice(x->scratch);
}

static void keep(struct candidate c, struct extras *x, uint32_t *extra)
{
    struct buf *stored = x->scratch + 1;

    stored->size = 0;
    wire_add_string(stored, c.place);
    wire_add_string(stored, c.encoded);
    wire_add_string(stored, c.text);
    extra_set(x, extra, stored);
}

/* Of equal values the least text wins, so that the order of the records makes no difference. */
static inline bool is_better(struct candidate a, struct candidate b, bool wants_greatest)
{
    if (a.place.size && b.place.size)
        return (slice_compare(a.place, b.place) > 0) == wants_greatest;
    if (!a.text.size || !b.text.size)
        return a.place.size || a.text.size;

    const int order = slice_compare(a.encoded, b.encoded);
    return order ? (order > 0) == wants_greatest : slice_compare(a.text, b.text) < 0;
}

static void store_extreme(const void *state, struct extras *x, struct buf *out)
{
    wire_add_string(out, extra_at(x, *(const uint32_t *)state));
}

static void merge_extremes(struct wire *a, struct wire *b, bool wants_greatest, struct buf *out)
{
    const struct slice first = wire_string(a);
    const struct slice second = wire_string(b);

    wire_add_string(out,
                    is_better(candidate_of(first), candidate_of(second), wants_greatest) ? first : second);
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
    const struct candidate found = candidate_of(wire_string(o.stored));

    *o.encoded = found.encoded;
    if (o.is_json_number && found.text.size && *found.encoded.data != KEY_INVALID_BYTE)
        number_decode(found.encoded, text);
    else
        buf_add_slice(text, found.text);
    return (o.is_json_number && json_is_number(buf_slice(text))) || !text->size ? CELL_JSON : CELL_TEXT;
}

/* ---- min and max */

static void offer(struct extreme_state *s, const struct vector *v, size_t i, bool wants_greatest,
                  struct extras *x)
{
    const struct candidate best = candidate_of(extra_at(x, s->extra));
    const bool is_plain = vector_is_plain(v, i);

    if (slice_equal(best.text, v->texts[i]) && is_plain && s->scale == v->scales[i] &&
        s->units == v->units[i])
        return;

    const struct candidate offered = {{0}, encoding_of(v, i, x), v->texts[i]};
    if (!is_better(offered, best, wants_greatest))
        return;
    keep(offered, x, &s->extra);
    *s = (struct extreme_state){s->extra, v->scales[i], is_plain ? v->units[i] : 0};
}

ALWAYS_INLINE void update_extreme(struct aggregation u, bool wants_greatest)
{
    const struct vector *v = u.values;

    for (size_t i = 0; i < u.count; i++) {
        struct extreme_state *s = aggregation_state(&u, i);
        int64_t best = s->units;
        int64_t own = vector_is_plain(v, i) ? v->units[i] : 0;
        const uint8_t scale = MAX(s->scale, v->scales[i]);
        const bool is_worse = s->extra && scale <= MOST_SCALE && decimal_rescale(&best, s->scale, scale) &&
                              decimal_rescale(&own, v->scales[i], scale) &&
                              (wants_greatest ? own < best : own > best);
        const bool is_same = s->extra && !scale && s->units &&
                             s->units == v->units[i]; /* an integer has one spelling, but for -0 */
        if (!is_worse && !is_same && v->scales[i] != VALUE_NONE)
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

_Static_assert(sizeof(struct extreme_state) == 16, "a state's size is a multiple of 8");

const struct aggregate least_aggregate = {sizeof(struct extreme_state), update_least, store_extreme,
                                          merge_least, finish_extreme};
const struct aggregate greatest_aggregate = {sizeof(struct extreme_state), update_greatest, store_extreme,
                                             merge_greatest, finish_extreme};

/* ---- first and last */

ALWAYS_INLINE void update_end(struct aggregation u, bool wants_last)
{
    const struct vector *v = u.values;

    for (size_t n = 0; n < u.count; n++) {
        const size_t i = wants_last ? u.count - 1 - n : n;
        uint32_t *extra = aggregation_state(&u, i);
        struct wire stored = wire_of(extra_at(u.extras, *extra));
        struct candidate offered = {vector_encoded(v + 1, i)};
        if (!is_better(offered, (struct candidate){wire_string(&stored)}, wants_last))
            continue;
        offered.encoded = encoding_of(v, i, u.extras);
        if (v->scales[i] != VALUE_NONE || vector_has_misfit(v, i))
            offered.text = v->texts[i];
        keep(offered, u.extras, extra);
    }
}

static void update_first(struct aggregation u)
{
    update_end(u, false);
}

static void update_last(struct aggregation u)
{
    update_end(u, true);
}

const struct aggregate first_aggregate = {sizeof(uint64_t), update_first, store_extreme, merge_least,
                                          finish_extreme};
const struct aggregate last_aggregate = {sizeof(uint64_t), update_last, store_extreme, merge_greatest,
                                         finish_extreme};

/* The aggregates that give one of their values. */
#include "exec/summary/aggregate.h"
#include "format/write/json_writer.h"

/* ---- min and max. Of equal values the least text wins, so that the order of the records makes no
 * difference. */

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

    *o.encoded = found.encoded;
    if (o.is_json_number && found.text.size && *found.encoded.data != KEY_INVALID_BYTE)
        number_decode(found.encoded, text);
    else
        buf_add_slice(text, found.text);
    return (o.is_json_number && json_is_number(buf_slice(text))) || !text->size ? CELL_JSON : CELL_TEXT;
}

_Static_assert(sizeof(struct extreme_state) == 16, "a state's size is a multiple of 8");

const struct aggregate least_aggregate = {sizeof(struct extreme_state), update_least, store_extreme,
                                          merge_least, finish_extreme};
const struct aggregate greatest_aggregate = {sizeof(struct extreme_state), update_greatest, store_extreme,
                                             merge_greatest, finish_extreme};

/* ---- first and last. Their state is the number of an extra: a row's place as a string, and its value as a
 * candidate. */

static bool comes_nearer(struct slice place, struct slice than, bool wants_last)
{
    return place.size && (!than.size || (slice_compare(place, than) > 0) == wants_last);
}

ALWAYS_INLINE void update_end(struct aggregation u, bool wants_last)
{
    const struct vector *v = u.values;
    struct buf *scratch = u.extras->scratch;

    for (size_t n = 0; n < u.count; n++) {
        const size_t i = wants_last ? u.count - 1 - n : n;
        uint32_t *extra = aggregation_state(&u, i);
        struct wire stored = wire_of(extra_at(u.extras, *extra));
        if (!comes_nearer(vector_encoded(v + 1, i), wire_string(&stored), wants_last))
            continue;

        const struct slice none = {0};
        const bool is_gap = v->scales[i] == VALUE_NONE && !vector_has_misfit(v, i);
        scratch[0].size = scratch[1].size = 0;
        if (vector_is_plain(v, i))
            number_encode_units(v->units[i], v->scales[i], scratch);
        u.extras->bytes.failed |= scratch->failed;
        wire_add_string(scratch + 1, vector_encoded(v + 1, i));
        candidate_add((struct candidate){vector_is_plain(v, i) ? buf_slice(scratch) : vector_encoded(v, i),
                                         is_gap ? none : v->texts[i]},
                      scratch + 1);
        extra_set(u.extras, extra, scratch + 1);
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

static void store_end(const void *state, struct extras *x, struct buf *out)
{
    struct wire stored = wire_of(extra_at(x, *(const uint32_t *)state));

    wire_add_string(out, wire_string(&stored));
    candidate_add(candidate_take(&stored), out);
}

static void merge_ends(struct wire *a, struct wire *b, bool wants_last, struct buf *out)
{
    const struct slice places[] = {wire_string(a), wire_string(b)};
    const struct candidate candidates[] = {candidate_take(a), candidate_take(b)};
    const bool is_second = comes_nearer(places[1], places[0], wants_last);

    wire_add_string(out, places[is_second]);
    candidate_add(candidates[is_second], out);
}

static void merge_first(struct wire *a, struct wire *b, struct buf *out)
{
    merge_ends(a, b, false, out);
}

static void merge_last(struct wire *a, struct wire *b, struct buf *out)
{
    merge_ends(a, b, true, out);
}

static enum cell_kind finish_end(struct outcome o, struct buf *text)
{
    wire_string(o.stored);
    return finish_extreme(o, text);
}

const struct aggregate first_aggregate = {sizeof(uint64_t), update_first, store_end, merge_first, finish_end};
const struct aggregate last_aggregate = {sizeof(uint64_t), update_last, store_end, merge_last, finish_end};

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

NEVER_INLINE void merge_long(struct wire *a, struct wire *b, struct buf *out)
{
    const struct sum first = take(a);
    const struct sum second = take(b);

    sum_store_exact(first.count + second.count, exact_add(exact_of_sum(first), exact_of_sum(second)), out);
}

/* The usual case is done on the stored bytes. */
void sum_merge(struct wire *a, struct wire *b, struct buf *out)
{
    if (!wire_has_more(a)) {
        const uint8_t *start = b->at;
        take(b);
        buf_add_slice(out, slice_between(start, b->at));
        return;
    }
    if (a->end - a->at >= SHORT_SIZE && b->end - b->at >= SHORT_SIZE) {
        const uint8_t scale = MAX(a->at[SCALE_AT], b->at[SCALE_AT]);
        int64_t first = (int64_t)load_le64(a->at + UNITS_AT);
        int64_t second = (int64_t)load_le64(b->at + UNITS_AT);
        if (LIKELY(scale != LONG_SCALE && decimal_rescale(&first, a->at[SCALE_AT], scale) &&
                   decimal_rescale(&second, b->at[SCALE_AT], scale) &&
                   !__builtin_add_overflow(first, second, &first))) {
            sum_store(load_le64(a->at) + load_le64(b->at), scale, first, out);
            a->at += SHORT_SIZE;
            b->at += SHORT_SIZE;
            return;
        }
    }
    merge_long(a, b, out);
}

static void spell_mean(struct sum s, struct buf *text)
{
    const struct rounded mean = decimal_divide(s.units, (int64_t)s.count, s.scale);

    if (s.scale != LONG_SCALE && mean.scale >= 0 && mean.scale <= DECIMAL_DIGITS)
        decimal_spell(mean.units, (uint8_t)mean.scale, text);
    else
        exact_spell(exact_divide(exact_of_sum(s), exact_of_units(s.count, 0)), text);
}

void sum_spell(struct wire *stored, bool as_mean, struct buf *text)
{
    const struct sum s = take(stored);

    if (s.count && as_mean)
        spell_mean(s, text);
    else if (s.scale == LONG_SCALE)
        buf_add_slice(text, s.text);
    else if (s.count)
        decimal_spell(s.units, s.scale, text);
}

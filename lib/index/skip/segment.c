#include "index/skip/segment.h"

#include "index/contents.h"
#include "index/line_map.h"

#define SEGMENT_BYTES (64 * MIB)
#define TEXT_SHARE 29  /* bits for each 64 bytes */
#define TABLE_SHARE 38 /* less of a table repeats */

struct skip_sizes skip_sizes_of(const struct index *ix)
{
    const uint64_t stretch = map_stretch(ix);
    const uint64_t share = syntax_is_table(ix->layout.format.syntax) ? TABLE_SHARE : TEXT_SHARE;

    return (struct skip_sizes){stretch,
                               (uint32_t)MIN(MIN(stretch / 64, SEGMENT_BYTES / stretch), MOST_STRETCHES),
                               (uint32_t)(stretch / 64 * share / 64 * 64)};
}

static struct slice end_of(const struct value_range *r, size_t i)
{
    return (struct slice){r->ends[i], r->sizes[i]};
}

/* No encoding is the start of another, so what follows one makes no difference to its order. */
ALWAYS_INLINE void widen(struct value_range *r, size_t i, struct slice value)
{
    const size_t word = load_le64(value.data) == load_le64(r->ends[i]) ? 8 : 0;
    const uint64_t own = load_be64(r->ends[i] + word);
    const uint64_t other = load_be64(value.data + word);

    if (!(r->flags & RANGE_HAS_VALUE) || (i ? other > own : other < own)) {
        memcpy(r->ends[i], value.data, RANGE_KEPT);
        r->sizes[i] = (uint8_t)value.size;
    }
}

void range_add(struct value_range *r, struct slice encoded)
{
    const uint8_t flag = *encoded.data == KEY_EMPTY_BYTE     ? RANGE_HAS_GAP
                         : *encoded.data == KEY_INVALID_BYTE ? RANGE_HAS_MISFIT
                                                             : RANGE_HAS_VALUE;

    for (size_t i = 0; flag == RANGE_HAS_VALUE && i < 2; i++)
        widen(r, i, (struct slice){encoded.data, MIN(encoded.size, RANGE_KEPT)});
    r->flags |= flag;
}

void range_unite(struct value_range *r, const struct value_range *other)
{
    for (size_t i = 0; other->flags & RANGE_HAS_VALUE && i < 2; i++)
        widen(r, i, end_of(other, i));
    r->flags |= other->flags;
}

/* The greatest value may go on beyond what is kept of it. */
bool range_meets(const struct value_range *r, struct bounds bounds)
{
    static const uint8_t empty = KEY_EMPTY_BYTE;
    const struct slice low = {bounds.low.data, MIN(bounds.low.size, RANGE_KEPT)};

    return (r->flags & RANGE_HAS_VALUE && slice_compare(end_of(r, 1), low) >= 0 &&
            bounds_hold((struct bounds){{0}, bounds.high}, end_of(r, 0))) ||
           (r->flags & RANGE_HAS_GAP && bounds_hold(bounds, (struct slice){&empty, 1})) ||
           (r->flags & RANGE_HAS_MISFIT && (!bounds.high.size || *bounds.high.data == KEY_INVALID_BYTE));
}

void range_store(const struct value_range *r, struct buf *out)
{
    buf_add_byte(out, r->flags);
    for (size_t i = 0; r->flags & RANGE_HAS_VALUE && i < 2; i++)
        wire_add_string(out, end_of(r, i));
}

void range_load(struct value_range *r, struct wire *w)
{
    r->flags = (uint8_t)wire_number_up_to(w, 2 * RANGE_HAS_MISFIT - 1);
    for (size_t i = 0; r->flags & RANGE_HAS_VALUE && i < 2; i++) {
        const struct slice end = wire_bytes(w, wire_number_up_to(w, RANGE_KEPT));
        memcpy(r->ends[i], end.data, r->sizes[i] = (uint8_t)end.size);
    }
}

void segment_store(const struct segment *s, size_t key_count, struct buf *entry)
{
    place_add(entry, s->offset);
    wire_add_number(entry, s->count);
    wire_add_number(entry, s->rows);
    for (size_t k = 1; k < key_count; k++) {
        range_store(s->ranges + k, entry);
        wire_add_number(entry, s->ends[k] - s->ends[k - 1]);
    }
}

enum status segment_load(struct segment *s, const struct index *ix, struct slice entry, struct error *err)
{
    const struct skip_sizes sizes = skip_sizes_of(ix);
    struct wire w = wire_of(slice_from(entry_head(entry), MIN(PLACE_SIZE, entry.size - PLACE_SIZE)));

    s->offset = place_at(entry.data);
    s->blob = entry_place(entry);
    s->count = (uint32_t)wire_number_up_to(&w, sizes.stretches);
    s->rows = (uint32_t)wire_number_up_to(&w, sizes.bits);
    s->ends[0] = (uint64_t)s->rows * s->count / 8;
    for (size_t k = 1; k < keyset_count(&ix->keys); k++) {
        range_load(s->ranges + k, &w);
        s->ends[k] = s->ends[k - 1] + wire_number_up_to(&w, s->count * sizeof(struct value_range));
    }
    if (w.failed || !s->count || !s->rows || s->rows % 64 || sizes.bits % s->rows ||
        s->offset != segment_start(sizes, s->offset))
        return fail_damaged(&ix->blocks, ix->contents.entries.root, "leads to an impossible segment", err);
    return OK;
}

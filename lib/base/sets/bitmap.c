#include "base/sets/bitmap.h"

#include <errno.h>

#include "base/sets/roaring.h"
#include "base/wire.h"

/* From the Roaring format specification. */
enum {
    COOKIE_PLAIN = 12346,
    COOKIE_WITH_RUNS = 12347,
    OFFSETS_FROM = 4,
    LARGEST_ARRAY = 4096,
    BITSET_SIZE = 8192
};

/* An incomplete type stands in for the library's, so that its header stays out of ours. */
static roaring_bitmap_t *writable(struct bitmap *b)
{
    return (roaring_bitmap_t *)b;
}

static const roaring_bitmap_t *constant(const struct bitmap *b)
{
    return (const roaring_bitmap_t *)b;
}

static enum status check_errno(struct error *err)
{
    return errno == ENOMEM ? fail_memory(err) : OK;
}

enum status bitmap_new(struct bitmap **b, struct error *err)
{
    *b = NULL;
    TRY(roaring_load(err));
    *b = (struct bitmap *)roaring.bitmap_create_with_capacity(0);
    return *b ? OK : fail_memory(err);
}

void bitmap_free(struct bitmap **b)
{
    if (*b)
        roaring.bitmap_free(writable(*b));
    *b = NULL;
}

enum status bitmap_add(struct bitmap *b, const uint32_t *numbers, size_t count, struct error *err)
{
    errno = 0;
    roaring.bitmap_add_many(writable(b), count, numbers);
    return check_errno(err);
}

enum status bitmap_add_range(struct bitmap *b, uint32_t first, uint32_t last, struct error *err)
{
    errno = 0;
    if (first == last)
        roaring.bitmap_add(writable(b), first);
    else
        roaring.bitmap_add_range_closed(writable(b), first, last);
    return check_errno(err);
}

/* Not by removing a range: CRoaring 0.2 can then leave a container in a form that it does not read back. */
enum status bitmap_remove_from(struct bitmap *b, uint32_t first, struct error *err)
{
    struct bitmap *removed = NULL;

    if (roaring.bitmap_is_empty(constant(b)) || bitmap_last(b) < first)
        return OK;

    enum status status = bitmap_new(&removed, err);
    if (status == OK && (status = bitmap_add_range(removed, first, bitmap_last(b), err)) == OK)
        status = bitmap_combine(b, BITMAP_AND_NOT, removed, err);
    bitmap_free(&removed);
    return status;
}

enum status bitmap_combine(struct bitmap *b, enum bitmap_operation operation, const struct bitmap *other,
                           struct error *err)
{
    errno = 0;
    if (operation == BITMAP_AND)
        roaring.bitmap_and_inplace(writable(b), constant(other));
    else if (operation == BITMAP_OR)
        roaring.bitmap_or_inplace(writable(b), constant(other));
    else
        roaring.bitmap_andnot_inplace(writable(b), constant(other));
    return check_errno(err);
}

uint64_t bitmap_count(const struct bitmap *b)
{
    return roaring.bitmap_get_cardinality(constant(b));
}

uint64_t bitmap_count_common(const struct bitmap *a, const struct bitmap *b)
{
    return roaring.bitmap_and_cardinality(constant(a), constant(b));
}

uint32_t bitmap_first(const struct bitmap *b)
{
    return roaring.bitmap_minimum(constant(b));
}

uint32_t bitmap_last(const struct bitmap *b)
{
    return roaring.bitmap_maximum(constant(b));
}

void bitmap_export(const struct bitmap *b, uint32_t *numbers)
{
    roaring.bitmap_to_uint32_array(constant(b), numbers);
}

enum status bitmap_reader_start(struct bitmap_reader *r, struct bitmap **b, struct error *err)
{
    bitmap_reader_free(r);
    *r = (struct bitmap_reader){*b, roaring.create_iterator(constant(*b))};
    *b = NULL;
    return r->iterator ? OK : fail_memory(err);
}

void bitmap_reader_free(struct bitmap_reader *r)
{
    if (r->iterator)
        roaring.free_uint32_iterator(r->iterator);
    r->iterator = NULL;
    bitmap_free(&r->bitmap);
}

bool bitmap_reader_next(struct bitmap_reader *r, uint32_t *number)
{
    roaring_uint32_iterator_t *iterator = r->iterator;

    if (!iterator || !iterator->has_value)
        return false;
    *number = iterator->current_value;
    roaring.advance_uint32_iterator(iterator);
    return true;
}

static uint32_t take_16(struct wire *w)
{
    const struct slice bytes = wire_bytes(w, 2);

    return bytes.size ? load_le16(bytes.data) : 0;
}

static uint32_t take_32(struct wire *w)
{
    const uint32_t low = take_16(w);

    return low | take_16(w) << 16;
}

static bool is_valid_array(struct slice values)
{
    bool ascends = true;

    for (size_t at = 2; at < values.size; at += 2)
        ascends &= load_le16(values.data + at - 2) < load_le16(values.data + at);
    return ascends;
}

/* Counts within the bytes of each word and adds those up late, which needs no special instruction. */
static bool is_valid_bitset(struct slice words, uint32_t count)
{
    uint64_t bits = 0;

    for (size_t start = 0; start < words.size; start += 128) {
        uint64_t sums = 0;
        for (size_t at = 0; at < 128; at += 8) {
            uint64_t word;
            memcpy(&word, words.data + start + at, sizeof word);
            word -= word >> 1 & 0x5555555555555555;
            word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
            sums += (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f;
        }
        bits += ((sums & 0x00ff00ff00ff00ff) + (sums >> 8 & 0x00ff00ff00ff00ff)) * 0x0001000100010001 >> 48;
    }
    return bits == count;
}

static bool is_valid_runs(struct wire *w, uint32_t count)
{
    uint32_t lowest = 0;
    uint32_t total = 0;

    for (uint32_t runs = take_16(w); runs; runs--) {
        const uint32_t start = take_16(w);
        const uint32_t size = take_16(w) + 1;
        if (start < lowest || start + size > UINT16_MAX + 1)
            return false;
        lowest = start + size + 1;
        total += size;
    }
    return total == count;
}

static bool is_valid(struct slice stored)
{
    struct wire w = wire_of(stored);
    const uint32_t cookie = take_32(&w);
    const bool has_runs = (cookie & UINT16_MAX) == COOKIE_WITH_RUNS;
    const uint64_t containers = has_runs ? (cookie >> 16) + 1 : take_32(&w);
    const struct slice run_flags = wire_bytes(&w, has_runs ? divide_up(containers, 8) : 0);
    const struct slice heads = wire_bytes(&w, 4 * containers);

    wire_bytes(&w, !has_runs || containers >= OFFSETS_FROM ? 4 * containers : 0);
    if (w.failed || !containers || (!has_runs && cookie != COOKIE_PLAIN))
        return false;
    for (size_t i = 0; i < containers; i++) {
        const uint32_t count = load_le16(heads.data + 4 * i + 2) + 1U;
        if (i && load_le16(heads.data + 4 * i) <= load_le16(heads.data + 4 * i - 4))
            return false;
        if (has_runs && run_flags.data[i / 8] >> i % 8 & 1 ? !is_valid_runs(&w, count)
            : count > LARGEST_ARRAY ? !is_valid_bitset(wire_bytes(&w, BITSET_SIZE), count)
                                    : !is_valid_array(wire_bytes(&w, 2 * (uint64_t)count)))
            return false;
    }
    return !w.failed && !wire_has_more(&w);
}

enum status bitmap_store(struct bitmap *b, struct buf *out, struct error *err)
{
    errno = 0;
    roaring.bitmap_run_optimize(writable(b));
    TRY(check_errno(err));
    if (!buf_reserve(out, roaring.bitmap_portable_size_in_bytes(constant(b))))
        return fail_memory(err);

    const size_t start = out->size;
    out->size += roaring.bitmap_portable_serialize(constant(b), (char *)out->data + out->size);
    TRY(check_errno(err));
    return is_valid(slice_from(buf_slice(out), start))
               ? OK
               : fail(err, "CRoaring made a bitmap that it could not read again");
}

enum status bitmap_load(struct bitmap **b, struct slice stored, struct error *err)
{
    *b = NULL;
    if (!is_valid(stored))
        return END;
    TRY(roaring_load(err));
    errno = 0;
    *b = (struct bitmap *)roaring.bitmap_portable_deserialize_safe((const char *)stored.data, stored.size);
    return *b ? check_errno(err) : fail_memory(err);
}

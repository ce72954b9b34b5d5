/*
 * Makes segments of the extracted parts of stretches.
 *
 * Between the sinks here, a segment is one string: its blob, and then its entry with the size of the blob for
 * the blob's place. That is also the form in which a check compares them.
 */
#include "index/contents.h"
#include "index/kinds/set.h"
#include "index/skip/skip.h"

#define FULLEST_FOLDED \
    3 /* signatures are halved while at most this fraction of their bits would then be set */

struct segment_writer {
    struct entry_sink sink;
    const struct index *index;
    struct skip_sizes sizes;
    struct segment segment;
    struct buf signatures; /* of its stretches, as 64-bit words */
    struct buf ranges;     /* struct value_range: for each stretch, one for each key */
    struct buf whole;
};

/* Writes the blobs, and passes the entries on. */
struct segment_keeper {
    struct entry_sink sink;
    struct index *index;
    struct buf entry;
};

static uint64_t *signature_at(const struct segment_writer *w, size_t stretch)
{
    return BUF_ITEMS(&w->signatures, uint64_t) + stretch * (w->sizes.bits / 64);
}

static struct value_range *ranges_at(const struct segment_writer *w, size_t stretch)
{
    return BUF_ITEMS(&w->ranges, struct value_range) + stretch * keyset_count(&w->index->keys);
}

static bool add_zeros(struct buf *b, size_t size)
{
    if (!buf_reserve(b, size + sizeof(uint64_t)))
        return false;
    memset(b->data + b->size, 0, size + sizeof(uint64_t));
    b->size += size;
    return true;
}

/* Stretches that repeat much need few bits. */
static void fold(struct segment_writer *w)
{
    struct segment *s = &w->segment;

    for (s->rows = w->sizes.bits; s->rows % 128 == 0; s->rows /= 2) {
        const size_t half = s->rows / 128;
        uint64_t set = 0;
        for (size_t i = 0; i < s->count; i++)
            for (const uint64_t *word = signature_at(w, i); word < signature_at(w, i) + half; word++)
                set += (uint64_t)__builtin_popcountll(*word | word[half]);
        if (set * FULLEST_FOLDED > (uint64_t)s->count * s->rows / 2)
            break;
        for (size_t i = 0; i < s->count; i++)
            for (uint64_t *word = signature_at(w, i); word < signature_at(w, i) + half; word++)
                *word |= word[half];
    }
}

/* Swaps the two quarters off the diagonal, then those of each quarter, and so on. */
static void transpose(uint64_t square[64])
{
    uint64_t mask = UINT32_MAX;

    for (size_t width = 32; width; width /= 2, mask ^= mask << width) {
        for (size_t first = 0; first < 64; first += 2 * width) {
            for (size_t i = first; i < first + width; i++) {
                const uint64_t differing = (square[i] >> width ^ square[i + width]) & mask;
                square[i] ^= differing << width;
                square[i + width] ^= differing;
            }
        }
    }
}

static void set_bits(uint8_t *matrix, uint64_t first, uint64_t bits)
{
    uint8_t *at = matrix + first / 8;

    store_le64(at, load_le64(at) | bits << first % 8);
    at[8] |= (uint8_t)(bits >> 1 >> (63 - first % 8));
}

static void fill_matrix(const struct segment_writer *w, uint8_t *matrix)
{
    const struct segment *s = &w->segment;
    uint64_t square[64];

    for (size_t word = 0; word < s->rows / 64; word++) {
        for (size_t first = 0; first < s->count; first += 64) {
            for (size_t i = 0; i < 64; i++)
                square[i] = first + i < s->count ? signature_at(w, first + i)[word] : 0;
            transpose(square);
            for (size_t i = 0; i < 64; i++)
                set_bits(matrix, (64 * word + i) * s->count + first, square[i]);
        }
    }
}

static enum status end_segment(struct entry_sink *sink, struct error *err)
{
    struct segment_writer *w = (struct segment_writer *)sink;
    struct segment *s = &w->segment;
    const size_t key_count = keyset_count(&w->index->keys);

    if (!s->count)
        return OK;
    fold(w);
    w->whole.size = 0;
    if (!add_zeros(&w->whole, s->ends[0] = (size_t)s->rows * s->count / 8))
        return fail_memory(err);
    fill_matrix(w, w->whole.data);
    for (size_t k = 1; k < key_count; k++) {
        for (size_t i = 0; i < s->count; i++) {
            range_store(ranges_at(w, i) + k, &w->whole);
            range_unite(s->ranges + k, ranges_at(w, i) + k);
        }
        s->ends[k] = w->whole.size;
    }
    segment_store(s, key_count, &w->whole);
    place_add(&w->whole, s->ends[key_count - 1]);
    TRY(buf_check(&w->whole, err));
    *s = (struct segment){0};
    w->signatures.size = w->ranges.size = 0;
    return sink->out->put(sink->out, buf_slice(&w->whole), err);
}

/* A stretch may have been read by several threads, and so come in several parts. */
static enum status put_part(struct entry_sink *sink, struct slice part, struct error *err)
{
    struct segment_writer *w = (struct segment_writer *)sink;
    struct segment *s = &w->segment;
    const size_t key_count = keyset_count(&w->index->keys);
    const uint64_t number = place_at(part.data + 1) / w->sizes.stretch;
    const size_t i = number % w->sizes.stretches;
    struct wire rest = wire_of(slice_from(part, 1 + PLACE_SIZE));

    if (s->offset != (number - i) * w->sizes.stretch)
        TRY(end_segment(sink, err));
    for (s->offset = (number - i) * w->sizes.stretch; s->count <= i; s->count++)
        if (!add_zeros(&w->signatures, w->sizes.bits / 8) ||
            !add_zeros(&w->ranges, key_count * sizeof(struct value_range)))
            return fail_memory(err);
    for (size_t k = 1; k < key_count; k++) {
        struct value_range range = {0};
        range_load(&range, &rest);
        range_unite(ranges_at(w, i) + k, &range);
    }
    for (size_t word = 0; word < w->sizes.bits / 64; word++)
        signature_at(w, i)[word] |= load_le64(rest.at + 8 * word);
    return OK;
}

static void release_writer(struct entry_sink *sink)
{
    struct segment_writer *w = (struct segment_writer *)sink;

    buf_free(&w->signatures);
    buf_free(&w->ranges);
    buf_free(&w->whole);
}

enum status skip_push_writer(const struct index *ix, struct entry_sink **top, struct error *err)
{
    const struct segment_writer w = {{put_part, end_segment, release_writer}, ix, skip_sizes_of(ix)};

    return sink_push(top, &w, sizeof w, err);
}

static enum status scan_below(const struct index *ix, uint64_t end, struct entry_sink *out, struct error *err)
{
    struct tree_cursor c = {0};
    struct buf whole = {0};
    enum status status;

    tree_cursor_start(&c, &ix->blocks, ix->contents.entries, (struct bounds){0}, false);
    while ((status = tree_cursor_next(&c, err)) == OK && place_at(c.entry.data) < end &&
           (status = blob_read(&ix->blocks, entry_place(c.entry), &whole, err)) == OK) {
        const size_t blob_size = whole.size;
        buf_add_slice(&whole, entry_head(c.entry));
        place_add(&whole, blob_size);
        if ((status = whole.failed ? fail_memory(err) : out->put(out, buf_slice(&whole), err)) != OK)
            break;
    }
    tree_cursor_free(&c);
    buf_free(&whole);
    return status == FAILED ? FAILED : OK;
}

enum status skip_scan(const struct index *ix, struct entry_sink *out, struct error *err)
{
    return scan_below(ix, UINT64_MAX, out, err);
}

static enum status keep_segment(struct entry_sink *sink, struct slice whole, struct error *err)
{
    struct segment_keeper *k = (struct segment_keeper *)sink;
    struct contents *contents = &k->index->contents;
    const size_t blob_size = entry_place(whole);
    uint64_t blob;

    TRY(blob_write(&k->index->blocks, (struct slice){whole.data, blob_size}, &blob, err));
    buf_set(&k->entry, slice_from(entry_head(whole), blob_size));
    place_add(&k->entry, blob);
    TRY(buf_check(&k->entry, err));
    contents->longest = MAX(contents->longest, k->entry.size);
    contents->counts[CLASS_PRESENT]++;
    return sink->out->put(sink->out, buf_slice(&k->entry), err);
}

static void release_keeper(struct entry_sink *sink)
{
    buf_free(&((struct segment_keeper *)sink)->entry);
}

enum status skip_open_builder(struct index *ix, const struct build_context *context, struct entry_sink **sink,
                              struct error *err)
{
    const struct segment_keeper keeper = {{keep_segment, NULL, release_keeper}, ix};

    TRY(set_open_builder(ix, context, sink, err));
    TRY(sink_push(sink, &keeper, sizeof keeper, err));
    if (context->old)
        TRY(scan_below(context->old, segment_start(skip_sizes_of(ix), context->kept_below), *sink, err));
    return skip_push_writer(ix, sink, err);
}

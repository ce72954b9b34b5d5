/* Finds the stretches that pass a sieve, a segment at a time. */
#include "index/contents.h"
#include "index/line_map.h"
#include "index/skip/sieve.h"
#include "index/skip/signature.h"
#include "index/skip/skip.h"

#define WORDS (MOST_STRETCHES / 64)
#define MOST_ROWS_READ 24 /* for one text: more would rule out no more */

/* A sieve, with the bits that its texts and values need. */
struct probe {
    const struct sieve *sieve;
    size_t size; /* of its subtree, which follows it */
    size_t bit_count;
    uint32_t bits[MOST_ROWS_READ];
};

static bool has_any(const struct stretches *set)
{
    uint64_t any = 0;

    for (size_t i = 0; i < WORDS; i++)
        any |= set->words[i];
    return any;
}

static bool has_stretch(const struct stretches *set, size_t i)
{
    return set->words[i / 64] >> i % 64 & 1;
}

static void drop_stretch(struct stretches *set, size_t i)
{
    set->words[i / 64] &= ~((uint64_t)1 << i % 64);
}

/* ---- Probes */

static enum status add_probes(struct skip_cursor *s, struct signer *signer, const struct sieve *sieve,
                              struct error *err)
{
    const size_t place = BUF_COUNT(&s->probes, struct probe);
    const bool is_signed = sieve->kind == SIEVE_VALUES && sieve->is_point &&
                           key_is_signed(keyset_key(&s->cursor.index->keys, sieve->key));
    struct probe probe = {sieve};

    s->cursor.scratch.size = 0;
    if (sieve->kind == SIEVE_TEXT)
        sign_needle(signer, buf_slice(&sieve->text));
    if (is_signed)
        sign_value(signer, sieve->key, buf_slice(&sieve->low));
    if (sieve->kind == SIEVE_TEXT || is_signed)
        TRY(signer_take(signer, &s->cursor.scratch, err));
    for (uint32_t at = 0; at < s->cursor.scratch.size; at += 8)
        for (uint64_t word = load_le64(s->cursor.scratch.data + at); word && probe.bit_count < MOST_ROWS_READ;
             word &= word - 1)
            probe.bits[probe.bit_count++] = 8 * at + (uint32_t)__builtin_ctzll(word);
    buf_add(&s->probes, &probe, sizeof probe);
    TRY(buf_check(&s->probes, err));
    for (size_t i = 0; i < sieve_child_count(sieve); i++)
        TRY(add_probes(s, signer, sieve_child(sieve, i), err));
    BUF_ITEMS(&s->probes, struct probe)[place].size = BUF_COUNT(&s->probes, struct probe) - place;
    return OK;
}

static struct bounds bounds_of(const struct sieve *sieve)
{
    return (struct bounds){buf_slice(&sieve->low), buf_slice(&sieve->high)};
}

/* By what its entry says, which takes no reading. */
static bool may_pass(const struct segment *segment, const struct sieve *sieve)
{
    const bool needs_all = sieve->kind != SIEVE_ANY_OF;

    if (sieve->kind == SIEVE_VALUES)
        return range_meets(segment->ranges + sieve->key, bounds_of(sieve));
    for (size_t i = 0; i < sieve_child_count(sieve); i++)
        if (may_pass(segment, sieve_child(sieve, i)) != needs_all)
            return !needs_all;
    return needs_all;
}

/* ---- Each of these drops the stretches that cannot pass. */

static enum status sift_by_bit(struct skip_cursor *s, uint32_t bit, struct stretches *set, struct error *err)
{
    const struct segment *segment = &s->segment;
    const uint64_t first = (uint64_t)(bit % segment->rows) * segment->count;
    struct slice row;

    TRY(blob_read_part(&s->cursor.index->blocks, segment->blob, first / 8,
                       divide_up(first % 8 + segment->count, 8), &s->cursor.scratch, &row, err));
    for (size_t i = 0; 64 * i < segment->count; i++)
        set->words[i] &= load_le64(row.data + 8 * i) >> first % 8 | (uint64_t)row.data[8 * i + 8]
                                                                        << 1 << (63 - first % 8);
    return OK;
}

static enum status sift_by_range(struct skip_cursor *s, const struct sieve *sieve, struct stretches *set,
                                 struct error *err)
{
    const struct segment *segment = &s->segment;
    const uint64_t *ends = segment->ends + sieve->key;

    if (s->ranges_key != sieve->key)
        TRY(blob_read_part(&s->cursor.index->blocks, segment->blob, ends[-1], ends[0] - ends[-1],
                           &s->range_bytes, &s->ranges, err));
    s->ranges_key = sieve->key;

    struct wire w = wire_of(s->ranges);
    for (size_t i = 0; i < segment->count; i++) {
        struct value_range range;
        range_load(&range, &w);
        if (has_stretch(set, i) && !range_meets(&range, bounds_of(sieve)))
            drop_stretch(set, i);
    }
    return w.failed ? fail_damaged(&s->cursor.index->blocks, segment->blob,
                                   "starts a segment with impossible ranges", err)
                    : OK;
}

static enum status sift(struct skip_cursor *s, const struct probe *probe, struct stretches *set,
                        struct error *err)
{
    const enum sieve_kind kind = probe->sieve->kind;
    struct stretches passed = {0};

    if (!may_pass(&s->segment, probe->sieve))
        *set = passed;
    for (size_t i = 0; i < probe->bit_count && has_any(set); i++)
        TRY(sift_by_bit(s, probe->bits[i], set, err));
    if (kind == SIEVE_VALUES && has_any(set))
        return sift_by_range(s, probe->sieve, set, err);
    for (const struct probe *child = probe + 1; child < probe + probe->size && has_any(set);
         child += child->size) {
        struct stretches own = *set;
        TRY(sift(s, child, kind == SIEVE_ANY_OF ? &own : set, err));
        for (size_t i = 0; kind == SIEVE_ANY_OF && i < WORDS; i++) {
            passed.words[i] |= own.words[i];
            set->words[i] &= ~own.words[i];
        }
    }
    if (kind == SIEVE_ANY_OF)
        *set = passed;
    return OK;
}

/* ---- The cursor */

void skip_release_cursor(struct index_cursor *c)
{
    struct skip_cursor *s = (struct skip_cursor *)c;

    buf_free(&s->probes);
    buf_free(&s->range_bytes);
    tree_cursor_free(&s->map);
}

enum status skip_seek(struct index_cursor *c, struct error *err)
{
    const struct index *ix = c->index;
    struct skip_cursor *s = (struct skip_cursor *)c;
    struct signer signer;

    s->probes.size = 0;
    s->left = (struct stretches){0};
    s->sizes = skip_sizes_of(ix);
    tree_cursor_start(&c->entries, &ix->blocks, c->tree, (struct bounds){0}, false);

    const enum status status = signer_open(&signer, s->sizes.bits, ix->layout.delimiters.escape, err) == OK
                                   ? add_probes(s, &signer, c->sieve, err)
                                   : FAILED;
    signer_close(&signer);
    return status;
}

static enum status next_segment(struct skip_cursor *s, struct error *err)
{
    const enum status status = tree_cursor_next(&s->cursor.entries, err);

    if (status != OK)
        return status;
    TRY(segment_load(&s->segment, s->cursor.index, s->cursor.entries.entry, err));
    s->ranges_key = 0;
    for (size_t i = 0; 64 * i < s->segment.count; i++)
        s->left.words[i] = UINT64_MAX >> (63 - MIN(s->segment.count - 64 * i - 1, 63));
    return sift(s, BUF_ITEMS(&s->probes, struct probe), &s->left, err);
}

/* Of the first record in a stretch of the segment, or after it. */
static enum status find_record(struct skip_cursor *s, size_t stretch, uint64_t *offset, struct error *err)
{
    struct position found = s->cursor.index->contents.end;

    TRY(map_find_next(s->cursor.index, &s->map, s->segment.offset + stretch * s->sizes.stretch, &found, err));
    *offset = found.offset;
    return OK;
}

/* Steps to a run of stretches. It stops just where the next record starts. */
enum status skip_next(struct index_cursor *c, struct error *err)
{
    struct skip_cursor *s = (struct skip_cursor *)c;

    do {
        size_t at = 0;
        for (enum status status; !has_any(&s->left);)
            if ((status = next_segment(s, err)) != OK)
                return status;
        while (!has_stretch(&s->left, at))
            at += s->left.words[at / 64] ? 1 : 64;
        TRY(find_record(s, at, &c->start, err));
        while (at < s->segment.count && has_stretch(&s->left, at))
            drop_stretch(&s->left, at++);
        TRY(find_record(s, at, &c->stop, err));
    } while (c->start >= c->stop);
    return OK;
}

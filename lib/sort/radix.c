#include "sort/radix.h"

#include "base/cpu.h"

#if defined(CPU_X86)
#include <immintrin.h>
#elif defined(CPU_ARM)
#include <arm_neon.h>
#endif

#define SMALL (1U << WORD_FREE_BITS)
#define MAX_DIGIT_BITS 11
#define PREFETCH_AHEAD 24
#define CACHE_LINE 64
#define FETCH_STEP 480           /* bytes of strings to prefetch in one burst */
#define CACHED_BYTES (384 * KIB) /* of the strings in a group that is sorted within the cache */
#define MAX_DEPTH 16             /* of groups that are too large for that; each takes 8 KiB of stack */

/* Slots whose strings agree before `column`. They lie in the result array or at the same place in the spare.
 */
struct group {
    uint32_t start;
    uint32_t count;
    uint32_t column;
    uint8_t label; /* of whichever comes first */
    bool in_spare;
};

struct sorting {
    struct slot *arrays[2]; /* result, spare */
    const uint8_t *text;
    struct order order;
    uint64_t flip;
    bool vectors;
    bool has_pext;
    const struct radix_job *job;
    uint32_t step;    /* slots to hand over at once */
    uint32_t cached;  /* so many strings fit in the cache */
    uint32_t fetched; /* the strings of the slots before this one have been prefetched */
    struct error *err;
};

/* Some bits of a word, packed together. */
struct digit {
    uint64_t mask;
    uint32_t shift;
    uint32_t values;
};

static inline struct slot *slots_of(const struct sorting *s, struct group g)
{
    return s->arrays[g.in_spare] + g.start;
}

static inline struct slice string_of(const struct sorting *s, const struct slot *slot)
{
    return (struct slice){s->text + slot->offset, slot->size};
}

static void finish_equal(const struct sorting *s, struct group g)
{
    const struct slot *from = slots_of(s, g);
    struct slot *to = s->arrays[0] + g.start;

    for (uint32_t i = 0; i < g.count; i++)
        to[i] = (struct slot){LABEL_EQUAL, from[i].offset, from[i].size};
    to[0].word = g.label;
}

/* Returns the bits in which the new words differ. */
static inline uint64_t load_words(const struct sorting *s, struct group g)
{
    struct slot *slots = slots_of(s, g);
    const size_t skipped = (size_t)g.column * COLUMN_SIZE;
    const uint8_t *text = s->text + skipped;
    uint64_t any = 0;
    uint64_t all = UINT64_MAX;

    for (uint32_t i = 0; i < g.count; i++) {
        if (i + PREFETCH_AHEAD < g.count)
            cpu_prefetch(text + slots[i + PREFETCH_AHEAD].offset);
        const uint64_t word = column_word(text + slots[i].offset, slots[i].size - skipped) ^ s->flip;
        slots[i].word = word;
        any |= word;
        all &= word;
    }
    return any ^ all;
}

/* The first column in which the strings of a group are not all the same, or in which one ends. */
static uint32_t first_open_column(const struct sorting *s, struct group g)
{
    const struct slot *slots = slots_of(s, g);
    const size_t skipped = (size_t)g.column * COLUMN_SIZE;
    const uint8_t *text = s->text + skipped;
    size_t shared = slots[0].size - skipped;

    for (uint32_t i = 1; i < g.count && shared >= COLUMN_SIZE; i++) {
        if (i + PREFETCH_AHEAD < g.count)
            cpu_prefetch(text + slots[i + PREFETCH_AHEAD].offset + COLUMN_SIZE);
        shared = shared_prefix(text + slots[0].offset, text + slots[i].offset,
                               MIN(shared, slots[i].size - skipped));
    }
    return g.column + (uint32_t)(shared / COLUMN_SIZE);
}

/*
 * Finishes a group that is in order already: all of a sorted file, or the ties in a log. Other groups give
 * themselves away at once, as a rule.
 */
static bool finish_if_sorted(const struct sorting *s, struct group g)
{
    const struct slot *from = slots_of(s, g);
    const uint8_t *text = s->text + (size_t)g.column * COLUMN_SIZE;
    struct slot *to = s->arrays[!g.in_spare] + g.start;
    uint32_t label = g.label;

    for (uint32_t i = 0; i < g.count; i++) {
        if (i + PREFETCH_AHEAD < g.count)
            cpu_prefetch(text + from[i + PREFETCH_AHEAD].offset);
        if (i &&
            order_compare(s->order, string_of(s, &from[i - 1]), string_of(s, &from[i]), g.column, &label) > 0)
            return false;
        to[i] = (struct slot){label, from[i].offset, from[i].size};
    }
    if (!g.in_spare)
        memcpy(s->arrays[0] + g.start, to, g.count * sizeof *to);
    return true;
}

/* Moves a group whose words are all equal on to a column where they are not. Returns 0 if that finished it.
 */
static inline uint64_t break_tie(const struct sorting *s, struct group *g)
{
    for (uint32_t tries = 0; ((slots_of(s, *g)->word ^ s->flip) & WORD_FULL) == WORD_FULL; tries++) {
        g->column++;
        if (tries && finish_if_sorted(s, *g))
            return 0;
        if (tries)
            g->column = first_open_column(s, *g);
        const uint64_t varying = load_words(s, *g);
        if (varying)
            return varying;
    }
    finish_equal(s, *g);
    return 0;
}

static void rank_portable(const int64_t *keys, int64_t *ranks, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        int64_t rank = 0;
        for (uint32_t j = 0; j < count; j++)
            rank += keys[j] < keys[i];
        ranks[i] = rank;
    }
}

#if defined(CPU_X86)
TARGET_VECTORS static void rank_vectors(const int64_t *keys, int64_t *ranks, uint32_t count)
{
    for (uint32_t i = 0; i < count; i += 16) {
        __m256i mine[4];
        __m256i below[4] = {0};
#pragma GCC unroll 4
        for (size_t v = 0; v < 4; v++)
            mine[v] = _mm256_loadu_si256((const void *)(keys + i + 4 * v));
        for (uint32_t j = 0; j < count; j++) {
            const __m256i other = _mm256_set1_epi64x(keys[j]);
#pragma GCC unroll 4
            for (size_t v = 0; v < 4; v++)
                below[v] = _mm256_sub_epi64(below[v], _mm256_cmpgt_epi64(mine[v], other));
        }
#pragma GCC unroll 4
        for (size_t v = 0; v < 4; v++)
            _mm256_storeu_si256((void *)(ranks + i + 4 * v), below[v]);
    }
}
#elif defined(CPU_ARM)
static void rank_vectors(const int64_t *keys, int64_t *ranks, uint32_t count)
{
    for (uint32_t i = 0; i < count; i += 8) {
        int64x2_t mine[4];
        int64x2_t below[4] = {0};
#pragma GCC unroll 4
        for (size_t v = 0; v < 4; v++)
            mine[v] = vld1q_s64(keys + i + 2 * v);
        for (uint32_t j = 0; j < count; j++) {
            const int64x2_t other = vdupq_n_s64(keys[j]);
#pragma GCC unroll 4
            for (size_t v = 0; v < 4; v++)
                below[v] = vsubq_s64(below[v], vreinterpretq_s64_u64(vcgtq_s64(mine[v], other)));
        }
#pragma GCC unroll 4
        for (size_t v = 0; v < 4; v++)
            vst1q_s64(ranks + i + 2 * v, below[v]);
    }
}
#else
#define rank_vectors rank_portable
#endif

#ifdef CPU_X86
/* Assembly, so that the loops around it need not be compiled for BMI2. */
static inline uint64_t extract_bits(uint64_t word, uint64_t mask)
{
    __asm__("pext %2, %1, %0" : "=r"(word) : "r"(word), "r"(mask));
    return word;
}
#else
#define extract_bits(word, mask) 0
#endif

static void sort_pair(const struct sorting *s, struct group g)
{
    struct slot *slots = slots_of(s, g);
    uint32_t label;
    const bool swap =
        order_compare(s->order, string_of(s, slots), string_of(s, slots + 1), g.column, &label) > 0;
    const struct slot first = slots[swap];
    const struct slot second = slots[!swap];

    slots[0] = (struct slot){g.label, first.offset, first.size};
    slots[1] = (struct slot){label, second.offset, second.size};
}

static void sort_small(const struct sorting *s, struct group g);

/* Bit i of `ties` says that slot i of `sorted` has the same word as the one before. */
static void sort_ties(const struct sorting *s, struct group g, const struct slot *sorted, uint64_t ties)
{
    struct slot *result = s->arrays[0] + g.start;

    while (ties) {
        const uint32_t first = (uint32_t)__builtin_ctzll(ties) - 1;
        const uint32_t count = (uint32_t)__builtin_ctzll(~(ties >> (first + 1))) + 1;
        struct group tied = {g.start + first, count, g.column, (uint8_t)result[first].word, false};
        ties &= UINT64_MAX << (first + count);
        result[first].word = sorted[first].word;
        if (count == 2)
            sort_pair(s, tied);
        else if (break_tie(s, &tied))
            sort_small(s, tied);
    }
}

static void sort_small(const struct sorting *s, struct group g)
{
    const struct slot *from = slots_of(s, g);
    struct slot *result = s->arrays[0] + g.start;
    const uint64_t label = label_of_column(g.column);
    int64_t keys[SMALL];
    int64_t ranks[SMALL];
    struct slot sorted[SMALL];
    uint64_t ties = 0;

    if (g.count < 2) {
        finish_equal(s, g);
        return;
    }
    /* The position makes keys distinct, and keeps equal words in their order. */
    for (uint32_t i = 0; i < g.count; i++)
        keys[i] = (int64_t)((from[i].word | i) ^ (uint64_t)1 << 63);
    if (s->vectors)
        rank_vectors(keys, ranks, g.count);
    else
        rank_portable(keys, ranks, g.count);
    for (uint32_t i = 0; i < g.count; i++)
        sorted[ranks[i]] = from[i];
    result[0] = (struct slot){g.label, sorted[0].offset, sorted[0].size};
    for (uint32_t i = 1; i < g.count; i++) {
        result[i] = (struct slot){label, sorted[i].offset, sorted[i].size};
        ties |= (uint64_t)(sorted[i].word == sorted[i - 1].word) << i;
    }
    if (ties)
        sort_ties(s, g, sorted, ties);
}

/* The highest varying bits, as many as make buckets of a few slots. Without PEXT they must be neighbours. */
static struct digit choose_digit(const struct sorting *s, uint64_t varying, uint32_t count)
{
    const uint32_t wanted = MIN(30U - (uint32_t)__builtin_clz(count), MAX_DIGIT_BITS);
    const uint32_t top = 64U - (uint32_t)__builtin_clzll(varying);
    struct digit digit = {.values = 1};

    if (!s->has_pext)
        return (struct digit){((uint64_t)1 << wanted) - 1, MAX(top, wanted) - wanted, 1U << wanted};
    for (; varying && digit.values < 1U << wanted; digit.values *= 2) {
        const uint64_t highest = (uint64_t)1 << (63 - __builtin_clzll(varying));
        digit.mask |= highest;
        varying ^= highest;
    }
    return digit;
}

ALWAYS_INLINE size_t digit_of(uint64_t word, struct digit digit, bool pext)
{
    return pext ? extract_bits(word, digit.mask) : word >> digit.shift & digit.mask;
}

/* Moves the slots into buckets in the other array, and sets where each bucket ends. */
ALWAYS_INLINE void distribute(const struct sorting *s, struct group g, struct digit digit, uint32_t *ends,
                              bool pext)
{
    const struct slot *from = slots_of(s, g);
    struct slot *to = s->arrays[!g.in_spare] + g.start;

    memset(ends, 0, digit.values * sizeof *ends);
    for (uint32_t i = 0; i < g.count; i++)
        ends[digit_of(from[i].word, digit, pext)]++;
    for (uint32_t value = 0, start = 0; value < digit.values; value++) {
        const uint32_t count = ends[value];
        ends[value] = start;
        start += count;
    }
    for (uint32_t i = 0; i < g.count; i++)
        to[ends[digit_of(from[i].word, digit, pext)]++] = from[i];
}

static uint64_t varying_bits(const struct slot *slots, uint32_t count)
{
    uint64_t varying = 0;

    for (uint32_t i = 1; i < count; i++)
        varying |= slots[i].word ^ slots[0].word;
    return varying;
}

/* A group that has been distributed. */
struct buckets {
    struct group all;
    uint32_t values;
    uint32_t value; /* the next bucket */
    uint32_t start; /* of that */
    uint32_t ends[1 << MAX_DIGIT_BITS];
};

/* False if the group turned out to be in order, and is finished. */
static bool split(const struct sorting *s, struct group g, struct buckets *b)
{
    uint64_t varying = varying_bits(slots_of(s, g), g.count);

    if (!varying && !(varying = break_tie(s, &g)))
        return false;

    const struct digit digit = choose_digit(s, varying, g.count);
    if (s->has_pext)
        distribute(s, g, digit, b->ends, true);
    else
        distribute(s, g, digit, b->ends, false);
    b->all = g;
    b->all.in_spare = !g.in_spare;
    b->values = digit.values;
    b->value = b->start = 0;
    return true;
}

/* The next bucket, or as many as hold `most` slots between them. */
ALWAYS_INLINE struct group next_part(struct buckets *b, uint32_t most)
{
    const uint32_t start = b->start;
    uint32_t value = b->value;

    while (b->ends[value] == start)
        value++;
    while (value + 1 < b->values && b->ends[value + 1] - start <= most)
        value++;
    b->value = value;
    b->start = b->ends[value];
    return (struct group){b->all.start + start, b->start - start, b->all.column,
                          start ? (uint8_t)label_of_column(b->all.column) : b->all.label, b->all.in_spare};
}

/* A bucket that holds over half of the group is sorted last, by the loop, so that recursion stays shallow. */
static void sort_group(const struct sorting *s, struct group g)
{
    struct buckets b;

    while (g.count > SMALL) {
        if (!split(s, g, &b))
            return;
        for (g.count = 0; b.start < b.all.count;) {
            const struct group part = next_part(&b, SMALL / 2);
            if (part.count <= SMALL)
                sort_small(s, part);
            else if (part.count <= b.all.count / 2)
                sort_group(s, part);
            else
                g = part;
        }
    }
    if (g.count)
        sort_small(s, g);
}

/* Prefetches the strings of the slots of `all` up to `end`, and of a few more. */
static inline void fetch(struct sorting *s, struct group all, uint32_t end)
{
    const struct slot *slots = s->arrays[all.in_spare];
    const uint8_t *text = s->text - s->job->before;
    const size_t reach = s->job->before + s->job->reach;
    uint32_t i = s->fetched;

    for (end = MIN(end + PREFETCH_AHEAD, all.start + all.count); i < end; i++) {
        for (size_t at = 0; at < reach; at += CACHE_LINE)
            cpu_prefetch(text + slots[i].offset + at);
        cpu_prefetch(text + slots[i].offset + reach);
    }
    s->fetched = i;
}

/*
 * Hands a finished part over, and meanwhile fetches the strings that lie `lead` slots further on in `all`. It
 * goes in small steps, because some processors drop the prefetches of a burst. Equal strings go together.
 */
static enum status hand_over(struct sorting *s, struct group part, struct group all, uint32_t lead)
{
    const struct slot *slots = s->arrays[0];
    const uint32_t end = part.start + part.count;
    enum status status = OK;

    for (uint32_t start = part.start, stop; status == OK && start < end; start = stop) {
        stop = MIN(end, start + s->step);
        fetch(s, all, stop + lead);
        while (s->job->joins_equals && stop < end && slots[stop].word == LABEL_EQUAL)
            stop++;
        s->fetched = MAX(s->fetched, stop);
        status = s->job->take(s->job->context, slots + start, stop - start, s->err);
    }
    return status;
}

/* For a finished group whose strings are not in the cache. */
static enum status hand_over_whole(struct sorting *s, struct group g)
{
    g.in_spare = false;
    s->fetched = g.start;
    return hand_over(s, g, g, 0);
}

/* Splits a group from left to right into parts that fit the cache. Each is fetched once, sorted and taken. */
static enum status sort_and_hand_over(struct sorting *s, struct group g, uint32_t depth)
{
    enum status status = OK;
    struct buckets b;

    if (g.count <= SMALL || depth == MAX_DEPTH) {
        sort_group(s, g);
        return hand_over_whole(s, g);
    }
    if (!split(s, g, &b))
        return hand_over_whole(s, g);
    s->fetched = g.start;
    while (status == OK && b.start < b.all.count) {
        const struct group part = next_part(&b, SMALL / 2);
        if (part.count > s->cached) {
            status = sort_and_hand_over(s, part, depth + 1);
            s->fetched = part.start + part.count;
        } else {
            fetch(s, b.all, part.start + part.count);
            sort_group(s, part);
            status = hand_over(s, part, b.all, part.count);
        }
    }
    return status;
}

enum status radix_sort(const struct radix_job *job, struct error *err)
{
    struct sorting s = {{job->slots, job->spare},
                        job->text,
                        job->order,
                        order_flip(job->order),
                        job->vectors,
                        job->vectors && cpu_has_fast_pext(),
                        job,
                        (uint32_t)divide_up(FETCH_STEP, job->reach + 1),
                        (uint32_t)(CACHED_BYTES / (job->reach + CACHE_LINE)),
                        .err = err};
    const struct group all = {.count = (uint32_t)job->count};

    return finish_if_sorted(&s, all) ? hand_over_whole(&s, all) : sort_and_hand_over(&s, all, 0);
}

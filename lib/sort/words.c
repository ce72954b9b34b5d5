#include "sort/words.h"

#include <stdlib.h>

#include "base/threads/workers.h"

#define GOOD_BUCKET (32 * KIB) /* words */
#define MOST_BUCKETS 4096
#define SAMPLES_FOR_A_BUCKET 32
#define THREAD_MEMORY (12 * MIB) /* for its input, its bucket and its lane, until the buckets grow */
#define MOST_DIGIT_BITS 16
#define FEW 24 /* words are sorted by insertion */
#define SIDE_BY_SIDE 8

struct words {
    struct pages memory;
    size_t block_limit;
    atomic_size_t blocks_begun;
    size_t *sizes; /* of each block */
    uint32_t threads;

    size_t block_count;
    size_t bucket_count;          /* a power of two */
    uint64_t least[MOST_BUCKETS]; /* word that each bucket may hold */
    uint32_t *starts;             /* for each block, where each bucket starts and where the last ends */
    atomic_size_t next;           /* block or bucket */
    bool unique;
    struct word_sink sink;
    struct relay *relay;
};

enum status words_open(struct words **words, size_t memory, uint32_t threads, uint64_t expected,
                       uint64_t most, struct error *err)
{
    const size_t room = (memory - MIN(threads * THREAD_MEMORY, memory)) / 4 * 3 / sizeof(uint64_t);

    if (expected + threads * BLOCK_WORDS > room)
        return END;

    struct words *w = *words = calloc(1, sizeof *w);
    if (!w)
        return fail_memory(err);
    w->threads = threads;
    w->block_limit = (size_t)MIN(room / BLOCK_WORDS, most / BLOCK_WORDS + threads + 1);
    if (!(w->sizes = calloc(w->block_limit + 1, sizeof *w->sizes)))
        return fail_memory(err);
    return pages_resize(&w->memory, w->block_limit * BLOCK_WORDS * sizeof(uint64_t), err);
}

void words_close(struct words *w)
{
    if (!w)
        return;
    relay_close(w->relay);
    pages_free(&w->memory);
    free(w->sizes);
    free(w->starts);
    free(w);
}

static uint64_t *block_at(const struct words *w, size_t block)
{
    return (uint64_t *)(void *)w->memory.data + block * BLOCK_WORDS;
}

uint64_t *words_begin_block(struct words *w)
{
    const size_t block = w->blocks_begun++;

    return block < w->block_limit ? block_at(w, block) : NULL;
}

void words_end_block(struct words *w, const uint64_t *block, size_t count)
{
    w->sizes[(size_t)(block - block_at(w, 0)) / BLOCK_WORDS] = count;
}

/* ---- One array */

static void sort_by_insertion(uint64_t *to, const uint64_t *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const uint64_t word = from[i];
        size_t place = i;
        for (; place && to[place - 1] > word; place--)
            to[place] = to[place - 1];
        to[place] = word;
    }
}

static uint32_t bits_of(uint64_t number)
{
    return number ? 64 - (uint32_t)__builtin_clzll(number) : 0;
}

/* A digit has about as many values as there are words, which leaves little to the insertions. */
static void sort_array(uint64_t *words, uint64_t *spare, size_t count, uint32_t *ends)
{
    uint64_t least = UINT64_MAX;
    uint64_t greatest = 0;

    for (size_t i = 0; i < count; i++) {
        least = MIN(least, words[i]);
        greatest = MAX(greatest, words[i]);
    }
    if (least >= greatest)
        return;

    const uint32_t span = bits_of(greatest - least);
    const uint32_t shift = span - MIN(MIN(bits_of(count) + 1, MOST_DIGIT_BITS), span);
    const size_t digits = (size_t)((greatest - least) >> shift) + 1;
    uint32_t most = 0;
    memset(ends, 0, digits * sizeof *ends);
    for (size_t i = 0; i < count; i++)
        ends[(words[i] - least) >> shift]++;
    for (uint32_t digit = 0, sum = 0; digit < digits; digit++) {
        const uint32_t size = ends[digit];
        most = MAX(most, size);
        ends[digit] = sum;
        sum += size;
    }
    for (size_t i = 0; i < count; i++)
        spare[ends[(words[i] - least) >> shift]++] = words[i];
    for (size_t start = 0, end = 0; shift && most > FEW && start < count; start = end) {
        while (end < count && (spare[end] - least) >> shift == (spare[start] - least) >> shift)
            end++;
        if (end - start > FEW)
            sort_array(spare + start, words + start, end - start, ends);
    }
    sort_by_insertion(words, spare, count);
}

static size_t work_size(size_t count)
{
    return 2 * count * sizeof(uint64_t) + ((size_t)1 << MOST_DIGIT_BITS) * sizeof(uint32_t);
}

/* Sorts the words at the start of `work`, which must have that size. */
static void sort_work(const struct pages *work, size_t count)
{
    uint64_t *words = (void *)work->data;

    sort_array(words, words + count, count, (void *)(words + 2 * count));
}

/* ---- Buckets */

/* The places are scattered by the golden ratio, so that no period in the input can bias them. */
static enum status choose_splitters(struct words *w, uint64_t total, struct error *err)
{
    const size_t wanted = w->bucket_count * SAMPLES_FOR_A_BUCKET;
    struct pages work = {0};
    uint64_t passed = 0;
    size_t count = 0;

    TRY(pages_resize(&work, work_size(wanted), err));

    uint64_t *sample = (void *)work.data;
    for (size_t block = 0; block < w->block_count; block++)
        for (passed += w->sizes[block]; count < passed * wanted / total; count++)
            sample[count] = block_at(w, block)[(count * 0x9e3779b97f4a7c15 >> 32) * w->sizes[block] >> 32];
    sort_work(&work, wanted);
    for (size_t i = 1; i < w->bucket_count; i++) {
        const uint64_t word = sample[i * SAMPLES_FOR_A_BUCKET];
        w->least[i] = word + (i > 1 && word == sample[(i - 1) * SAMPLES_FOR_A_BUCKET] && word < UINT64_MAX);
    }
    pages_free(&work);
    return OK;
}

/* Several searches go side by side, since each step of one waits for the last. The words must be padded. */
static void find_buckets(const struct words *w, const uint64_t *words, uint16_t *buckets)
{
    size_t found[SIDE_BY_SIDE] = {0};

    for (size_t step = w->bucket_count / 2; step; step /= 2)
#pragma GCC unroll 8
        for (size_t i = 0; i < SIDE_BY_SIDE; i++)
            found[i] = w->least[found[i] + step] <= words[i] ? found[i] + step : found[i];
    for (size_t i = 0; i < SIDE_BY_SIDE; i++)
        buckets[i] = (uint16_t)found[i];
}

static uint32_t *starts_of(const struct words *w, size_t block)
{
    return w->starts + block * (w->bucket_count + 1);
}

static void partition(const struct words *w, size_t block, uint64_t *copy)
{
    const size_t count = w->sizes[block];
    uint16_t *buckets = (void *)(copy + BLOCK_WORDS);
    uint64_t *words = block_at(w, block);
    uint32_t *starts = starts_of(w, block);

    memcpy(copy, words, divide_up(count, SIDE_BY_SIDE) * SIDE_BY_SIDE * sizeof *words);
    for (size_t i = 0; i < count; i += SIDE_BY_SIDE)
        find_buckets(w, copy + i, buckets + i);
    for (size_t i = 0; i < count; i++)
        starts[buckets[i]]++;
    for (size_t i = 1; i <= w->bucket_count; i++)
        starts[i] += starts[i - 1];
    for (size_t i = count; i--;)
        words[--starts[buckets[i]]] = copy[i];
}

static enum status partition_blocks(void *context, uint32_t worker, struct error *err)
{
    struct words *w = context;
    struct pages work = {0};

    (void)worker;
    TRY(pages_resize(&work, BLOCK_WORDS * (sizeof(uint64_t) + sizeof(uint16_t)), err));
    for (size_t block; (block = w->next++) < w->block_count;)
        partition(w, block, (void *)work.data);
    pages_free(&work);
    return OK;
}

static size_t drop_repeats(uint64_t *words, size_t count)
{
    size_t kept = count > 0;

    for (size_t i = 1; i < count; i++) {
        words[kept] = words[i];
        kept += words[i] != words[kept - 1];
    }
    return kept;
}

static enum status write_bucket(const struct words *w, size_t bucket, struct pages *work, struct lane *lane,
                                struct error *err)
{
    const bool is_one_word = bucket + 1 < w->bucket_count && w->least[bucket + 1] - w->least[bucket] == 1;
    size_t count = 0;

    if (is_one_word) {
        for (size_t block = 0; block < w->block_count && !(w->unique && count); block++) {
            const uint32_t *starts = starts_of(w, block) + bucket;
            count = MIN(starts[1] - starts[0], w->unique ? 1 : SIZE_MAX);
            TRY(w->sink.write(w->sink.context, block_at(w, block) + starts[0], count, lane, err));
        }
        return OK;
    }
    for (size_t block = 0; block < w->block_count; block++)
        count += starts_of(w, block)[bucket + 1] - starts_of(w, block)[bucket];
    if (!work->data || work->size < work_size(count))
        TRY(pages_resize(work, work_size(count), err));

    uint64_t *words = (void *)work->data;
    for (size_t block = 0, at = 0; block < w->block_count; block++) {
        const uint32_t *starts = starts_of(w, block) + bucket;
        memcpy(words + at, block_at(w, block) + starts[0], (starts[1] - starts[0]) * sizeof *words);
        at += starts[1] - starts[0];
    }
    sort_work(work, count);
    return w->sink.write(w->sink.context, words, w->unique ? drop_repeats(words, count) : count, lane, err);
}

static enum status write_buckets(void *context, uint32_t worker, struct error *err)
{
    struct words *w = context;
    struct lane *lane = relay_lane(w->relay, worker);
    struct pages work = {0};
    enum status status = OK;

    for (size_t bucket; status == OK && (bucket = w->next++) < w->bucket_count;)
        if ((status = lane_begin(lane, bucket, err)) == OK &&
            (status = write_bucket(w, bucket, &work, lane, err)) == OK)
            status = lane_finish(lane, err);
    if (status == FAILED)
        relay_cancel(w->relay);
    pages_free(&work);
    return status;
}

enum status words_sort(struct words *w, bool unique, struct word_sink sink, struct phase_stats *stats,
                       struct error *err)
{
    uint64_t total = 0;

    w->unique = unique;
    w->sink = sink;
    w->block_count = w->blocks_begun;
    for (size_t block = 0; block < w->block_count; block++)
        total += w->sizes[block];
    if (!total)
        return OK;
    w->bucket_count = MIN((size_t)1 << bits_of(total / GOOD_BUCKET / 2), MOST_BUCKETS);
    if (!(w->starts = calloc(w->block_count, (w->bucket_count + 1) * sizeof *w->starts)))
        return fail_memory(err);
    TRY(choose_splitters(w, total, err));
    TRY(workers_run(w->threads, partition_blocks, w, err));
    w->next = 0;
    TRY(relay_open(&w->relay, w->threads, (size_t)(total / w->bucket_count + 1) * 3 / 2 * sink.most_bytes,
                   sink.consumer, err));
    TRY(workers_run(w->threads, write_buckets, w, err));
    phase_add_lanes(stats, w->relay, w->threads, sink.consumer);
    return OK;
}

#include "exec/index/batcher.h"

#include "block/machine/budget.h"
#include "exec/index/many_keys.h"

#define TRIAL 256 /* values */
#define GROWTH 16
#define SMALLEST_BATCH 64
#define ROWS_IN_READ 2              /* sorting so many records takes as long as reading a block */
#define SCANNED_FOR_VALUE (4 * KIB) /* scanning so much takes as long as a batch saves on one value */
#define FREE_SCANS 2                /* keeping the keys of what has no index takes longer than so many */

static void weigh_trial(struct batcher *b)
{
    const struct engine *e = b->engine;
    const uint64_t blocks = engine_blocks_read(e);

    b->pays = !e->query->wants_text || ROWS_IN_READ * blocks > e->found;
    b->next_trial = 2 * b->answered;
    if (e->query->explains)
        note("plan: %ju values found %ju records in %ju blocks; batches pay below %d records a block, so %s",
             (uintmax_t)b->answered, (uintmax_t)e->found, (uintmax_t)blocks, ROWS_IN_READ,
             b->pays ? "they follow" : "none follow yet");
}

/* How many values are likely to give `room` more, if those so far gave `used`. */
static uint64_t values_for(const struct batcher *b, uint64_t room, uint64_t used)
{
    return (uint64_t)MIN((double)room / (double)MAX(used, 1) * (double)b->answered, (double)UINT32_MAX);
}

static size_t plan_batch(struct batcher *b)
{
    const struct engine *e = b->engine;
    const struct query *q = e->query;
    const struct budget budget = {.temp_dirs = &q->temp_dir, .temp_dir_count = 1};

    if (b->has_failed || e->found == q->limit)
        return 1;
    if ((e->lacks_index || e->reopens) && q->asks_again && !q->is_coprocess)
        return SIZE_MAX;
    if (!b->pays && b->answered >= MAX(b->next_trial, TRIAL))
        weigh_trial(b);
    if (!b->pays)
        return 1;

    const uint64_t space = MAX(budget_temp_space(&budget) / 4, BATCH_SORT_MEMORY(q->memory) / 2);
    const uint64_t most =
        MIN(values_for(b, q->limit - e->found, e->found), values_for(b, space, e->text_bytes));
    return (size_t)MAX(MIN(GROWTH * b->answered, most), 1);
}

static bool is_full(const struct batcher *b)
{
    return b->memory >= MIN(BATCH_VALUES_MEMORY(b->engine->query->memory), GIB);
}

/* Each batch scans what has no index, whereas single values search its keys, which are kept. */
static bool is_worth_a_batch(struct batcher *b)
{
    const struct engine *e = b->engine;

    if (b->waiting >= (e->reopens ? 2 : SMALLEST_BATCH) + e->unindexed / SCANNED_FOR_VALUE)
        return true;
    return b->planned == SIZE_MAX && b->scans < FREE_SCANS && (is_full(b) || ++b->scans);
}

static enum status ask_each(struct batcher *b, struct error *err)
{
    enum status status = OK;

    for (struct wire w = wire_of(buf_slice(&b->values)); status == OK && wire_has_more(&w);) {
        const struct slice value = wire_string(&w);
        status = engine_answer(b->engine, (struct question){value, value}, err);
    }
    return status;
}

enum status batcher_flush(struct batcher *b, struct error *err)
{
    bool has_answered = false;
    enum status status = buf_check(&b->values, err);

    if (status == OK && b->waiting && is_worth_a_batch(b)) {
        if (b->engine->query->explains)
            note("plan: a batch of %zu values", b->waiting);
        status = engine_answer_batch(b->engine, buf_slice(&b->values), &has_answered, err);
        b->has_failed = !has_answered;
    }
    if (status == OK && !has_answered)
        status = ask_each(b, err);
    b->answered += b->waiting;
    b->values.size = b->waiting = b->memory = 0;
    return status;
}

enum status batcher_add(struct batcher *b, struct slice value, struct error *err)
{
    TRY(budget_admit(b->engine->query->cap, value.size, query_copies(b->engine->query), err));
    if (!b->waiting)
        b->planned = plan_batch(b);
    wire_add_string(&b->values, value);
    b->memory += batch_value_memory(value.size);
    return ++b->waiting == b->planned || is_full(b) ? batcher_flush(b, err) : OK;
}

void batcher_free(struct batcher *b)
{
    buf_free(&b->values);
}

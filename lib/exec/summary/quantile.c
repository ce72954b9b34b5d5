#include "exec/summary/quantile.h"

#include "plan/syntax/function.h"
#include "sort/queue.h"

#define FIRST_CHUNK 16
#define LARGEST_CHUNK 256
#define BLOCK_SIZE (4 * KIB)
#define CHUNK_HEAD 8 /* where the chunk before it is, and how much that holds */
#define IS_LONG 0x40 /* beside a scale: its units take 8 bytes, not 4. VALUE_ENCODED has a string instead */

struct chain {
    uint32_t last; /* where the numbers of its last chunk start, or 0 */
    uint32_t used;
    uint32_t room;
    uint32_t unused;
};

/* ---- In a table */

NEVER_INLINE bool add_chunk(struct chain *c, size_t size, struct buf *bytes)
{
    const size_t room = MAX(clamp(2 * (size_t)c->room, FIRST_CHUNK, LARGEST_CHUNK), size);

    bytes->failed |= bytes->size + CHUNK_HEAD + room > UINT32_MAX;
    if (bytes->failed || !buf_reserve(bytes, CHUNK_HEAD + room))
        return false;
    store_le32(bytes->data + bytes->size, c->last);
    store_le32(bytes->data + bytes->size + 4, c->used);
    *c = (struct chain){(uint32_t)(bytes->size + CHUNK_HEAD), 0, (uint32_t)room};
    bytes->size += CHUNK_HEAD + room;
    return true;
}

static void update(struct aggregation u)
{
    const struct vector *v = u.values;
    struct buf *bytes = &u.extras->bytes;

    for (size_t i = 0; i < u.count; i++) {
        struct chain *c = aggregation_state(&u, i);
        int64_t units = 0;
        uint8_t scale = VALUE_ENCODED;
        if (v->scales[i] == VALUE_NONE)
            continue;

        const bool is_plain = vector_units(v, i, &units, &scale);
        const size_t size = !is_plain ? 1 + VARINT_MAX + v->ranges[i].size : units == (int32_t)units ? 5 : 9;
        if (UNLIKELY(c->used + size > c->room) && !add_chunk(c, size, bytes))
            return;

        uint8_t *to = bytes->data + c->last + c->used;
        *to++ = scale | (size == 9 ? IS_LONG : 0);
        if (size == 5)
            store_le32(to, (uint32_t)units);
        else if (is_plain)
            store_le64(to, (uint64_t)units);
        else
            memcpy(varint_store(to, v->ranges[i].size), vector_encoded(v, i).data, v->ranges[i].size);
        c->used += (uint32_t)(is_plain ? size : size - VARINT_MAX + varint_size(v->ranges[i].size));
    }
}

bool quantile_take_block(void *state, const struct extras *x, struct buf *block)
{
    const size_t start = block->size;
    struct chain *c = state;

    while (c->last && block->size - start < BLOCK_SIZE && !block->failed) {
        const uint8_t *chunk = x->bytes.data + c->last;
        buf_add(block, chunk, c->used);
        *c = (struct chain){load_le32(chunk - CHUNK_HEAD), load_le32(chunk - 4)};
    }
    return block->size > start;
}

const struct aggregate quantile_aggregate = {sizeof(struct chain), update, .finish = finish_members,
                                             .members = MEMBERS_NUMBERS};

/* ---- In a list */

static enum status put_scratch(struct number_list *l, struct error *err)
{
    const struct slice key = buf_slice(&l->scratch);

    l->scratch.size = 0;
    TRY(buf_check(&l->scratch, err));
    return sort_queue_put(l->queue, key, (struct slice){key.data, 0}, err);
}

static enum status start_sorting(struct number_list *l, struct error *err)
{
    TRY(sort_queue_open(&l->queue, l->memory / 2, l->temp_dir, err));
    for (size_t i = 0; i < BUF_COUNT(&l->numbers, wide_int); i++) {
        wide_int units = BUF_ITEMS(&l->numbers, wide_int)[i];
        uint8_t scale = MOST_SCALE;
        for (; units != (int64_t)units; scale--)
            units /= 10;
        number_encode_units((int64_t)units, scale, &l->scratch);
        TRY(put_scratch(l, err));
    }
    buf_free(&l->numbers);
    return OK;
}

NEVER_INLINE enum status add_to_sort(struct number_list *l, struct wire *block, int64_t units, uint8_t scale,
                                     struct error *err)
{
    if (!l->queue)
        TRY(start_sorting(l, err));
    if (scale > MOST_SCALE)
        buf_add_slice(&l->scratch, wire_string(block));
    else
        number_encode_units(units, scale, &l->scratch);
    return put_scratch(l, err);
}

enum status number_list_add(struct number_list *l, struct slice block, struct error *err)
{
    const size_t most = block.size / 5 * sizeof(wide_int);

    if (!l->queue && l->numbers.size + most > l->memory / 2)
        TRY(start_sorting(l, err));
    if (!l->queue && !buf_reserve(&l->numbers, most))
        return fail_memory(err);
    for (struct wire w = wire_of(block); wire_has_more(&w); l->count++) {
        const uint8_t tag = *w.at++;
        const uint8_t scale = tag & (uint8_t)~IS_LONG;
        const int64_t units = tag & IS_LONG ? (int64_t)load_le64(w.at) : (int32_t)load_le32(w.at);
        w.at += scale > MOST_SCALE ? 0 : tag & IS_LONG ? 8 : 4;
        if (UNLIKELY(l->queue || scale > MOST_SCALE)) {
            TRY(add_to_sort(l, &w, units, scale, err));
            continue;
        }
        BUF_ITEMS(&l->numbers, wide_int)[l->count] = (wide_int)units * power_of_ten(MOST_SCALE - scale);
        l->numbers.size += sizeof(wide_int);
    }
    return OK;
}

/* Moves those below a bound to the front, without a branch, and returns how many they are. */
static size_t partition(wide_int *numbers, size_t count, wide_int bound)
{
    size_t below = 0;

    for (size_t i = 0; i < count; i++) {
        const wide_int number = numbers[i];
        numbers[i] = numbers[below];
        numbers[below] = number;
        below += number < bound;
    }
    return below;
}

/* Quickselect: afterwards none before that place is greater, and none after it less. */
static wide_int select_at(wide_int *numbers, size_t count, size_t place)
{
    for (uint64_t random = count; count > 1;) {
        random = random * 6364136223846793005U + 1442695040888963407U;

        const wide_int pivot = numbers[(random >> 16) % count];
        size_t below = partition(numbers, count, pivot);
        if (place < below) {
            count = below;
            continue;
        }
        below = below ? below : partition(numbers, count, pivot + 1);
        if (place < below)
            return pivot;
        numbers += below;
        count -= below;
        place -= below;
    }
    return numbers[0];
}

static void select_ends(const struct number_list *l, struct quantile *q)
{
    wide_int *numbers = BUF_ITEMS(&l->numbers, wide_int);
    const wide_int low = select_at(numbers, (size_t)l->count, (size_t)q->rank);
    wide_int high = q->part ? numbers[q->rank + 1] : low;

    for (uint64_t i = q->rank + 2; q->part && i < l->count; i++)
        high = MIN(high, numbers[i]);
    q->ends[0] = exact_of_units(low, MOST_SCALE);
    q->ends[1] = exact_of_units(high, MOST_SCALE);
}

static enum status find_ends_in_order(const struct number_list *l, struct quantile *quantiles, size_t count,
                                      struct error *err)
{
    const struct entry *entry;
    enum status status;

    for (uint64_t rank = 0; (status = sort_queue_take(l->queue, &entry, err)) == OK; rank++)
        for (struct quantile *q = quantiles; q < quantiles + count; q++)
            if (rank == q->rank || rank == q->rank + 1)
                q->ends[rank - q->rank] = exact_of_encoded(entry_key(entry));
    return status == END ? OK : FAILED;
}

enum status number_list_finish(struct number_list *l, struct quantile *quantiles, size_t count,
                               struct error *err)
{
    for (struct quantile *q = quantiles; q < quantiles + count; q++) {
        const wide_int place = (wide_int)q->fraction * (l->count - 1);
        q->rank = (uint64_t)(place / WHOLE_FRACTION);
        q->part = (int64_t)(place % WHOLE_FRACTION);
        if (!l->queue)
            select_ends(l, q);
    }

    const enum status status = l->queue ? find_ends_in_order(l, quantiles, count, err) : OK;
    for (const struct quantile *q = quantiles; q < quantiles + count; q++) {
        const struct exact step = exact_subtract(q->ends[1], exact_copy(q->ends));
        exact_spell(exact_add(q->ends[0], exact_multiply(step, exact_of_units(q->part, QUOTIENT_DIGITS))),
                    q->text);
    }
    sort_queue_close(l->queue);
    l->queue = NULL;
    l->count = l->numbers.size = 0;
    return status;
}

void number_list_free(struct number_list *l)
{
    sort_queue_close(l->queue);
    buf_free(&l->numbers);
    buf_free(&l->scratch);
}

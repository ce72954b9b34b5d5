#include "exec/summary/aggregate.h"

#define EXTRA_HEAD 8 /* its size and its room */

/* ---- Extras */

struct slice extra_at(const struct extras *x, uint32_t number)
{
    return number ? (struct slice){x->bytes.data + number, load_le32(x->bytes.data + number - EXTRA_HEAD)}
                  : (struct slice){0};
}

void extra_set(struct extras *x, uint32_t *number, const struct buf *string)
{
    const size_t room = string->size + MIN(string->size / 4, 64);

    x->bytes.failed |= string->failed || x->bytes.size + EXTRA_HEAD + room > UINT32_MAX;
    if (!x->bytes.failed && (!*number || load_le32(x->bytes.data + *number - 4) < string->size) &&
        buf_reserve(&x->bytes, EXTRA_HEAD + room)) {
        *number = (uint32_t)(x->bytes.size + EXTRA_HEAD);
        store_le32(x->bytes.data + *number - 4, (uint32_t)room);
        x->bytes.size += EXTRA_HEAD + room;
    }
    if (x->bytes.failed)
        return;
    store_le32(x->bytes.data + *number - EXTRA_HEAD, (uint32_t)string->size);
    memcpy(x->bytes.data + *number, string->data, string->size);
}

void extras_free(struct extras *x)
{
    buf_free(&x->bytes);
    buf_free(&x->scratch[0]);
    buf_free(&x->scratch[1]);
}

/* ---- Counts */

static enum cell_kind finish_records(struct outcome o, struct buf *text)
{
    buf_add_decimal(text, o.records, 0);
    return CELL_JSON;
}

enum cell_kind finish_members(struct outcome o, struct buf *text)
{
    buf_add_slice(text, o.of_members);
    return CELL_JSON;
}

static void update_count(struct aggregation u)
{
    for (size_t i = 0; i < u.count; i++)
        *(uint64_t *)aggregation_state(&u, i) += u.values->scales[i] != VALUE_NONE;
}

static void update_passes(struct aggregation u)
{
    for (size_t i = 0; i < u.count; i++)
        *(uint64_t *)aggregation_state(&u, i) += (uint64_t)u.values->units[i];
}

static void store_count(const void *state, struct extras *extras, struct buf *out)
{
    (void)extras;
    wire_add_number(out, *(const uint64_t *)state);
}

static void merge_counts(struct wire *a, struct wire *b, struct buf *out)
{
    wire_add_number(out, wire_number(a) + wire_number(b));
}

static enum cell_kind finish_count(struct outcome o, struct buf *text)
{
    buf_add_decimal(text, wire_number(o.stored), 0);
    return CELL_JSON;
}

const struct aggregate records_aggregate = {.finish = finish_records};
const struct aggregate count_aggregate = {sizeof(uint64_t), update_count, store_count, merge_counts,
                                          finish_count};
const struct aggregate passes_aggregate = {sizeof(uint64_t), update_passes, store_count, merge_counts,
                                           finish_count};
const struct aggregate distinct_aggregate = {.finish = finish_members, .members = MEMBERS_DISTINCT};

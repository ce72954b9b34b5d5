#include "exec/summary/groups.h"

#include "types/gap.h"

#define NO_ITEM SIZE_MAX
#define LARGEST_TABLE (256 * MIB)
#define SMALL_TABLE (256 * KIB)
#define SMALL_FOR 16 /* times as many records as a table took in vain */

enum status groups_open(struct groups *g, const struct summary *s, size_t memory, bool has_siblings,
                        struct error *err)
{
    *g = (struct groups){s, memory, has_siblings, calloc(s->item_count, sizeof *g->vectors), {s->state_size}};
    return g->vectors ? OK : fail_memory(err);
}

static void free_scratch(struct groups *g)
{
    for (size_t i = 0; g->vectors && i < g->summary->item_count; i++)
        vector_free(g->vectors + i);
    buf_free(&g->keys);
    buf_free(&g->scratch);
}

static void free_tables(struct groups *g)
{
    key_table_free(&g->table);
    key_table_free(&g->distinct);
    extras_free(&g->extras);
}

void groups_close(struct groups *g)
{
    free_scratch(g);
    free_tables(g);
    free(g->vectors);
    sort_queue_close(g->queue);
}

/* ---- To the sorter */

static enum status send_group(struct groups *g, const uint8_t *state, struct slice key, struct error *err)
{
    const struct summary *s = g->summary;
    struct wire rest = wire_of(key);

    for (size_t i = 0; i < s->spelled_count; i++) {
        wire_number(&rest);
        wire_string(&rest);
    }
    g->scratch.size = 0;
    wire_add_number(&g->scratch, *(const uint64_t *)(const void *)state);
    wire_add_padded(&g->scratch, slice_between(key.data, rest.at));
    for (const struct summary_item *item = s->items; item < s->items + s->item_count; item++)
        if (item->aggregate->size)
            item->aggregate->store(state + item->offset, &g->extras, &g->scratch);
    TRY(buf_check(&g->scratch, err));
    return sort_queue_put(g->queue, slice_between(rest.at, rest.end), buf_slice(&g->scratch), err);
}

static enum status empty_tables(struct groups *g, struct error *err)
{
    static const uint8_t no_state[2 + SLACK];
    const uint8_t *state;
    struct slice key;

    if (!g->queue && g->table.count) {
        TRY(sort_queue_open(&g->queue, g->memory / 8 * 3, g->summary->binding->query->temp_dir, err));
        if (g->has_siblings)
            sort_queue_keep_marks(g->queue);
    }
    for (size_t at = 0; (state = key_table_next(&g->table, &at, &key));)
        TRY(send_group(g, state, key, err));
    for (size_t at = 0; key_table_next(&g->distinct, &at, &key);)
        TRY(sort_queue_put(g->queue, key, (struct slice){no_state, 2}, err));

    const bool was_in_vain = !g->while_small && 2 * g->added < 3 * MAX(g->table.count, g->distinct.count);
    const bool has_room = (g->table.slot_count + g->distinct.slot_count) * sizeof(uint64_t) < g->memory / 4;
    g->while_small = was_in_vain ? SMALL_FOR * g->added : g->while_small;
    g->added = g->extras.bytes.size = 0;
    if (was_in_vain || !has_room)
        free_tables(g);
    key_table_clear(&g->table);
    key_table_clear(&g->distinct);
    return OK;
}

/* The tables get half of the memory, and the sorter most of the rest. */
static enum status account_for(struct groups *g, size_t added, struct error *err)
{
    const size_t used = key_table_memory(&g->table) + key_table_memory(&g->distinct) + g->extras.bytes.size;

    g->added += added;
    g->while_small -= MIN(added, g->while_small);
    TRY(buf_check(&g->extras.bytes, err));
    if (LIKELY(used <= MIN(g->memory / 2, g->while_small ? SMALL_TABLE : LARGEST_TABLE)))
        return OK;
    return empty_tables(g, err);
}

enum status groups_finish(struct groups *g, struct error *err)
{
    struct sorter *sorter;

    TRY(empty_tables(g, err));
    free_scratch(g);
    free_tables(g);
    return g->queue ? sort_queue_finish(g->queue, &sorter, err) : OK;
}

/* ---- Into the tables */

/* Under an inferred type, all gaps are spelled as nothing. */
ALWAYS_INLINE struct slice spelling_of(const struct summary_item *item, const struct vector *v, size_t i)
{
    const struct slice text = v->texts[i];

    if (UNLIKELY(v->scales[i] == VALUE_NONE) && item->type & MOD_INFERRED &&
        (!slice_trim(text).size || is_gap_word(slice_trim(text))))
        return (struct slice){0};
    return text;
}

/* What a vector adds to each key. */
enum key_part { PART_SPELLING, PART_ENCODING };

static void measure_part(const struct summary_item *item, const struct vector *v, enum key_part part,
                         struct slice *keys, size_t count)
{
    for (size_t i = 0; part == PART_ENCODING && i < count; i++)
        keys[i].size += v->ranges[i].size;
    for (size_t i = 0; part == PART_SPELLING && i < count; i++)
        keys[i].size += (size_t)2 * VARINT_MAX + spelling_of(item, v, i).size;
}

static void write_part(const struct summary_item *item, const struct vector *vector, enum key_part part,
                       uint8_t **ends, size_t count)
{
    const struct vector v = *vector;

    for (size_t i = 0; part == PART_ENCODING && i < count; i++) {
        copy_padded(ends[i], vector_encoded(&v, i).data, v.ranges[i].size);
        ends[i] += v.ranges[i].size;
    }
    for (size_t i = 0; part == PART_SPELLING && i < count; i++) {
        const struct slice text = spelling_of(item, &v, i);
        uint8_t *to = varint_store(varint_store(ends[i], v.ranges[i].size), text.size);
        if (text.size)
            copy_padded(to, text.data, text.size);
        ends[i] = to + text.size;
    }
}

/* Makes them a column at a time, so each has room to spare. With a `distinct` item, they are those of its
 * values. */
static enum status make_keys(struct groups *g, size_t distinct, struct slice *keys, size_t count,
                             struct error *err)
{
    const struct summary *s = g->summary;
    const size_t spelled = distinct == NO_ITEM ? s->spelled_count : 0;
    uint8_t *ends[KEY_TABLE_VECTOR];
    size_t total = 0;

    for (size_t i = 0; i < count; i++)
        keys[i].size = SLACK + 2;
    for (size_t k = 0; k < s->item_count; k++) {
        if (spelled && s->items[k].is_spelled)
            measure_part(s->items + k, g->vectors + k, PART_SPELLING, keys, count);
        if (s->items[k].aggregate->argument == ARGUMENT_GROUP || k == distinct)
            measure_part(s->items + k, g->vectors + k, PART_ENCODING, keys, count);
    }
    for (size_t i = 0; i < count; i++)
        total += keys[i].size;
    if (!buf_reserve(&g->keys, total))
        return fail_memory(err);
    for (size_t i = 0, at = 0; i < count; at += keys[i++].size)
        keys[i].data = ends[i] = g->keys.data + at;
    for (size_t k = 0; spelled && k < s->item_count; k++)
        if (s->items[k].is_spelled)
            write_part(s->items + k, g->vectors + k, PART_SPELLING, ends, count);
    for (size_t k = 0; k < s->item_count; k++)
        if (s->items[k].aggregate->argument == ARGUMENT_GROUP)
            write_part(s->items + k, g->vectors + k, PART_ENCODING, ends, count);
    for (size_t i = 0; distinct != NO_ITEM && i < count; ends[i++] += 2)
        store_le16(ends[i], (uint16_t)distinct);
    if (distinct != NO_ITEM)
        write_part(s->items + distinct, g->vectors + distinct, PART_ENCODING, ends, count);
    for (size_t i = 0; i < count; i++)
        keys[i].size = (size_t)(ends[i] - keys[i].data);
    return OK;
}

static enum status add_distinct(struct groups *g, size_t item, size_t count, struct error *err)
{
    const struct vector *v = g->vectors + item;
    struct slice keys[KEY_TABLE_VECTOR];
    uint8_t *states[KEY_TABLE_VECTOR];
    size_t made = 0;

    keys[0] = (struct slice){0};
    TRY(make_keys(g, item, keys, count, err));
    for (size_t i = 0; i < count; i++) {
        keys[made] = keys[i];
        made += v->scales[i] != VALUE_NONE;
    }
    return key_table_enter(&g->distinct, keys, made, states, err);
}

/* A sum can be far longer than its terms, such as 1e9999, so what it takes is known only afterwards. */
static enum status update_item(struct groups *g, size_t k, uint8_t **states, size_t count, struct error *err)
{
    const struct summary *s = g->summary;
    const struct summary_item *item = s->items + k;
    const size_t before = g->extras.bytes.size;

    item->aggregate->update((struct aggregation){states, item->offset, count, g->vectors + k, &g->extras});
    if (item->aggregate->argument == ARGUMENT_SHOWN)
        return OK;
    return budget_admit(s->binding->query->cap, g->extras.bytes.size - before, s->item_count * s->lane_count,
                        err);
}

enum status groups_update(struct groups *g, size_t count, struct error *err)
{
    const struct summary *s = g->summary;
    const size_t different = s->column_count ? count : 1;
    struct slice keys[KEY_TABLE_VECTOR];
    uint8_t *states[KEY_TABLE_VECTOR];

    keys[0] = (struct slice){0};
    if (s->column_count == 1 && !s->spelled_count)
        for (size_t i = 0; i < count; i++)
            keys[i] = vector_encoded(g->vectors + s->first_column, i);
    else
        TRY(make_keys(g, NO_ITEM, keys, different, err));
    TRY(key_table_enter(&g->table, keys, different, states, err));
    for (size_t i = different; i < count; i++)
        states[i] = states[0];
    for (size_t i = 0; i < count; i++)
        ++*(uint64_t *)(void *)states[i];
    for (size_t k = 0; k < s->item_count; k++) {
        if (s->items[k].aggregate->size)
            TRY(update_item(g, k, states, count, err));
        else if (s->items[k].function == FUNCTION_DISTINCT)
            TRY(add_distinct(g, k, count, err));
    }
    return account_for(g, count, err);
}

size_t groups_size_of(const struct groups *g, size_t i)
{
    size_t size = 0;

    for (size_t k = 0; k < g->summary->item_count; k++) {
        const struct summary_item *item = g->summary->items + k;
        if (item->aggregate->argument != ARGUMENT_NONE && item->function != FUNCTION_COUNT)
            size += g->vectors[k].texts[i].size *
                    (item->is_spelled || item->aggregate->argument == ARGUMENT_SHOWN ? 2 : 1);
    }
    return size;
}

enum status groups_add_packed(struct groups *g, struct slice values, uint64_t count, struct error *err)
{
    const struct summary *s = g->summary;
    struct wire packed = wire_of(values);

    for (size_t step; (step = (size_t)MIN(count, s->most_rows)); count -= step) {
        for (size_t k = 0; k < s->item_count; k++)
            TRY(vector_reset(g->vectors + k, step, err));
        for (size_t i = 0; i < step; i++)
            for (size_t k = 0; k < s->item_count; k++)
                if (s->items[k].aggregate->argument != ARGUMENT_NONE)
                    vector_unpack(g->vectors + k, i, &packed);
        for (size_t k = 0; k < s->item_count; k++)
            TRY(buf_check(&g->vectors[k].encoded, err));
        TRY(groups_update(g, step, err));
    }
    return OK;
}

enum status groups_add_count(struct groups *g, struct slice key, uint64_t count, struct error *err)
{
    uint8_t *state;

    buf_reserve(&g->keys, 0);
    if (g->summary->spelled_count) {
        wire_add_number(&g->keys, key.size);

        const size_t spelling = wire_begin_string(&g->keys);
        summary_describe_key(g->summary, key, &g->keys);
        wire_end_string(&g->keys, spelling);
    }
    buf_add_padded(&g->keys, key);
    key = buf_slice(&g->keys);
    g->keys.size = 0;
    TRY(buf_check(&g->keys, err));
    TRY(key_table_enter(&g->table, &key, 1, &state, err));
    *(uint64_t *)(void *)state += count;
    return account_for(g, 1, err);
}

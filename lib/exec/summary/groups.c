#include "exec/summary/groups.h"

#include <stdatomic.h>

#include "base/hash.h"
#include "exec/summary/quantile.h"
#include "types/gap.h"

#define NO_ITEM SIZE_MAX
#define HAS_SPELLINGS 1 /* the first byte of such a key; no integer starts so low */
#define LARGEST_TABLE (256 * MIB)
#define SMALL_TABLE (256 * KIB)
#define SMALL_FOR 16 /* times as many records as a table took in vain */

enum status groups_open(struct groups *g, struct summary *s, size_t memory, struct error *err)
{
    *g = (struct groups){s, memory, calloc(OPERANDS * s->item_count + 1, sizeof *g->vectors),
                         .table = {s->state_size}};
    pthread_mutex_init(&g->lock, NULL);
    return g->vectors ? OK : fail_memory(err);
}

/* A part borrows the encodings of its whole. */
static void free_scratch(struct groups *g)
{
    for (size_t i = 0; g->vectors && i < OPERANDS * g->summary->item_count; i++) {
        vector_free(g->vectors + i);
        if (g->parts)
            free(g->parts[i].texts);
    }
    free(g->parts);
    g->parts = NULL;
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
    pthread_mutex_destroy(&g->lock);
}

/* ---- To the sorter */

static enum status send_numbers(struct groups *g, size_t item, void *state, struct slice group,
                                struct error *err)
{
    const size_t key_size = group.size + 2;

    buf_set(&g->scratch, group);
    buf_add(&g->scratch, (const uint8_t[]){(uint8_t)item, (uint8_t)(item >> 8), 0}, 3);
    for (; !g->scratch.failed && quantile_take_block(state, &g->extras, &g->scratch);
         g->scratch.size = key_size + 1)
        TRY(sort_queue_put(g->queue, (struct slice){g->scratch.data, key_size},
                           slice_from(buf_slice(&g->scratch), key_size), err));
    return buf_check(&g->scratch, err);
}

/* For a key without them. The other columns are text, which ends at a 0. */
static void spell_integers(const struct summary *s, struct slice key, struct buf *out)
{
    for (const struct summary_item *item = s->items; item < s->items + s->item_count; item++) {
        size_t size = 0;
        while (!item->aggregate &&
               (item->is_spelled ? !size || (key.data[size] & 1) != (key.data[0] < 0x80) : key.data[size]))
            size++;
        if (item->is_spelled && buf_reserve(out, 2 + INTEGER_DIGITS + SLACK)) {
            uint8_t *to = out->data + out->size;
            to[0] = (uint8_t)(size + 1);
            to[1] = (uint8_t)integer_spell(key.data, false, to + 2);
            out->size += 2U + to[1];
        }
        key = slice_from(key, item->aggregate ? 0 : size + 1);
    }
}

static enum status send_group(struct groups *g, uint8_t *state, struct slice key, struct error *err)
{
    const struct summary *s = g->summary;
    const bool has_spellings = s->spelled_count && *key.data == HAS_SPELLINGS;
    struct wire rest = wire_of(key = slice_from(key, s->spelled_count && *key.data <= HAS_SPELLINGS));

    for (size_t i = 0; has_spellings && i < s->spelled_count; i++) {
        wire_number(&rest);
        wire_string(&rest);
    }
    g->scratch.size = 0;
    wire_add_number(&g->scratch, *(const uint64_t *)(const void *)state);

    const size_t start = wire_begin_string(&g->scratch);
    if (s->spelled_count && !has_spellings)
        spell_integers(s, key, &g->scratch);
    buf_add_padded(&g->scratch, slice_between(key.data, rest.at));
    wire_end_string(&g->scratch, start);
    for (const struct summary_item *item = s->items; item < s->items + s->item_count; item++)
        if (item->size && item->aggregate->store)
            item->aggregate->store(state + item->offset, &g->extras, &g->scratch);
    TRY(buf_check(&g->scratch, err));
    TRY(sort_queue_put(g->queue, slice_between(rest.at, rest.end), buf_slice(&g->scratch), err));
    for (size_t i = 0; s->list_count && i < s->item_count; i++)
        if (s->items[i].size && s->items[i].aggregate->members == MEMBERS_NUMBERS)
            TRY(send_numbers(g, i, state + s->items[i].offset, slice_between(rest.at, rest.end), err));
    return OK;
}

static enum status empty_tables(struct groups *g, struct error *err)
{
    static const uint8_t no_state[2 + SLACK];
    uint8_t *state;
    struct slice key;

    if (!g->queue && g->table.count) {
        TRY(sort_queue_open(&g->queue, g->memory / 8 * 3, g->summary->query->temp_dir, err));
        if (g->summary->lane_count > 1)
            sort_queue_keep_marks(g->queue);
    }
    for (size_t at = 0; (state = key_table_next(&g->table, &at, &key));)
        TRY(send_group(g, state, key, err));
    for (size_t at = 0; key_table_next(&g->distinct, &at, &key);)
        TRY(sort_queue_put(g->queue, key, (struct slice){no_state, 2}, err));

    const bool has_room = (g->table.slot_count + g->distinct.slot_count) * sizeof(uint64_t) < g->memory / 4;
    g->added = g->extras.bytes.size = 0;
    g->is_mixed = false;
    if (!has_room)
        free_tables(g);
    key_table_clear(&g->table);
    key_table_clear(&g->distinct);
    return OK;
}

/* The tables get half of the memory, and the sorter most of the rest. */
static enum status account_for(struct groups *g, size_t added, enum sharing sharing, struct error *err)
{
    struct summary *s = g->summary;
    const size_t used = key_table_memory(&g->table) + key_table_memory(&g->distinct) + g->extras.bytes.size;
    const bool can_partition = s->lane_count > 1 && s->column_count;

    g->added += added;
    g->is_mixed |= sharing == TABLES_OWN && can_partition;
    if (sharing == TABLES_SMALL && atomic_fetch_sub(&s->while_small, (int64_t)added) <= (int64_t)added)
        s->sharing = TABLES_PARTITIONED;
    TRY(buf_check(&g->extras.bytes, err));
    if (LIKELY(used <= MIN(g->memory / 2, sharing == TABLES_SMALL ? SMALL_TABLE : LARGEST_TABLE)))
        return OK;

    const bool was_in_vain =
        sharing != TABLES_SMALL && !g->is_mixed && 2 * g->added < 3 * MAX(g->table.count, g->distinct.count);
    if (was_in_vain) {
        s->while_small = (int64_t)(SMALL_FOR * g->added * s->lane_count);
        s->sharing = TABLES_SMALL;
    } else if (sharing == TABLES_OWN && 2 * g->extras.bytes.size < used) {
        s->sharing = TABLES_PARTITIONED;
    }
    TRY(empty_tables(g, err));
    if (was_in_vain || (sharing == TABLES_SMALL && used > 2 * SMALL_TABLE))
        free_tables(g);
    return OK;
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

    if (UNLIKELY(v->scales[i] == VALUE_NONE) && item->value->type & MOD_INFERRED &&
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

/* A key that is in the table both with and without them becomes one in the sorter. */
static bool needs_spellings(const struct summary *s, const struct vector *vectors)
{
    bool needs = s->spelled_count && (!s->has_plain_keys || s->query->settings.gaps || s->query->backwards);

    for (size_t k = 0; s->spelled_count && k < s->item_count; k++)
        needs |= s->items[k].is_spelled && !vectors[OPERANDS * k].are_integers;
    return needs;
}

/* Makes them a column at a time, so each has room to spare. With a `distinct` item, they are those of its
 * values. */
static enum status make_keys(struct groups *g, const struct vector *vectors, size_t distinct,
                             struct slice *keys, size_t count, struct error *err)
{
    const struct summary *s = g->summary;
    const bool is_marked = distinct == NO_ITEM && s->spelled_count;
    const bool spelled = is_marked && needs_spellings(s, vectors);
    uint8_t *ends[KEY_TABLE_VECTOR];
    size_t total = 0;

    for (size_t i = 0; i < count; i++)
        keys[i].size = SLACK + 3;
    for (size_t k = 0; k < s->item_count; k++) {
        if (spelled && s->items[k].is_spelled)
            measure_part(s->items + k, vectors + OPERANDS * k, PART_SPELLING, keys, count);
        if (!s->items[k].aggregate || k == distinct)
            measure_part(s->items + k, vectors + OPERANDS * k, PART_ENCODING, keys, count);
    }
    for (size_t i = 0; i < count; i++)
        total += keys[i].size;
    if (!buf_reserve(&g->keys, total))
        return fail_memory(err);
    for (size_t i = 0, at = 0; i < count; at += keys[i++].size)
        keys[i].data = ends[i] = g->keys.data + at;
    for (size_t i = 0; is_marked && i < count; i++)
        *ends[i]++ = spelled ? HAS_SPELLINGS : 0;
    for (size_t k = 0; spelled && k < s->item_count; k++)
        if (s->items[k].is_spelled)
            write_part(s->items + k, vectors + OPERANDS * k, PART_SPELLING, ends, count);
    for (size_t k = 0; k < s->item_count; k++)
        if (!s->items[k].aggregate)
            write_part(s->items + k, vectors + OPERANDS * k, PART_ENCODING, ends, count);
    for (size_t i = 0; distinct != NO_ITEM && i < count; ends[i++] += 2)
        store_le16(ends[i], (uint16_t)distinct);
    if (distinct != NO_ITEM)
        write_part(s->items + distinct, vectors + OPERANDS * distinct, PART_ENCODING, ends, count);
    for (size_t i = 0; i < count; i++)
        keys[i].size = (size_t)(ends[i] - keys[i].data);
    return OK;
}

/* Some rows on their way into a table, by the thread whose lane is `own`. */
struct update {
    struct groups *own;
    struct groups *into;
    const struct vector *vectors;
    size_t count;
};

static enum status add_distinct(struct update u, size_t item, struct error *err)
{
    struct slice keys[KEY_TABLE_VECTOR];
    uint8_t *states[KEY_TABLE_VECTOR];
    size_t made = 0;

    keys[0] = (struct slice){0};
    TRY(make_keys(u.own, u.vectors, item, keys, u.count, err));
    for (size_t i = 0; i < u.count; i++) {
        keys[made] = keys[i];
        made += u.vectors[OPERANDS * item].scales[i] != VALUE_NONE;
    }
    return key_table_enter(&u.into->distinct, keys, made, states, err);
}

/* A sum can be far longer than its terms, such as 1e9999, so what it takes is known only afterwards. */
static enum status update_item(struct update u, size_t k, uint8_t **states, struct error *err)
{
    const struct summary *s = u.own->summary;
    const struct summary_item *item = s->items + k;
    struct extras *extras = &u.into->extras;
    const size_t before = extras->bytes.size;

    item->aggregate->update(
        (struct aggregation){states, item->offset, u.count, u.vectors + OPERANDS * k, extras});
    if (item->value->function->gives == GIVES_ARGUMENT || item->aggregate->members)
        return OK;
    return budget_admit(s->query->cap, extras->bytes.size - before, s->item_count * s->lane_count, err);
}

static enum status update_table(struct update u, enum sharing sharing, struct error *err)
{
    const struct summary *s = u.own->summary;
    const size_t different = s->column_count ? u.count : 1;
    struct slice keys[KEY_TABLE_VECTOR];
    uint8_t *states[KEY_TABLE_VECTOR];

    keys[0] = (struct slice){0};
    if (s->column_count == 1 && !needs_spellings(s, u.vectors))
        for (size_t i = 0; i < u.count; i++)
            keys[i] = vector_encoded(u.vectors + OPERANDS * s->first_column, i);
    else
        TRY(make_keys(u.own, u.vectors, NO_ITEM, keys, different, err));
    TRY(key_table_enter(&u.into->table, keys, different, states, err));
    for (size_t i = different; i < u.count; i++)
        states[i] = states[0];
    for (size_t i = 0; i < u.count; i++)
        ++*(uint64_t *)(void *)states[i];
    for (size_t k = 0; k < s->item_count; k++) {
        if (s->items[k].size)
            TRY(update_item(u, k, states, err));
        else if (s->items[k].aggregate && s->items[k].aggregate->members == MEMBERS_DISTINCT)
            TRY(add_distinct(u, k, err));
    }
    return account_for(u.into, u.count, sharing, err);
}

/* ---- Into partitions */

static void find_partitions(const struct groups *g, size_t count, uint8_t *partitions)
{
    const struct summary *s = g->summary;
    uint32_t hashes[KEY_TABLE_VECTOR] = {0};

    for (size_t k = 0; k < s->item_count; k++)
        for (size_t i = 0; !s->items[k].aggregate && i < count; i++)
            hashes[i] =
                (hashes[i] + (uint32_t)(hash_padded(vector_encoded(g->vectors + OPERANDS * k, i)) >> 32)) *
                0x9e3779b9;
    for (size_t i = 0; i < count; i++)
        partitions[i] = (uint8_t)((uint64_t)hashes[i] * s->lane_count >> 32);
}

static enum status take_part(struct groups *g, struct chosen places, struct error *err)
{
    const struct summary *s = g->summary;

    for (size_t k = 0; k < s->item_count; k++) {
        for (size_t n = OPERANDS * k; n < OPERANDS * k + operand_count(s->items[k].value); n++) {
            const struct vector whole = g->vectors[n];
            TRY(vector_reset(g->parts + n, s->most_rows, err));

            const struct vector part = g->parts[n];
            for (size_t i = 0; i < places.count; i++) {
                part.texts[i] = whole.texts[places.rows[i]];
                part.units[i] = whole.units[places.rows[i]];
                part.ranges[i] = whole.ranges[places.rows[i]];
                part.scales[i] = whole.scales[places.rows[i]];
            }
            g->parts[n].encoded = whole.encoded;
            g->parts[n].are_integers = whole.are_integers;
        }
    }
    return OK;
}

/* Each thread starts with its own partition, so that they seldom meet. */
static enum status update_partitions(struct groups *g, size_t count, struct error *err)
{
    const struct summary *s = g->summary;
    uint8_t partitions[KEY_TABLE_VECTOR];
    uint16_t places[KEY_TABLE_VECTOR];
    enum status status = OK;

    if (!g->parts && !(g->parts = calloc(OPERANDS * s->item_count + 1, sizeof *g->parts)))
        return fail_memory(err);
    find_partitions(g, count, partitions);
    for (size_t turn = 0; status == OK && turn < s->lane_count; turn++) {
        const size_t number = ((size_t)(g - s->lanes) + turn) % s->lane_count;
        struct chosen own = {places};
        for (size_t i = 0; i < count; i++) {
            places[own.count] = (uint16_t)i;
            own.count += partitions[i] == number;
        }
        if (!own.count)
            continue;
        TRY(take_part(g, own, err));
        pthread_mutex_lock(&s->lanes[number].lock);
        status =
            update_table((struct update){g, s->lanes + number, g->parts, own.count}, TABLES_PARTITIONED, err);
        pthread_mutex_unlock(&s->lanes[number].lock);
    }
    return status;
}

enum status groups_update(struct groups *g, size_t count, struct error *err)
{
    const struct summary *s = g->summary;
    const enum sharing sharing = s->sharing;

    if (!count)
        return OK;
    if (sharing == TABLES_PARTITIONED && s->lane_count > 1 && s->column_count)
        return update_partitions(g, count, err);
    pthread_mutex_lock(&g->lock);

    const enum status status = update_table((struct update){g, g, g->vectors, count}, sharing, err);
    pthread_mutex_unlock(&g->lock);
    return status;
}

/* All items are worked out even after one has failed, since another may do so in an earlier row. */
enum status groups_evaluate(struct groups *g, struct projection *p, struct chosen *chosen, struct error *err)
{
    for (size_t k = 0; k < g->summary->item_count; k++)
        projection_operands(p, items_at(&p->stage->items, k)->value, chosen, g->vectors + OPERANDS * k);
    return evaluator_outcome(p->evaluator, err);
}

size_t groups_size_of(const struct groups *g, size_t i)
{
    size_t size = 0;

    for (size_t k = 0; k < g->summary->item_count; k++) {
        const struct summary_item *item = g->summary->items + k;
        const struct vector *v = g->vectors + OPERANDS * k;
        if (operand_count(item->value) && item->aggregate != &count_aggregate)
            size +=
                v->texts[i].size *
                (item->is_spelled || (item->aggregate && item->value->function->gives == GIVES_ARGUMENT) ? 2
                                                                                                         : 1);
    }
    return size;
}

enum status groups_add_packed(struct groups *g, struct slice values, struct error *err)
{
    const struct summary *s = g->summary;
    struct wire packed = wire_of(values);

    for (size_t k = 0; k < s->item_count; k++) {
        for (struct vector *v = g->vectors + OPERANDS * k;
             v < g->vectors + OPERANDS * k + operand_count(s->items[k].value); v++) {
            TRY(vector_reset(v, 1, err));
            vector_unpack(v, 0, &packed);
            TRY(buf_check(&v->encoded, err));
        }
    }
    return groups_update(g, 1, err);
}

enum status groups_add_count(struct groups *g, struct slice key, uint64_t count, struct error *err)
{
    uint8_t *state;

    buf_reserve(&g->keys, 0);
    if (g->summary->spelled_count) {
        buf_add_byte(&g->keys, HAS_SPELLINGS);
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
    return account_for(g, 1, g->summary->sharing, err);
}

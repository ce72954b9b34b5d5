#include "exec/order/best.h"

#include "base/cpu.h"

#define WORD sizeof(uint32_t)

/* Places are in the arena, in words. */
struct group_state {
    /* The inverse of the start of the worst key that is wanted, or 0. It decides for most rows without
     * another cache miss, and outlasts a drain. */
    uint64_t bound;
    uint32_t count;
    uint32_t heap; /* it has room for the next power of two */
};

/* Its key and its record follow. */
struct held_row {
    uint32_t room;
    uint32_t key_size;
    uint32_t record_size;
};

static uint32_t *words_at(const struct best_rows *b, uint32_t place)
{
    return BUF_ITEMS(&b->arena, uint32_t) + place;
}

static struct held_row *row_at(const struct best_rows *b, uint32_t place)
{
    return (void *)words_at(b, place);
}

static struct slice key_at(const struct best_rows *b, uint32_t place)
{
    return (struct slice){(const uint8_t *)(row_at(b, place) + 1), row_at(b, place)->key_size};
}

static uint64_t start_of(struct slice key)
{
    return __builtin_bswap64(window_of(key).low);
}

static enum status allocate(struct best_rows *b, size_t size, uint32_t *place, struct error *err)
{
    size = (size_t)divide_up(size, WORD) * WORD;
    if (!buf_reserve(&b->arena, size))
        return fail_memory(err);
    *place = (uint32_t)(b->arena.size / WORD);
    b->arena.size += size;
    return OK;
}

enum status best_find(struct best_rows *b, const struct slice *groups, const struct slice *keys, size_t count,
                      struct error *err)
{
    b->groups.state_size = sizeof(struct group_state);
    TRY(key_table_enter(&b->groups, groups, count, b->states, err));
    for (size_t turn = 0; turn < 2 && b->arena.size > MIB; turn++) {
        for (size_t i = 0; i < count; i++) {
            const struct group_state *g = (const void *)b->states[i];
            if (g->count && start_of(slice_from(keys[i], groups[i].size)) <= ~g->bound)
                cpu_prefetch(words_at(b, turn ? *words_at(b, g->heap) : g->heap) + (turn ? 8 : 0));
        }
    }
    return OK;
}

bool best_wants(const struct best_rows *b, size_t place, struct slice key)
{
    const struct group_state *g = (const void *)b->states[place];

    if (start_of(key) > ~g->bound)
        return false;
    return g->count < b->most || start_of(key) < ~g->bound ||
           slice_compare(key, key_at(b, *words_at(b, g->heap))) < 0;
}

static bool is_worse(const struct best_rows *b, uint32_t first, uint32_t second)
{
    return slice_compare(key_at(b, first), key_at(b, second)) > 0;
}

/* Puts a row into the hole at `i`, which moves up from the end or down from the top. */
static void settle(const struct best_rows *b, struct group_state *g, size_t i, uint32_t row)
{
    uint32_t *heap = words_at(b, g->heap);
    const bool sinks = !i;

    for (; i && is_worse(b, row, heap[(i - 1) / 2]); i = (i - 1) / 2)
        heap[i] = heap[(i - 1) / 2];
    for (size_t child; sinks && (child = 2 * i + 1) < g->count; i = child) {
        child += child + 1 < g->count && is_worse(b, heap[child + 1], heap[child]);
        if (!is_worse(b, heap[child], row))
            break;
        heap[i] = heap[child];
    }
    heap[i] = row;
    g->bound = g->count == b->most ? ~start_of(key_at(b, *heap)) : g->bound;
}

enum status best_add(struct best_rows *b, size_t place, struct slice key, struct slice record,
                     struct error *err)
{
    struct group_state *g = (void *)b->states[place];
    const bool is_full = g->count == b->most;
    const size_t size = key.size + record.size;
    uint32_t row = is_full ? *words_at(b, g->heap) : 0;

    if (!is_full && !(g->count & (g->count - 1)) && g->count != 1) {
        const uint32_t old = g->heap;
        TRY(allocate(b, WORD * MAX(2 * (size_t)g->count, 2), &g->heap, err));
        memcpy(words_at(b, g->heap), words_at(b, old), WORD * g->count);
    }
    if (!is_full || row_at(b, row)->room < size) {
        const size_t room = size + MIN(size / 8, 64);
        TRY(allocate(b, sizeof(struct held_row) + room, &row, err));
        row_at(b, row)->room = (uint32_t)room;
    }

    struct held_row *held = row_at(b, row);
    *held = (struct held_row){held->room, (uint32_t)key.size, (uint32_t)record.size};
    memcpy((uint8_t *)memcpy(held + 1, key.data, key.size) + key.size, record.data, record.size);
    settle(b, g, is_full ? 0 : g->count++, row);
    return OK;
}

enum status best_drain(struct best_rows *b, best_visitor *visit, void *context, struct error *err)
{
    struct group_state *g;
    struct slice group;

    for (size_t at = 0; (g = (void *)key_table_next(&b->groups, &at, &group));) {
        for (const uint32_t *row = words_at(b, g->heap); row < words_at(b, g->heap) + g->count; row++) {
            const struct slice key = key_at(b, *row);
            TRY(visit(context, group, key, (struct slice){key.data + key.size, row_at(b, *row)->record_size},
                      err));
        }
        g->count = 0;
    }
    if (key_table_memory(&b->groups) > b->arena.size)
        key_table_clear(&b->groups);
    b->arena.size = 0;
    return OK;
}

void best_free(struct best_rows *b)
{
    key_table_free(&b->groups);
    buf_free(&b->arena);
}

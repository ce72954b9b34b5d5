#include "exec/join/narrowing.h"

#include "exec/join/join_table.h"
#include "sort/queue.h"

/* The values of one key that are asked for. Each range goes through the queue as its two ends. */
struct listing {
    struct sides *sides;
    size_t part;
    struct sort_queue *queue;
    struct index_cursor *cursor; /* or NULL */
    uint64_t end;                /* of the records that its index is sure of */
    struct buf ends[2];
};

static bool is_nearest(const struct listing *l)
{
    return l->sides->query->join->type == JOIN_ASOF && l->part + 1 == l->sides->key_count;
}

static enum status serves_all_keys(const struct sides *s, const struct source *source, size_t first,
                                   struct error *err)
{
    const struct side *side = s->side + RIGHT;
    const struct index *ix = source_key(source, first).index;
    const struct index_kind *kind = index_kind(ix);
    struct key key;

    if (!kind->has_record_entries || !kind->has_ranges || keyset_count(index_keys(ix)) != s->key_count)
        return END;
    for (size_t k = 0; k < s->key_count; k++) {
        const struct indexed_key indexed = source_key(source, first + k);
        TRY(binding_key(side->binding, source, binding_mention(side->binding, side_item(side, k)), &key,
                        err));
        if (indexed.key->modifiers & MOD_REVERSE || !source_serves(source, indexed, &key))
            return END;
    }
    return OK;
}

/* One file's tree is enough: a better match in another file lies between that one's and the key. */
static enum status open_tree(struct listing *l, struct engine *right, struct error *err)
{
    struct pipeline *first;

    TRY(engine_first_file(right, false, &first, err));
    for (size_t i = 0; first && i < source_key_count(&first->source);
         i += keyset_count(index_keys(source_key(&first->source, i).index))) {
        const struct index *ix = source_key(&first->source, i).index;
        const enum status status = serves_all_keys(l->sides, &first->source, i, err);
        l->end = source_has_grown(&first->source, ix) ? index_resume(ix).offset : UINT64_MAX;
        if (status != END)
            return status == OK ? index_cursor_open(ix, &l->cursor, err) : FAILED;
    }
    return OK;
}

/* Sets the greatest last part that the tree has at or below a key's, or nothing. */
static enum status find_below(struct listing *l, struct slice key, struct slice *below, struct error *err)
{
    struct buf *whole = l->ends;
    struct intervals range = {0};
    size_t first_size = 0;

    buf_set(whole, (struct slice){&(const uint8_t){CLASS_PRESENT}, 1});
    for (struct wire parts = wire_of(key); wire_has_more(&parts); buf_add_slice(whole, wire_string(&parts)))
        first_size = whole->size;
    TRY(buf_check(whole, err));
    intervals_add(&range, (struct cut){{whole->data, first_size}, false},
                  (struct cut){buf_slice(whole), true});

    enum status status =
        intervals_check(&range, err) == OK ? intervals_bounds(&range, 0, &l->cursor->bounds, err) : FAILED;
    intervals_free(&range);
    if (status == OK)
        status = index_cursor_seek(l->cursor, false, true, err);
    while (status == OK && (status = index_cursor_next(l->cursor, err)) == OK && l->cursor->start >= l->end)
        continue;
    *below = status == OK ? slice_from(l->cursor->key, first_size) : (struct slice){key.data, 0};
    return status == FAILED ? FAILED : OK;
}

static enum status put_range(struct listing *l, struct slice key, struct error *err)
{
    struct wire parts = wire_of(key);
    struct slice value = {0};

    for (size_t k = 0; k <= l->part; k++)
        value = wire_string(&parts);
    if (!value.size)
        return OK;

    struct slice low = {value.data, is_nearest(l) ? 0 : value.size};
    if (l->cursor)
        TRY(find_below(l, key, &low, err));
    return sort_queue_put(l->queue, low, (struct slice){value.data, is_nearest(l) ? value.size : 0}, err);
}

/* Ranges that overlap become one. */
static enum status list_ranges(struct listing *l, struct intervals *keys, struct error *err)
{
    const struct entry *e;
    bool is_open = false;

    for (;;) {
        const enum status status = sort_queue_take(l->queue, &e, err);
        TRY(status);
        if (is_open && (status == END || slice_compare(entry_key(e), buf_slice(l->ends + 1)) > 0)) {
            intervals_add(keys, (struct cut){buf_slice(l->ends), false},
                          (struct cut){buf_slice(l->ends + 1), true});
            is_open = false;
        }
        if (status == END)
            return l->ends[0].failed || l->ends[1].failed ? fail_memory(err) : intervals_check(keys, err);

        const struct slice high = e->record_size ? entry_record(e) : entry_key(e);
        if (!is_open)
            buf_set(l->ends, entry_key(e));
        if (!is_open || slice_compare(high, buf_slice(l->ends + 1)) > 0)
            buf_set(l->ends + 1, high);
        is_open = true;
    }
}

static enum status list_keys(struct listing *l, struct engine *right, const struct buf *halves, size_t memory,
                             struct error *err)
{
    TRY(sort_queue_open(&l->queue, memory, l->sides->query->temp_dir, err));
    if (is_nearest(l))
        TRY(open_tree(l, right, err));
    for (struct wire held = wire_of(buf_slice(halves)); wire_has_more(&held);)
        TRY(put_range(l, join_row_of(wire_string(&held)).key, err));
    return list_ranges(l, l->sides->keys + l->part, err);
}

enum status narrowing_set(struct sides *s, struct engine *right, const struct buf *halves, size_t memory,
                          struct error *err)
{
    enum status status = OK;

    s->side[RIGHT].stage.where = halves ? s->narrowing : NULL;
    for (size_t k = 0; status == OK && k < s->key_count; k++) {
        struct listing l = {s, k};
        intervals_free(s->keys + k);
        status = halves ? list_keys(&l, right, halves, memory, err) : OK;
        sort_queue_close(l.queue);
        index_cursor_close(l.cursor);
        buf_free(l.ends);
        buf_free(l.ends + 1);
    }
    if (s->query->explains && halves)
        note("plan: join: asking the right side for %zu keys", intervals_count(s->keys));
    else if (s->query->explains)
        note("plan: join: reading all of the right side");
    return status;
}

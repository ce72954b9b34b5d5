#include "index/kinds/sparse.h"

#include "base/wire.h"

#define RING_SIZE 1024
#define REMEMBERED 126 /* bytes of a key, in the ring */
#define KEPT 64        /* bytes of a bound, beyond what it shares with the ceiling */
#define FURTHEST 256
#define UNBOUNDED MAX_PLACE

struct recent_block {
    uint8_t ceiling[REMEMBERED];
    uint8_t first[REMEMBERED];
    uint8_t ceiling_size;
    uint8_t first_size;
};

static void widen(struct summary *s, struct slice least, struct slice greatest)
{
    if (!s->least.size || slice_compare(least, buf_slice(&s->least)) < 0)
        buf_set(&s->least, least);
    if (slice_compare(greatest, buf_slice(&s->greatest)) > 0)
        buf_set(&s->greatest, greatest);
}

void summary_add(struct summary *s, struct slice key, uint64_t line)
{
    const int order = s->least.size ? slice_compare(key, buf_slice(&s->last)) : 1;

    if (!order)
        return;
    if (!s->least.size) {
        buf_set(&s->first, key);
        s->first_line = line;
    }
    if (order < 0 && !s->disorder_line)
        s->disorder_line = line;
    buf_set(&s->last, key);
    widen(s, key, key);
}

void summary_store(struct summary *s, struct buf *out)
{
    struct buf *const keys[] = {&s->least, &s->greatest, &s->first, &s->last};

    wire_add_number(out, s->first_line);
    wire_add_number(out, s->disorder_line);
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        wire_add_string(out, buf_slice(keys[i]));
        out->failed |= keys[i]->failed;
        keys[i]->size = 0;
    }
    s->disorder_line = 0;
}

void summary_free(struct summary *s)
{
    buf_free(&s->least);
    buf_free(&s->greatest);
    buf_free(&s->first);
    buf_free(&s->last);
}

static const struct recent_block *recent(const struct sparse_writer *w, uint64_t back)
{
    return BUF_ITEMS(&w->recent, struct recent_block) + (w->blocks - back) % RING_SIZE;
}

static void remember(struct sparse_writer *w, struct slice first)
{
    struct recent_block block = {.ceiling_size = (uint8_t)MIN(w->ceiling.size, REMEMBERED),
                                 .first_size = (uint8_t)MIN(first.size, REMEMBERED)};

    if (w->ceiling.failed)
        return;
    memcpy(block.ceiling, w->ceiling.data, block.ceiling_size);
    memcpy(block.first, first.data, block.first_size);
    if (w->blocks < RING_SIZE)
        buf_add(&w->recent, &block, sizeof block);
    else if (!w->recent.failed)
        BUF_ITEMS(&w->recent, struct recent_block)[w->blocks % RING_SIZE] = block;
    w->blocks++;
}

/* A ceiling that was remembered only in part counts as above any key that starts like it. */
static bool ceiling_is_above(const struct recent_block *block, struct slice key)
{
    const struct slice ceiling = {block->ceiling, block->ceiling_size};

    return slice_compare(ceiling, key) > 0 || (ceiling.size == REMEMBERED && slice_starts_with(key, ceiling));
}

static void measure_lag(struct sparse_writer *w, struct slice least)
{
    uint64_t *reach = &w->index->contents.reach;

    while (*reach < MIN(w->blocks, RING_SIZE) && ceiling_is_above(recent(w, *reach + 1), least))
        ++*reach;
    if (*reach >= RING_SIZE)
        *reach = UNBOUNDED;
    if (w->blocks >= w->distance) {
        const struct recent_block *earlier = recent(w, w->distance);
        w->unordered += slice_compare(least, (struct slice){earlier->first, earlier->first_size}) < 0;
    }
}

static size_t shared_with_ceiling(const struct sparse_writer *w, const struct buf *key)
{
    return shared_prefix(key->data, w->ceiling.data, MIN(key->size, w->ceiling.size));
}

/* A long least key is cut short, and a long greatest one gives way to the ceiling: both only widen the range.
 */
static void add_range(struct sparse_writer *w, const struct summary *s)
{
    const size_t start = w->entry.size;
    const size_t low_shared = shared_with_ceiling(w, &s->least);
    const size_t high_shared = shared_with_ceiling(w, &s->greatest);
    const struct slice low = {s->least.data + low_shared, MIN(s->least.size - low_shared, KEPT)};
    const struct slice high = slice_from(buf_slice(&s->greatest), high_shared);
    const bool has_greatest = high.size && high.size <= KEPT;

    wire_add_number(&w->entry, 2 * low_shared + has_greatest);
    if (has_greatest) {
        wire_add_number(&w->entry, high_shared);
        wire_add_string(&w->entry, high);
    }
    buf_add_slice(&w->entry, low);
    buf_add_byte(&w->entry, (uint8_t)(w->entry.size - start));
}

static enum status end_block(struct sparse_writer *w, struct error *err)
{
    struct summary *s = &w->block;

    if (s->least.failed || s->greatest.failed || s->first.failed || w->recent.failed || w->previous.failed)
        return fail_memory(err);
    if (!s->least.size)
        return OK;
    measure_lag(w, buf_slice(&s->least));
    if (slice_compare(buf_slice(&s->greatest), buf_slice(&w->ceiling)) > 0)
        buf_set(&w->ceiling, buf_slice(&s->greatest));
    TRY(buf_check(&w->ceiling, err));
    remember(w, buf_slice(&s->first));
    buf_set(&w->entry, buf_slice(&w->ceiling));
    place_add(&w->entry, s->start.offset);
    add_range(w, s);
    s->least.size = s->greatest.size = 0;
    TRY(buf_check(&w->entry, err));
    return w->out->put(w->out, buf_slice(&w->entry), err);
}

/* A block's records may have been read by two threads, so it may come in two parts. */
static enum status put(struct entry_sink *o, struct slice part, struct error *err)
{
    struct sparse_writer *w = (struct sparse_writer *)o;
    const uint64_t block_size = w->index->recipe.block_size;
    const uint64_t offset = place_at(part.data + 1);
    struct wire rest = wire_of(slice_from(part, 1 + PLACE_SIZE));
    const uint64_t first_line = wire_number(&rest);
    const uint64_t disorder_line = wire_number(&rest);
    const struct slice least = wire_string(&rest);
    const struct slice greatest = wire_string(&rest);
    const struct slice first = wire_string(&rest);

    if (!w->block.start.line || offset / block_size != w->block.start.offset / block_size) {
        TRY(end_block(w, err));
        w->block.start = (struct position){offset, 1};
    }
    if (!least.size)
        return OK;
    if (!w->disorder_line)
        w->disorder_line = slice_compare(first, buf_slice(&w->previous)) < 0 ? first_line : disorder_line;
    buf_set(&w->previous, wire_string(&rest));
    if (!w->block.least.size)
        buf_set(&w->block.first, first);
    widen(&w->block, least, greatest);
    return OK;
}

static enum status finish(struct entry_sink *o, struct error *err)
{
    struct sparse_writer *w = (struct sparse_writer *)o;

    TRY(end_block(w, err));
    return w->out->finish(w->out, err);
}

void sparse_writer_init(struct sparse_writer *w, struct index *ix, uint64_t text_size, struct entry_sink *out)
{
    *w = (struct sparse_writer){
        {put, finish}, out, ix, .distance = clamp(text_size / ix->recipe.block_size / 8, 1, FURTHEST)};
}

void sparse_writer_free(struct sparse_writer *w)
{
    summary_free(&w->block);
    buf_free(&w->ceiling);
    buf_free(&w->previous);
    buf_free(&w->recent);
    buf_free(&w->entry);
}

bool sparse_is_useless(const struct sparse_writer *w)
{
    return w->blocks > w->distance && 4 * w->unordered > w->blocks - w->distance;
}

enum status sparse_writer_keep(struct sparse_writer *w, struct slice entry, struct error *err)
{
    struct sparse_entry e = {0};
    const enum status status = sparse_parse(w->index, entry, &e, err);

    if (status == OK) {
        buf_set(&w->ceiling, e.ceiling);
        remember(w, e.ceiling);
    }
    sparse_entry_free(&e);
    return status == OK ? w->out->put(w->out, entry, err) : FAILED;
}

enum status sparse_parse(const struct index *ix, struct slice entry, struct sparse_entry *e,
                         struct error *err)
{
    const size_t range_size = entry.data[entry.size - 1];
    const bool has_room = entry.size > 1 + range_size + PLACE_SIZE;
    const struct slice head = {entry.data, has_room ? entry.size - 1 - range_size : entry.size};
    struct wire w = wire_of((struct slice){head.data + head.size, has_room ? range_size : 0});

    e->ceiling = entry_head(head);
    e->offset = entry_place(head);

    const uint64_t low = wire_number_up_to(&w, 2 * e->ceiling.size + 1);
    buf_set(&e->greatest, (struct slice){entry.data, low % 2 ? (size_t)wire_number_up_to(&w, e->ceiling.size)
                                                             : e->ceiling.size});
    if (low % 2)
        buf_add_slice(&e->greatest, wire_string(&w));
    buf_set(&e->least, (struct slice){entry.data, (size_t)low / 2});
    buf_add_slice(&e->least, slice_between(w.at, w.end));
    if (w.failed)
        return fail_damaged(&ix->blocks, ix->contents.entries.root, "leads to an impossible range of keys",
                            err);
    TRY(buf_check(&e->least, err));
    return buf_check(&e->greatest, err);
}

void sparse_entry_free(struct sparse_entry *e)
{
    buf_free(&e->least);
    buf_free(&e->greatest);
}

enum status sparse_search(struct index *ix, struct bounds bounds, offset_visitor *visitor, void *context,
                          struct error *err)
{
    struct tree_cursor c = {0};
    struct sparse_entry e = {0};
    enum status status = OK;

    tree_cursor_start(&c, &ix->blocks, ix->contents.entries, (struct bounds){bounds.low, {0}}, false);
    for (uint64_t beyond = 0; status == OK && beyond <= ix->contents.reach;) {
        if ((status = tree_cursor_next(&c, err)) != OK || (status = sparse_parse(ix, c.entry, &e, err)) != OK)
            break;
        const struct bounds below = {{0}, bounds.high};
        if (bounds_hold(below, buf_slice(&e.least)) && slice_compare(buf_slice(&e.greatest), bounds.low) >= 0)
            status = visitor(context, e.offset, err);
        beyond += !bounds_hold(below, e.ceiling);
    }
    tree_cursor_free(&c);
    sparse_entry_free(&e);
    return status == FAILED ? FAILED : OK;
}

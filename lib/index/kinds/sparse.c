/*
 * Sparse entries: one for each block of data, with the least and the greatest key of the records that start
 * in it.
 *
 * They stay in file order. For that to be a sorted set even where the data is only nearly sorted, each starts
 * with the greatest key so far. A search begins at the first entry that reaches its lower bound. It can stop
 * `reach` entries after the first that passes its upper bound, where `reach` is the furthest that any block
 * lags behind. Sorted data has none; if it is too large to track, a search goes on to the end of the index,
 * but still reads only blocks that can match.
 */
#include <errno.h>
#include <inttypes.h>

#include "base/wire.h"
#include "index/contents.h"
#include "index/kinds/set.h"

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

/* What is known of some consecutive records. Keys start with their class. */
struct summary {
    struct position start;
    uint64_t first_line;    /* of the first record that has the key */
    uint64_t disorder_line; /* of the first whose key is below its predecessor's, or 0 */
    struct buf least;       /* empty if no record has the key */
    struct buf greatest;
    struct buf first;
    struct buf last;
};

struct sparse_extractor {
    struct extractor extractor;
    uint64_t block_end; /* 0 at the start of a piece */
    struct summary summary;
};

/* Turns the extracted parts of blocks into entries. */
struct sparse_writer {
    struct entry_sink sink;
    const struct index *index;
    struct contents *contents; /* of an index being built; NULL for a check */
    const char *path;          /* of the data, if too little order is an error */
    struct summary block;
    struct buf ceiling;  /* the greatest key so far */
    struct buf previous; /* the last key of the part before */
    struct buf recent;   /* struct recent_block: a ring */
    uint64_t blocks;
    uint64_t reach;
    uint64_t distance;  /* how far back a block is compared with */
    uint64_t unordered; /* blocks that reach below the one that far back */
    uint64_t disorder_line;
    struct buf entry;
};

/* An entry, taken apart. Its range may be a little wider than the block's. */
struct sparse_entry {
    struct slice ceiling;
    uint64_t offset;
    struct slice least;
    struct slice greatest;
};

struct sparse_cursor {
    struct index_cursor cursor;
    uint64_t beyond; /* entries seen whose ceiling is past the bounds */
};

static void widen(struct summary *s, struct slice least, struct slice greatest)
{
    if (!s->least.size || slice_compare(least, buf_slice(&s->least)) < 0)
        buf_set(&s->least, least);
    if (slice_compare(greatest, buf_slice(&s->greatest)) > 0)
        buf_set(&s->greatest, greatest);
}

static void summary_add(struct summary *s, struct slice key, uint64_t line)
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

/* Appends it, as a part for a writer after its offset, and empties it. */
static void summary_store(struct summary *s, struct buf *out)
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

static void summary_free(struct summary *s)
{
    buf_free(&s->least);
    buf_free(&s->greatest);
    buf_free(&s->first);
    buf_free(&s->last);
}

static enum status flush(struct extractor *x, struct chunk *chunk, struct error *err)
{
    struct sparse_extractor *s = (struct sparse_extractor *)x;

    if (!s->block_end)
        return OK;
    s->block_end = 0;
    buf_add_byte(&x->scratch, CLASS_PRESENT);
    place_add(&x->scratch, s->summary.start.offset);
    summary_store(&s->summary, &x->scratch);
    return extractor_send(x, &x->scratch, 1 + PLACE_SIZE, chunk, err);
}

static enum status extract(struct extractor *x, const struct piece *record, struct chunk *chunk,
                           struct error *err)
{
    struct sparse_extractor *s = (struct sparse_extractor *)x;
    const uint64_t size = x->index->recipe.block_size;

    TRY(extractor_encode(x, record, err));
    if (record->offset >= s->block_end) {
        TRY(flush(x, chunk, err));
        s->summary.start.offset = record->offset;
        s->block_end = (record->offset / size + 1) * size;
    }
    if (x->key.data[0] == CLASS_PRESENT)
        summary_add(&s->summary, buf_slice(&x->key), record->line);
    return OK;
}

static void release_extractor(struct extractor *x)
{
    summary_free(&((struct sparse_extractor *)x)->summary);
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
    uint64_t *reach = &w->reach;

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

/* A long least key is cut short, and a long greatest gives way to the ceiling. Both only widen the range. */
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

static enum status pass_on(struct sparse_writer *w, struct slice entry, struct error *err)
{
    if (w->contents) {
        w->contents->longest = MAX(w->contents->longest, entry.size);
        w->contents->counts[CLASS_PRESENT]++;
    }
    return w->sink.out->put(w->sink.out, entry, err);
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
    return pass_on(w, buf_slice(&w->entry), err);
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

/* An index whose blocks overlap much would spare little reading, and is refused. */
static enum status finish(struct entry_sink *o, struct error *err)
{
    struct sparse_writer *w = (struct sparse_writer *)o;
    const struct blocks *blocks = &w->index->blocks;

    TRY(end_block(w, err));
    if (w->path && w->blocks > w->distance && 4 * w->unordered > w->blocks - w->distance) {
        error_set(
            err, 0,
            "%s:%" PRIu64
            ": this line is the first out of order, and the file has too little order for a sparse index",
            w->path, w->disorder_line);
        err->code = EDOM;
        return FAILED;
    }
    if (w->contents)
        w->contents->reach = w->reach;
    else if (w->reach > w->index->contents.reach)
        return fail_damaged(blocks, blocks->root, "has wrong totals", err);
    return OK;
}

static void release_writer(struct entry_sink *sink)
{
    struct sparse_writer *w = (struct sparse_writer *)sink;

    summary_free(&w->block);
    buf_free(&w->ceiling);
    buf_free(&w->previous);
    buf_free(&w->recent);
    buf_free(&w->entry);
}

static enum status push_writer(const struct index *ix, struct entry_sink **top, struct error *err)
{
    const struct sparse_writer w = {
        {put, finish, release_writer}, ix, .reach = ix->contents.reach, .distance = 1};

    return sink_push(top, &w, sizeof w, err);
}

/* The range is put together in `scratch`. */
static enum status parse(const struct index *ix, struct slice entry, struct buf *scratch,
                         struct sparse_entry *e, struct error *err)
{
    const size_t range_size = entry.data[entry.size - 1];
    const bool has_room = entry.size > 1 + range_size + PLACE_SIZE;
    const struct slice head = {entry.data, has_room ? entry.size - 1 - range_size : entry.size};
    const struct slice ceiling = entry_head(head);
    struct wire w = wire_of((struct slice){head.data + head.size, has_room ? range_size : 0});
    const uint64_t low = wire_number_up_to(&w, 2 * ceiling.size + 1);

    buf_set(scratch,
            (struct slice){entry.data, low % 2 ? (size_t)wire_number_up_to(&w, ceiling.size) : ceiling.size});
    if (low % 2)
        buf_add_slice(scratch, wire_string(&w));

    const size_t greatest_size = scratch->size;
    buf_add(scratch, entry.data, (size_t)low / 2);
    buf_add_slice(scratch, slice_between(w.at, w.end));
    if (w.failed)
        return fail_damaged(&ix->blocks, ix->contents.entries.root, "leads to an impossible range of keys",
                            err);
    TRY(buf_check(scratch, err));
    *e = (struct sparse_entry){ceiling,
                               entry_place(head),
                               slice_from(buf_slice(scratch), greatest_size),
                               {scratch->data, greatest_size}};
    return OK;
}

static enum status keep_old_entries(struct sparse_writer *w, const struct build_context *context,
                                    struct error *err)
{
    const struct index *old = context->old;
    struct tree_cursor c = {0};
    struct sparse_entry e;
    enum status status;

    tree_cursor_start(&c, &old->blocks, old->contents.entries, (struct bounds){0}, false);
    while ((status = tree_cursor_next(&c, err)) == OK &&
           (status = parse(old, c.entry, &w->entry, &e, err)) == OK && e.offset < context->kept_below &&
           (status = pass_on(w, c.entry, err)) == OK) {
        buf_set(&w->ceiling, e.ceiling);
        remember(w, e.ceiling);
    }
    tree_cursor_free(&c);
    return status == FAILED ? FAILED : OK;
}

static enum status open_builder(struct index *ix, const struct build_context *context,
                                struct entry_sink **sink, struct error *err)
{
    TRY(set_open_builder(ix, context, sink, err));
    TRY(push_writer(ix, sink, err));

    struct sparse_writer *w = (struct sparse_writer *)*sink;
    w->contents = &ix->contents;
    w->path = context->old || context->takes_disorder ? NULL : context->table->path;
    w->distance = clamp(context->text_size / ix->recipe.block_size / 8, 1, FURTHEST);
    return context->old ? keep_old_entries(w, context, err) : OK;
}

static enum status seek(struct index_cursor *c, struct error *err)
{
    ((struct sparse_cursor *)c)->beyond = 0;
    TRY(set_seek(c, err));
    c->entries.rest.high.size = 0;
    return OK;
}

static enum status next(struct index_cursor *c, struct error *err)
{
    struct sparse_cursor *s = (struct sparse_cursor *)c;
    const struct bounds below = {{0}, buf_slice(&c->bounds.high)};
    const uint64_t size = c->index->recipe.block_size;
    struct sparse_entry e;

    while (s->beyond <= c->index->contents.reach) {
        const enum status status = tree_cursor_next(&c->entries, err);
        if (status != OK)
            return status;
        TRY(parse(c->index, c->entries.entry, &c->scratch, &e, err));
        s->beyond += !bounds_hold(below, e.ceiling);
        if (bounds_hold(below, e.least) && slice_compare(e.greatest, buf_slice(&c->bounds.low)) >= 0) {
            c->start = e.offset;
            c->stop = (e.offset / size + 1) * size;
            return OK;
        }
    }
    return END;
}

static enum status describe(const struct index *ix, const struct node *n, size_t i, struct entry_facts *facts,
                            struct error *err)
{
    struct sparse_entry e;

    if (n->level)
        return records_describe(ix, n, i, facts, err);
    TRY(parse(ix, node_entry(n, i), facts->scratch, &e, err));
    *facts = (struct entry_facts){e.least, e.greatest, true, e.offset, .scratch = facts->scratch};
    return OK;
}

#define SPARSE_KIND                                                                                   \
    .family = "key", .by_block = true, .has_ranges = true, .omits_missing = true, .merges = true,     \
    .extractor_size = sizeof(struct sparse_extractor), .cursor_size = sizeof(struct sparse_cursor),   \
    .extract = extract, .flush = flush, .release_extractor = release_extractor,                       \
    .open_builder = open_builder, .seek = seek, .next = next, .verify = set_verify, .scan = set_scan, \
    .push_checker = push_writer, .walk = set_walk, .describe = describe

/* The entries lie side by side, or under a static tree. */
const struct index_kind sparse_kind = {.name = "sparse", .number = 1, .packing = PACKING_FLAT, SPARSE_KIND};
const struct index_kind sparse_multilevel_kind = {
    .name = "multilevel", .number = 2, .takes_order = true, .packing = PACKING_FULL, SPARSE_KIND};

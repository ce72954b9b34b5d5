/* The part of summary.h that merges the lanes' groups, and gives their rows. */
#include "base/threads/workers.h"
#include "exec/summary/groups.h"
#include "exec/summary/quantile.h"
#include "sort/sorter.h"

#define WORTH_A_THREAD 4096 /* groups */

struct members_of_item {
    uint64_t distinct;
    struct number_list numbers;
};

/* Merges sorted entries into whole groups. */
struct folder {
    const struct summary *summary;
    bool has_group;
    uint64_t count;
    struct buf key;
    struct buf state;
    struct buf scratch;
    struct buf last_value; /* the key of the last distinct one */
    struct members_of_item *members;
    struct buf *of_members; /* for each item, what those come to */
};

/*
 * Threads fold ranges of the keys side by side. A group may lie in several, so each range hands its first and
 * its last on as entries, for `seams` to finish. Between them stand its rows, as the state of an entry whose
 * count is their number. Each entry starts with one of these bytes.
 */
enum { PART_OF_GROUP, FINISHED_ROWS };

struct finishing {
    struct folder seams;
    struct buf line;
    bool is_done;   /* the taker wants no more */
    bool is_serial; /* then `seams` takes all the entries */
    struct row_taker taker;
};

/* ---- Entries: that byte, a state and a key as strings, and a count */

/* The state is then appended. */
static size_t entry_begin(uint8_t kind, struct buf *out)
{
    buf_add_byte(out, kind);
    return wire_begin_string(out);
}

static void entry_end(size_t start, struct slice key, uint64_t count, struct buf *out)
{
    wire_end_string(out, start);
    wire_add_string(out, key);
    wire_add_number(out, count);
}

static inline struct group group_of_sorted(const struct entry *e)
{
    struct wire record = wire_of(entry_record(e));
    const uint64_t count = wire_number(&record);

    return (struct group){count, entry_key(e), slice_between(record.at, record.end)};
}

static void merge_spellings(struct wire a, struct wire b, struct buf *out)
{
    const size_t start = wire_begin_string(out);

    while (wire_has_more(&a)) {
        wire_add_number(out, wire_number(&a));
        wire_number(&b);

        const struct slice both[] = {wire_string(&a), wire_string(&b)};
        wire_add_padded(out, both[slice_compare(both[0], both[1]) > 0]);
    }
    wire_end_string(out, start);
}

static void merge_states(const struct summary *s, struct wire a, struct wire b, struct buf *out)
{
    merge_spellings(wire_of(wire_string(&a)), wire_of(wire_string(&b)), out);
    for (const struct summary_item *item = s->items; item < s->items + s->item_count; item++)
        if (item->size && item->aggregate->merge)
            item->aggregate->merge(&a, &b, out);
}

/* ---- Folding */

static inline bool folder_goes_on(const struct folder *f, struct slice key)
{
    return f->has_group && key.size >= f->key.size && equal_padded(key.data, f->key.data, f->key.size);
}

static inline enum status folder_start(struct folder *f, struct group g, struct error *err)
{
    f->has_group = true;
    f->count = g.count;
    f->key.size = f->state.size = 0;
    buf_reserve(&f->key, 0);
    buf_add_padded(&f->key, g.key);
    buf_add_padded(&f->state, g.state);
    return f->key.failed ? fail_memory(err) : buf_check(&f->state, err);
}

static inline enum status folder_add(struct folder *f, struct group g, struct error *err)
{
    if (g.key.size == f->key.size) {
        f->count += g.count;
        f->scratch.size = 0;
        merge_states(f->summary, wire_of(buf_slice(&f->state)), wire_of(g.state), &f->scratch);
        buf_swap(&f->state, &f->scratch);
        return buf_check(&f->state, err);
    }

    struct members_of_item *members = f->members + load_le16(g.key.data + f->key.size);
    if (g.key.size == f->key.size + 2)
        return number_list_add(&members->numbers, g.state, err);
    if (!slice_equal(g.key, buf_slice(&f->last_value))) {
        members->distinct++;
        buf_set(&f->last_value, g.key);
    }
    return buf_check(&f->last_value, err);
}

static void folder_write(struct folder *f, struct buf *out)
{
    const struct group g = {f->count, buf_slice(&f->key), buf_slice(&f->state)};

    summary_write_row(f->summary, g, f->of_members, &f->scratch, out);
}

static enum status finish_quantiles(struct folder *f, size_t source, struct error *err)
{
    const struct summary *s = f->summary;

    f->scratch.size = 0;
    for (size_t i = source; i < s->item_count; i++)
        if (s->items[i].source == source)
            buf_add(&f->scratch, &(struct quantile){s->items[i].value->parameter, f->of_members + i},
                    sizeof(struct quantile));
    TRY(buf_check(&f->scratch, err));
    return number_list_finish(&f->members[source].numbers, BUF_ITEMS(&f->scratch, struct quantile),
                              BUF_COUNT(&f->scratch, struct quantile), err);
}

static enum status folder_sum_up_members(struct folder *f, struct error *err)
{
    for (size_t i = 0; i < f->summary->item_count; i++) {
        const struct aggregate *aggregate = f->summary->items[i].aggregate;
        if (aggregate && aggregate->members == MEMBERS_DISTINCT)
            buf_add_decimal(f->of_members + i, f->members[i].distinct, 0);
        if (f->members[i].numbers.count)
            TRY(finish_quantiles(f, i, err));
        f->members[i].distinct = 0;
        TRY(buf_check(f->of_members + i, err));
    }
    return OK;
}

/* The lists of numbers get the memory that the tables had. */
static enum status folder_open(struct folder *f, const struct summary *s, struct error *err)
{
    *f = (struct folder){s, .members = calloc(s->item_count + 1, sizeof *f->members),
                         .of_members = calloc(s->item_count + 1, sizeof *f->of_members)};
    if (!f->members || !f->of_members)
        return fail_memory(err);
    for (size_t i = 0; s->list_count && i < s->item_count; i++)
        f->members[i].numbers =
            (struct number_list){MAX(s->memory / 2 / s->list_count, 128 * KIB), s->query->temp_dir};
    return OK;
}

static void folder_close(struct folder *f)
{
    buf_free(&f->key);
    buf_free(&f->state);
    buf_free(&f->scratch);
    buf_free(&f->last_value);
    for (size_t i = 0; f->members && f->of_members && i < f->summary->item_count; i++) {
        number_list_free(&f->members[i].numbers);
        buf_free(f->of_members + i);
    }
    free(f->members);
    free(f->of_members);
}

/* ---- In order */

static enum status give_group(struct finishing *f, struct error *err)
{
    struct row row = {.key = buf_slice(&f->seams.key), .count = f->seams.count};

    if (!f->seams.has_group || f->is_done)
        return OK;
    f->seams.has_group = false;
    f->line.size = 0;
    if (f->seams.summary->has_members)
        TRY(folder_sum_up_members(&f->seams, err));
    folder_write(&f->seams, &f->line);
    row.text = buf_slice(&f->line);
    TRY(buf_check(&f->line, err));

    const enum status status = f->taker.take(f->taker.context, &row, row.count > 0, err);
    f->is_done = status == END;
    return status == FAILED ? FAILED : OK;
}

static enum status take_part(struct finishing *f, struct group g, struct error *err)
{
    if (folder_goes_on(&f->seams, g.key))
        return folder_add(&f->seams, g, err);
    TRY(give_group(f, err));
    return folder_start(&f->seams, g, err);
}

static enum status deliver(void *context, struct slice bytes, struct error *err)
{
    struct finishing *f = context;

    for (struct wire entries = wire_of(bytes); wire_has_more(&entries);) {
        const uint64_t kind = wire_number(&entries);
        struct group g = {.state = wire_string(&entries)};
        g.key = wire_string(&entries);
        g.count = wire_number(&entries);
        TRY(kind == PART_OF_GROUP ? take_part(f, g, err) : give_group(f, err));
        if (kind == FINISHED_ROWS)
            TRY(f->taker.take(f->taker.context, &(struct row){g.state, .count = g.count}, g.count, err));
    }
    return OK;
}

/* ---- Side by side */

/* The rows that a range has finished since it last handed some on. */
struct finished {
    size_t start; /* of their entry in the lane */
    uint64_t count;
};

static void end_rows(struct finished *rows, struct buf *out)
{
    if (rows->count)
        entry_end(rows->start, (struct slice){0}, rows->count, out);
    rows->count = 0;
}

static void hand_on(const struct folder *own, struct buf *out)
{
    const size_t start = entry_begin(PART_OF_GROUP, out);

    buf_add_padded(out, buf_slice(&own->state));
    entry_end(start, buf_slice(&own->key), own->count, out);
}

static enum status finish_row(struct folder *own, struct finished *rows, struct lane *lane, struct error *err)
{
    if (!rows->count++)
        rows->start = entry_begin(FINISHED_ROWS, &lane->bytes);
    folder_write(own, &lane->bytes);
    if (lane->bytes.size - rows->start >= 64 * KIB || lane->bytes.size >= lane->limit)
        end_rows(rows, &lane->bytes);
    return lane->bytes.size >= lane->limit ? lane_flush(lane, err) : OK;
}

static enum status fold_range(struct folder *own, struct merge *m, struct lane *lane, struct error *err)
{
    struct finished rows = {0};
    enum status status;

    for (uint64_t groups = 0; (status = merge_next(m, err)) == OK;) {
        const struct group g = group_of_sorted(&m->entry);
        if (folder_goes_on(own, g.key)) {
            TRY(folder_add(own, g, err));
            continue;
        }
        if (groups == 1)
            hand_on(own, &lane->bytes);
        if (groups++ > 1)
            TRY(finish_row(own, &rows, lane, err));
        TRY(folder_start(own, g, err));
    }
    end_rows(&rows, &lane->bytes);
    if (own->has_group)
        hand_on(own, &lane->bytes);
    return status == FAILED ? FAILED : OK;
}

static enum status drain(void *context, struct merge *m, struct lane *lane, struct error *err)
{
    struct finishing *f = context;
    struct folder own = {0};
    enum status status = f->is_serial ? OK : folder_open(&own, f->seams.summary, err);

    while (f->is_serial && status == OK && !f->is_done && (status = merge_next(m, err)) == OK)
        status = take_part(f, group_of_sorted(&m->entry), err);
    if (!f->is_serial && status == OK)
        status = fold_range(&own, m, lane, err);
    folder_close(&own);
    return status == FAILED ? FAILED : OK;
}

static enum status finish_lane(void *lanes, uint32_t number, struct error *err)
{
    return groups_finish((struct groups *)lanes + number, err);
}

static enum status fold_all(const struct summary *s, struct finishing *f, struct error *err)
{
    struct sort_queue *all = NULL;
    struct sorter *sorter;
    uint32_t busy = 0;

    for (uint32_t i = 0; i < s->lane_count; i++)
        busy += s->lanes[i].queue || s->lanes[i].table.count > WORTH_A_THREAD;
    if (busy > 1)
        TRY(workers_run(s->lane_count, finish_lane, s->lanes, err));
    for (uint32_t i = 0; i < s->lane_count; i++) {
        TRY(groups_finish(s->lanes + i, err)); /* it may have had no thread */
        TRY(sort_queue_gather(&all, s->lanes[i].queue, err));
    }
    if (all) {
        TRY(sort_queue_finish(all, &sorter, err));
        TRY(sorter_merge(sorter, (struct sink){drain, {NULL, deliver, f}, .serial = f->is_serial}, err));
    } else if (!s->column_count) {
        TRY(folder_start(&f->seams, (struct group){0}, err));
    }
    return give_group(f, err);
}

enum status summary_finish(const struct summary *s, bool one_by_one, struct row_taker taker,
                           struct error *err)
{
    struct finishing f = {.is_serial = one_by_one || !s->writer || s->has_members, .taker = taker};
    const enum status status = folder_open(&f.seams, s, err) == OK ? fold_all(s, &f, err) : FAILED;

    folder_close(&f.seams);
    buf_free(&f.line);
    return status;
}

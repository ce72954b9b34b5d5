#include "exec/order/order.h"

#include "base/threads/workers.h"
#include "sort/sorter.h"

#define LEAST_LANE (512 * KIB)
#define MOST_BEST ((uint64_t)1 << 18) /* a heap of more rows is slower than the sorter */

/* In the sorter, a record is the size of its key's part for --per, and its packed row. */
struct finishing {
    const struct query *query;
    struct row_taker taker;
    struct buf group;
    uint64_t seen; /* rows of that */
};

enum status order_open(struct row_order *o, const struct query *q, size_t memory, uint32_t threads,
                       struct error *err)
{
    const uint32_t count = (uint32_t)clamp(memory / LEAST_LANE, 1, threads);

    *o = (struct row_order){q, MAX(memory / count, 64 * KIB), calloc(count, sizeof *o->lanes)};
    if (!o->lanes)
        return fail_memory(err);
    for (; o->lane_count < count; o->lane_count++)
        o->lanes[o->lane_count] = (struct order_lane){o, {q->row_limit <= MOST_BEST ? q->row_limit : 0}};
    return OK;
}

static void free_scratch(struct order_lane *lane)
{
    best_free(&lane->best);
    buf_free(&lane->keys);
    buf_free(&lane->entry);
}

void order_close(struct row_order *o)
{
    for (struct order_lane *lane = o->lanes; lane && lane < o->lanes + o->lane_count; lane++) {
        free_scratch(lane);
        sort_queue_close(lane->queue);
    }
    free(o->lanes);
}

/* ---- Gathering */

static enum status put(struct order_lane *lane, struct slice key, struct slice record, struct error *err)
{
    const struct row_order *o = lane->order;

    if (UNLIKELY(!lane->queue)) {
        TRY(sort_queue_open(&lane->queue, lane->best.most ? o->memory / 8 * 3 : o->memory, o->query->temp_dir,
                            err));
        if (o->lane_count > 1)
            sort_queue_keep_marks(lane->queue);
    }
    return sort_queue_put(lane->queue, key, record, err);
}

static enum status put_held(void *context, struct slice group, struct slice key, struct slice record,
                            struct error *err)
{
    struct order_lane *lane = context;

    buf_set(&lane->entry, group);
    buf_add_padded(&lane->entry, key);
    TRY(buf_check(&lane->entry, err));
    return put(lane, buf_slice(&lane->entry), record, err);
}

/* Each of `groups` is the start of its key. */
static enum status add_rows(struct order_lane *lane, const struct slice *keys, const struct slice *groups,
                            size_t count, row_maker *make, void *context, struct error *err)
{
    struct best_rows *best = &lane->best;
    struct row row;

    if (best->most)
        TRY(best_find(best, groups, keys, count, err));
    for (size_t i = 0; i < count; i++) {
        const struct slice rest = slice_from(keys[i], groups[i].size);
        if (best->most && !best_wants(best, i, rest))
            continue;
        TRY(make(context, i, &row, err));
        lane->entry.size = 0;
        wire_add_number(&lane->entry, groups[i].size);
        row.offset *= lane->order->query->wants_offsets;
        row_pack(&row, &lane->entry);
        TRY(buf_check(&lane->entry, err));
        TRY(best->most ? best_add(best, i, rest, buf_slice(&lane->entry), err)
                       : put(lane, keys[i], buf_slice(&lane->entry), err));
    }
    return best_memory(best) > MIN(lane->order->memory / 8 * 5, GIB) ? best_drain(best, put_held, lane, err)
                                                                     : OK;
}

enum status order_take(struct order_lane *lane, struct projection *p, struct chosen *chosen, row_maker *make,
                       void *context, struct error *err)
{
    struct slice keys[MOST_ROWS];
    struct slice groups[MOST_ROWS];

    projection_compute(p, 0, items_count(&p->stage->items), chosen);
    projection_compute_order(p, chosen);
    TRY(evaluator_outcome(p->evaluator, err));
    keys[0] = groups[0] = (struct slice){0};
    lane->keys.size = 0;
    for (size_t i = 0; i < chosen->count; i++) {
        const size_t start = lane->keys.size;
        groups[i].size = projection_order_key(p, i, &lane->keys);
        keys[i].size = lane->keys.size - start;
    }
    TRY(buf_check(&lane->keys, err));
    TRY(budget_admit(lane->order->query->cap, lane->keys.size, query_copies(lane->order->query), err));
    for (size_t i = 0, at = 0; i < chosen->count; at += keys[i++].size)
        keys[i].data = groups[i].data = lane->keys.data + at;
    return add_rows(lane, keys, groups, chosen->count, make, context, err);
}

static enum status copy_row(void *given, size_t place, struct row *row, struct error *err)
{
    (void)place, (void)err;
    *row = *(const struct row *)given;
    return OK;
}

enum status order_add(const struct row_order *o, const struct row *row, struct error *err)
{
    struct wire text = wire_of(row->text);
    const struct slice key = wire_string(&text);
    const struct slice group = {key.data, (size_t)wire_number(&text)};
    struct row own = *row;

    own.text = slice_between(text.at, text.end);
    return add_rows(o->lanes, &key, &group, 1, copy_row, &own, err);
}

/* ---- Giving */

static struct slice unpack(const struct entry *e, struct row *row)
{
    struct wire record = wire_of(entry_record(e));
    const struct slice group = {entry_key(e).data, (size_t)wire_number(&record)};

    row_unpack(row, (struct slice){0}, &record);
    return group;
}

static enum status give_rows(void *context, struct merge *m, struct lane *lane, struct error *err)
{
    struct finishing *f = context;
    const bool has_groups = query_last_stage(f->query)->per_count;
    enum status status = OK;
    struct row row;

    (void)lane;
    while ((has_groups || f->seen < f->query->row_limit) && (status = merge_next(m, err)) == OK) {
        const struct slice group = unpack(&m->entry, &row);
        if (!slice_equal(group, buf_slice(&f->group))) {
            buf_set(&f->group, group);
            TRY(buf_check(&f->group, err));
            f->seen = 0;
        }
        if (f->seen++ < f->query->row_limit)
            TRY(f->taker.take(f->taker.context, &row, 1, err));
    }
    return status == FAILED ? FAILED : OK;
}

/* What a lane hands on is some rows' text, and then their number in 8 bytes. */
static enum status write_rows(void *context, struct merge *m, struct lane *lane, struct error *err)
{
    enum status status = OK;
    struct row row;

    (void)context;
    while (status == OK) {
        uint64_t count = 0;
        for (; lane->bytes.size < lane->limit && (status = merge_next(m, err)) == OK; count++) {
            unpack(&m->entry, &row);
            buf_add_padded(&lane->bytes, row.text);
        }
        buf_add(&lane->bytes, &count, sizeof count);
        TRY(buf_check(&lane->bytes, err));
        TRY(status == OK ? lane_flush(lane, err) : status);
    }
    return OK;
}

static enum status give_text(void *context, struct slice bytes, struct error *err)
{
    const struct finishing *f = context;
    struct row rows = {{bytes.data, bytes.size - MIN(bytes.size, sizeof rows.count)}, .is_projected = true};

    if (!rows.text.size)
        return OK;
    memcpy(&rows.count, bytes.data + rows.text.size, sizeof rows.count);
    return f->taker.take(f->taker.context, &rows, rows.count, err) == FAILED ? FAILED : OK;
}

static enum status finish_lane(void *lanes, uint32_t number, struct error *err)
{
    struct order_lane *lane = (struct order_lane *)lanes + number;
    struct sorter *sorter;

    TRY(best_drain(&lane->best, put_held, lane, err));
    free_scratch(lane);
    return lane->queue ? sort_queue_finish(lane->queue, &sorter, err) : OK;
}

enum status order_finish(const struct row_order *o, struct row_taker taker, struct error *err)
{
    const bool is_serial = o->query->row_limit < UINT64_MAX || !query_prints_in_bulk(o->query);
    struct finishing f = {o->query, taker};
    struct sort_queue *all = NULL;
    struct sorter *sorter;
    uint32_t busy = 0;

    for (uint32_t i = 0; i < o->lane_count; i++)
        busy += o->lanes[i].queue || best_memory(&o->lanes[i].best) > MIB;
    if (busy > 1)
        TRY(workers_run(o->lane_count, finish_lane, o->lanes, err));
    for (uint32_t i = 0; i < o->lane_count; i++) {
        TRY(finish_lane(o->lanes, i, err)); /* it may have had no thread */
        TRY(sort_queue_gather(&all, o->lanes[i].queue, err));
    }
    if (!all)
        return OK;
    TRY(sort_queue_finish(all, &sorter, err));

    const enum status status = sorter_merge(
        sorter, (struct sink){is_serial ? give_rows : write_rows, {NULL, give_text, &f}, .serial = is_serial},
        err);
    buf_free(&f.group);
    return status;
}

#include "exec/scan/morsels.h"

#include "exec/matches.h"
#include "exec/scan/exchange.h"
#include "format/shared_reader.h"
#include "table/pipe.h"

#define SMALLEST_MORSEL (16 * KIB)
#define LARGEST_MORSEL (320 * KIB)
#define MORSELS_IN_MEMORY 48
#define WORKER_MORSELS (PARCELS + 3) /* the memory for a worker: its parcels, a morsel and scratch space */

struct worker {
    struct filter filter;
    struct splitter splitter;
    struct buf buffer;
    uint64_t count; /* of matches, where they are handed in only at the end */
    uint8_t gap[128];
};

struct morsels_op {
    struct exchange exchange; /* a parcel is as large as a morsel */
    struct filter *filter;
    struct scan *scan;
    bool only_counts;
    struct worker *workers;
    uint32_t opened;
    struct shared_reader reading; /* its lock is taken before the exchange's */
};

size_t morsel_size(size_t memory)
{
    return clamp(memory / MORSELS_IN_MEMORY, SMALLEST_MORSEL, LARGEST_MORSEL);
}

/* A worker's statistics are large if very many columns are selected. */
uint32_t morsels_most_threads(const struct filter *f, size_t memory)
{
    const size_t each = MAX(WORKER_MORSELS * morsel_size(memory), 4 * f->encoder.statistics.keys.size);

    return (uint32_t)clamp(memory / each, 1, filter_lanes(f));
}

static enum status run_pipeline(struct morsels_op *o, struct sender *s, struct piece piece)
{
    struct worker *w = o->workers + s->number;
    const struct worker_hook hook = o->filter->hook;
    struct op *rows = NULL;
    enum status status = op_filter_piece(&rows, &w->filter, &w->splitter, piece, o->scan->stop, &s->error);

    if (status == OK && hook.push)
        status = hook.push(hook.context, &rows, s->number, &s->error);
    while (status == OK && o->only_counts && (status = op_next(rows, BATCH_ROWS, &s->error)) == OK)
        w->count += rows->rows->count;
    if (status == OK)
        status = sender_pass(s, rows);
    op_close(rows);
    return status == FAILED ? FAILED : OK;
}

/* A worker that a long record has swollen keeps the reader until it has shrunk again, so that only one is. */
static enum status take_morsel(struct sender *s)
{
    struct morsels_op *o = (struct morsels_op *)s->exchange;
    struct worker *w = o->workers + s->number;
    struct room room = {.grow = room_grow_buf, .owner = &w->buffer};
    struct piece piece;
    enum status status = room_grow_buf(&room, o->exchange.parcel_size, &s->error);

    pthread_mutex_lock(&o->reading.lock);
    if (exchange_is_over(&o->exchange) || !scan_has_more(o->scan))
        status = END;
    if (status == OK)
        status = shared_reader_read(&o->reading, &room, &piece, &s->error);
    sender_begin(s);

    const bool is_swollen = room.size > o->exchange.parcel_size;
    if (!is_swollen)
        pthread_mutex_unlock(&o->reading.lock);
    if (status == OK)
        status = run_pipeline(o, s, piece);
    if (status == END && w->count &&
        sender_add(s, &(struct row){.count = w->count, .file = o->scan->source->number}, 1) == FAILED)
        status = FAILED;
    sender_end(s, status, is_swollen);
    if (is_swollen) {
        buf_free(&w->buffer);
        filter_shrink(&w->filter);
        pthread_mutex_unlock(&o->reading.lock);
    }
    return status;
}

static void release(struct op *op)
{
    struct morsels_op *o = (struct morsels_op *)op;

    exchange_stop(&o->exchange);
    if (o->exchange.started)
        pipe_abandon(o->scan->source->view.table);
    exchange_close(&o->exchange);
    for (struct worker *w = o->workers; w && w < o->workers + o->opened; w++) {
        statistics_merge(&o->filter->encoder.statistics, &w->filter.encoder.statistics);
        filter_close(&w->filter);
        splitter_close(&w->splitter);
        buf_free(&w->buffer);
    }
    free(o->workers);
    shared_reader_free(&o->reading);
}

/* It need not look for the columns that have been seen already. */
static enum status open_worker(struct morsels_op *o, struct error *err)
{
    const uint32_t number = o->opened++;
    const struct encoder *first = &o->filter->encoder;
    struct worker *w = o->workers + number;

    TRY(filter_open(&w->filter, o->filter->plan, o->filter->fetcher, err));
    for (size_t i = 0; i < keyset_count(first->set); i++)
        statistics_of_key(&w->filter.encoder.statistics, i)->is_found =
            statistics_of_key(&first->statistics, i)->is_found;
    w->filter.encoder.unfound = first->unfound;
    filter_take_lane(&w->filter, o->filter, number);
    splitter_open(&w->splitter, o->scan->reader.layout);
    return OK;
}

enum status op_morsels(struct op **top, struct filter *f, struct scan *scan, uint32_t threads, size_t memory,
                       struct error *err)
{
    const struct query *q = f->query;
    const struct morsels_op like = {
        {{NULL, exchange_next, release, .path = scan->source->path, .name = "workers"},
         take_morsel,
         morsel_size(memory),
         q->limit < UINT64_MAX},
        f,
        scan,
        !q->wants_text && !f->plan->condition->order_count && q->limit == UINT64_MAX};

    TRY(op_push(top, &like, sizeof like, err));

    struct morsels_op *o = (struct morsels_op *)*top;
    shared_reader_init(&o->reading, &scan->reader, threads);
    TRY(exchange_open(&o->exchange, threads, err));
    if (!(o->workers = calloc(threads, sizeof *o->workers)))
        return fail_memory(err);
    while (o->opened < threads)
        TRY(open_worker(o, err));
    return exchange_start(&o->exchange);
}

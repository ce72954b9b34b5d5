#include "exec/scan/morsels.h"

#include <stdatomic.h>

#include "base/workers.h"
#include "exec/matches.h"
#include "format/shared_reader.h"
#include "table/pipe.h"

#define SMALLEST_MORSEL (16 * KIB)
#define LARGEST_MORSEL (320 * KIB)
#define MORSELS_IN_MEMORY 48
#define PARCELS 3        /* for each worker; each is handed in once it is as large as a morsel */
#define WORKER_MORSELS 6 /* the memory for a worker: a morsel, its parcels and scratch space */
#define NO_TICKET UINT64_MAX

struct parcel {
    struct buf rows; /* each a key as a string, and a packed row */
    uint64_t ticket; /* of its morsel */
    bool has_failed; /* the worker's error follows the rows */
};

struct worker {
    struct morsels_op *all;
    uint32_t number;
    pthread_t thread;
    struct filter filter;
    struct splitter splitter;
    struct buf buffer;
    struct error error;
    uint64_t count; /* of matches, where they are handed in only at the end */

    /* The operator's lock guards these, and the parcels that have been handed in. */
    uint64_t ticket; /* of the morsel that it works on */
    uint64_t handed_in;
    uint64_t taken;
    struct parcel parcels[PARCELS];
    uint8_t gap[128];
};

struct morsels_op {
    struct op op;
    struct filter *filter;
    struct scan *scan;
    size_t size; /* of a morsel */
    bool only_counts;
    struct worker *workers;
    uint32_t opened;
    uint32_t started;

    struct shared_reader reading; /* its lock is taken before the other */
    pthread_mutex_t lock;
    pthread_cond_t parcel_due;
    pthread_cond_t parcel_taken;
    uint64_t tickets;
    uint32_t ended;
    atomic_bool is_closing;
    atomic_bool has_failed;

    struct worker *giver; /* of the parcel that is being taken, or NULL */
    struct wire rest;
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

/* The worker that has the earliest morsel, unless that has handed in nothing yet. Called with the lock held.
 */
static struct worker *find_due(const struct morsels_op *o)
{
    struct worker *first = NULL;
    uint64_t least = NO_TICKET;

    for (struct worker *w = o->workers; w < o->workers + o->opened; w++) {
        const uint64_t ticket = w->taken < w->handed_in ? w->parcels[w->taken % PARCELS].ticket : w->ticket;
        first = ticket < least ? w : first;
        least = MIN(ticket, least);
    }
    return first && first->taken < first->handed_in ? first : NULL;
}

/* ---- A worker */

static struct parcel *open_parcel(struct worker *w)
{
    return w->parcels + w->handed_in % PARCELS;
}

/* Then waits until it has at most `most_out` parcels out. An empty one serves only to hold it back under a
 * limit. */
static void hand_in(struct worker *w, bool ends_morsel, uint64_t most_out)
{
    struct morsels_op *o = w->all;
    struct parcel *p = open_parcel(w);

    pthread_mutex_lock(&o->lock);
    p->ticket = w->ticket;
    w->handed_in += p->rows.size || p->has_failed || filter_query(o->filter)->limit < UINT64_MAX;
    w->ticket = ends_morsel ? NO_TICKET : w->ticket;
    if (find_due(o))
        pthread_cond_signal(&o->parcel_due);
    while (w->handed_in - w->taken > most_out && !o->is_closing)
        pthread_cond_wait(&o->parcel_taken, &o->lock);
    pthread_mutex_unlock(&o->lock);
}

static enum status pack(struct worker *w, const struct row *rows, size_t count)
{
    struct buf *out = &open_parcel(w)->rows;
    const size_t start = out->size;

    for (size_t i = 0; i < count; i++) {
        wire_add_padded(out, rows[i].key);
        row_pack(rows + i, out);
    }
    out->size = out->failed ? start : out->size;
    return buf_check(out, &w->error);
}

static enum status run_pipeline(struct worker *w, struct piece piece)
{
    const struct morsels_op *o = w->all;
    const struct worker_hook hook = o->filter->hook;
    struct op *rows = NULL;
    enum status status = op_filter_piece(&rows, &w->filter, &w->splitter, piece, o->scan->stop, &w->error);

    if (status == OK && hook.push)
        status = hook.push(hook.context, &rows, w->number, &w->error);
    while (status == OK && !o->is_closing && (status = op_next(rows, BATCH_ROWS, &w->error)) == OK) {
        if (o->only_counts)
            w->count += rows->rows->count;
        else if ((status = pack(w, rows->rows, rows->count)) == OK && open_parcel(w)->rows.size >= o->size)
            hand_in(w, false, PARCELS - 1);
    }
    op_close(rows);
    return status == FAILED ? FAILED : OK;
}

static enum status grow_buffer(struct room *room, size_t size, struct error *err)
{
    struct buf *buffer = room->owner;

    if (!buf_reserve(buffer, size))
        return fail_memory(err);
    *room = (struct room){buffer->data, size, grow_buffer, buffer};
    return OK;
}

static void take_ticket(struct worker *w)
{
    pthread_mutex_lock(&w->all->lock);
    w->ticket = w->all->tickets++;
    pthread_mutex_unlock(&w->all->lock);
}

/* A worker that a long record has swollen keeps the reader until it has shrunk again, so that only one is. */
static enum status take_morsel(struct worker *w)
{
    struct morsels_op *o = w->all;
    struct room room = {.owner = &w->buffer};
    struct piece piece;
    enum status status = grow_buffer(&room, o->size, &w->error);

    pthread_mutex_lock(&o->reading.lock);
    if (o->is_closing || o->has_failed || !scan_has_more(o->scan))
        status = END;
    if (status == OK)
        status = shared_reader_read(&o->reading, &room, &piece, &w->error);
    take_ticket(w);

    const bool is_swollen = room.size > o->size;
    if (!is_swollen)
        pthread_mutex_unlock(&o->reading.lock);
    if (status == OK)
        status = run_pipeline(w, piece);
    if (status == END && w->count)
        status = pack(w, &(struct row){.count = w->count, .file = o->scan->source->number}, 1) == OK ? END
                                                                                                     : FAILED;
    if (status == FAILED && !o->is_closing)
        o->has_failed = open_parcel(w)->has_failed = true;
    if (!o->is_closing)
        hand_in(w, true, is_swollen ? 0 : PARCELS - 1);
    if (is_swollen) {
        buf_free(&w->buffer);
        filter_shrink(&w->filter);
        pthread_mutex_unlock(&o->reading.lock);
    }
    return status;
}

static void *work(void *worker)
{
    struct worker *w = worker;
    struct morsels_op *o = w->all;

    while (!o->is_closing && take_morsel(w) == OK)
        continue;
    pthread_mutex_lock(&o->lock);
    o->ended++;
    pthread_cond_signal(&o->parcel_due);
    pthread_mutex_unlock(&o->lock);
    return NULL;
}

/* ---- The operator */

/* Gives the last parcel back, and waits for the next. */
static enum status take_parcel(struct morsels_op *o, struct error *err)
{
    struct parcel *p = o->giver ? o->giver->parcels + o->giver->taken % PARCELS : NULL;

    if (p && p->has_failed) {
        *err = o->giver->error;
        return FAILED;
    }
    if (p && p->rows.capacity > WORKER_MORSELS * LARGEST_MORSEL)
        buf_free(&p->rows);
    pthread_mutex_lock(&o->lock);
    if (p) {
        p->rows.size = 0;
        o->giver->taken++;
        pthread_cond_broadcast(&o->parcel_taken);
    }
    while (!(o->giver = find_due(o)) && o->ended < o->started)
        pthread_cond_wait(&o->parcel_due, &o->lock);
    pthread_mutex_unlock(&o->lock);
    if (o->giver)
        o->rest = wire_of(buf_slice(&o->giver->parcels[o->giver->taken % PARCELS].rows));
    return o->giver ? OK : END;
}

static enum status next_rows(struct op *op, struct error *err)
{
    struct morsels_op *o = (struct morsels_op *)op;
    enum status status = OK;

    while (status == OK && !wire_has_more(&o->rest))
        status = take_parcel(o, err);
    while (op->count < op->wanted && wire_has_more(&o->rest)) {
        const struct slice key = wire_string(&o->rest);
        row_unpack(op_own_rows(op) + op->count++, key, &o->rest);
    }
    return status;
}

static void release(struct op *op)
{
    struct morsels_op *o = (struct morsels_op *)op;

    pthread_mutex_lock(&o->lock);
    o->is_closing = true;
    pthread_cond_broadcast(&o->parcel_taken);
    pthread_mutex_unlock(&o->lock);
    if (o->started)
        pipe_abandon(o->scan->source->view.table);
    for (uint32_t i = 0; i < o->started; i++)
        pthread_join(o->workers[i].thread, NULL);
    for (struct worker *w = o->workers; w && w < o->workers + o->opened; w++) {
        filter_report_to(&w->filter, o->filter);
        filter_close(&w->filter);
        splitter_close(&w->splitter);
        buf_free(&w->buffer);
        for (size_t i = 0; i < PARCELS; i++)
            buf_free(&w->parcels[i].rows);
    }
    free(o->workers);
    shared_reader_free(&o->reading);
    pthread_mutex_destroy(&o->lock);
    pthread_cond_destroy(&o->parcel_due);
    pthread_cond_destroy(&o->parcel_taken);
}

static enum status open_worker(struct morsels_op *o, struct error *err)
{
    struct worker *w = o->workers + o->opened;

    *w = (struct worker){o, o->opened++, .ticket = NO_TICKET};
    TRY(filter_open(&w->filter, o->filter->plan, o->filter->fetcher, err));
    filter_learn_from(&w->filter, o->filter);
    filter_take_lane(&w->filter, o->filter, w->number);
    return splitter_open(&w->splitter, o->scan->reader.layout, err);
}

enum status op_morsels(struct op **top, struct filter *f, struct scan *scan, uint32_t threads, size_t memory,
                       struct error *err)
{
    const struct query *q = filter_query(f);
    const struct morsels_op like = {{NULL, next_rows, release, .path = scan->source->path, .name = "workers"},
                                    f,
                                    scan,
                                    morsel_size(memory),
                                    !q->wants_text && !f->plan->condition->order_count &&
                                        q->limit == UINT64_MAX};

    TRY(op_push(top, &like, sizeof like, err));

    struct morsels_op *o = (struct morsels_op *)*top;
    shared_reader_init(&o->reading, &scan->reader, threads);
    pthread_mutex_init(&o->lock, NULL);
    pthread_cond_init(&o->parcel_due, NULL);
    pthread_cond_init(&o->parcel_taken, NULL);
    if (!(o->workers = calloc(threads, sizeof *o->workers)))
        return fail_memory(err);
    while (o->opened < threads)
        TRY(open_worker(o, err));
    while (o->started < threads &&
           thread_start(&o->workers[o->started].thread, work, o->workers + o->started))
        o->started++;
    return o->started ? OK : END;
}

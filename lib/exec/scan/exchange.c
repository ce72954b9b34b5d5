#include "exec/scan/exchange.h"

#include "base/threads/workers.h"

#define NO_TICKET UINT64_MAX
#define LARGEST_KEPT (2 * MIB) /* a parcel that a long row has swollen is given back */

/* The worker that has the earliest task, unless that has handed in nothing yet. Called with the lock held. */
static struct sender *find_due(const struct exchange *x)
{
    struct sender *first = NULL;
    uint64_t least = NO_TICKET;

    for (struct sender *s = x->senders; s < x->senders + x->count; s++) {
        const uint64_t ticket = s->taken < s->handed_in ? s->parcels[s->taken % PARCELS].ticket : s->ticket;
        first = ticket < least ? s : first;
        least = MIN(ticket, least);
    }
    return first && first->taken < first->handed_in ? first : NULL;
}

/* ---- A worker */

static struct parcel *open_parcel(struct sender *s)
{
    return s->parcels + s->handed_in % PARCELS;
}

/* Then waits until it has at most `most_out` parcels out. */
static void hand_in(struct sender *s, bool ends_task, uint64_t most_out)
{
    struct exchange *x = s->exchange;
    struct parcel *p = open_parcel(s);

    pthread_mutex_lock(&x->lock);
    p->ticket = s->ticket;
    s->handed_in += p->rows.size || p->has_failed || x->holds_back;
    s->ticket = ends_task ? NO_TICKET : s->ticket;
    if (find_due(x))
        pthread_cond_signal(&x->parcel_due);
    while (s->handed_in - s->taken > most_out && !x->is_closing)
        pthread_cond_wait(&x->parcel_taken, &x->lock);
    pthread_mutex_unlock(&x->lock);
}

void sender_begin(struct sender *s)
{
    pthread_mutex_lock(&s->exchange->lock);
    s->ticket = s->exchange->tickets++;
    pthread_mutex_unlock(&s->exchange->lock);
}

enum status sender_add(struct sender *s, const struct row *rows, size_t count)
{
    struct buf *out = &open_parcel(s)->rows;
    const size_t start = out->size;

    for (size_t i = 0; i < count; i++) {
        wire_add_padded(out, rows[i].key);
        row_pack(rows + i, out);
    }
    out->size = out->failed ? start : out->size;
    TRY(buf_check(out, &s->error));
    if (out->size >= s->exchange->parcel_size)
        hand_in(s, false, PARCELS - 1);
    return OK;
}

enum status sender_pass(struct sender *s, struct op *rows)
{
    enum status status = rows ? OK : END;

    while (status == OK && !s->exchange->is_closing && (status = op_next(rows, BATCH_ROWS, &s->error)) == OK)
        status = sender_add(s, rows->rows, rows->count);
    return status == FAILED ? FAILED : OK;
}

void sender_end(struct sender *s, enum status status, bool drains)
{
    if (s->exchange->is_closing)
        return;
    if (status == FAILED)
        s->exchange->has_failed = open_parcel(s)->has_failed = true;
    hand_in(s, true, drains ? 0 : PARCELS - 1);
}

static void *work(void *sender)
{
    struct sender *s = sender;
    struct exchange *x = s->exchange;

    while (!x->is_closing && x->run_task(s) == OK)
        continue;
    pthread_mutex_lock(&x->lock);
    x->ended++;
    pthread_cond_signal(&x->parcel_due);
    pthread_mutex_unlock(&x->lock);
    return NULL;
}

/* ---- The operator */

enum status exchange_open(struct exchange *x, uint32_t threads, struct error *err)
{
    pthread_mutex_init(&x->lock, NULL);
    pthread_cond_init(&x->parcel_due, NULL);
    pthread_cond_init(&x->parcel_taken, NULL);
    if (!(x->senders = calloc(threads, sizeof *x->senders)))
        return fail_memory(err);
    for (; x->count < threads; x->count++)
        x->senders[x->count] = (struct sender){x, x->count, .ticket = NO_TICKET};
    return OK;
}

enum status exchange_start(struct exchange *x)
{
    while (x->started < x->count &&
           thread_start(&x->senders[x->started].thread, work, x->senders + x->started))
        x->started++;
    return x->started ? OK : END;
}

/* Gives the last parcel back, and waits for the next. */
static enum status take_parcel(struct exchange *x, struct error *err)
{
    struct parcel *p = x->giver ? x->giver->parcels + x->giver->taken % PARCELS : NULL;

    if (p && p->has_failed) {
        *err = x->giver->error;
        return FAILED;
    }
    if (p && p->rows.capacity > LARGEST_KEPT)
        buf_free(&p->rows);
    pthread_mutex_lock(&x->lock);
    if (p) {
        p->rows.size = 0;
        x->giver->taken++;
        pthread_cond_broadcast(&x->parcel_taken);
    }
    while (!(x->giver = find_due(x)) && x->ended < x->started)
        pthread_cond_wait(&x->parcel_due, &x->lock);
    pthread_mutex_unlock(&x->lock);
    if (x->giver)
        x->rest = wire_of(buf_slice(&x->giver->parcels[x->giver->taken % PARCELS].rows));
    return x->giver ? OK : END;
}

enum status exchange_next(struct op *op, struct error *err)
{
    struct exchange *x = (struct exchange *)op;
    enum status status = OK;

    while (status == OK && !wire_has_more(&x->rest))
        status = take_parcel(x, err);
    while (op->count < op->wanted && wire_has_more(&x->rest)) {
        const struct slice key = wire_string(&x->rest);
        row_unpack(op_own_rows(op) + op->count++, key, &x->rest);
    }
    return status;
}

void exchange_stop(struct exchange *x)
{
    pthread_mutex_lock(&x->lock);
    x->is_closing = true;
    pthread_cond_broadcast(&x->parcel_taken);
    pthread_mutex_unlock(&x->lock);
}

void exchange_close(struct exchange *x)
{
    for (uint32_t i = 0; i < x->started; i++)
        pthread_join(x->senders[i].thread, NULL);
    for (uint32_t i = 0; i < x->count; i++)
        for (size_t k = 0; k < PARCELS; k++)
            buf_free(&x->senders[i].parcels[k].rows);
    free(x->senders);
    pthread_mutex_destroy(&x->lock);
    pthread_cond_destroy(&x->parcel_due);
    pthread_cond_destroy(&x->parcel_taken);
}

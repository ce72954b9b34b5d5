#include "base/relay.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

#include "base/clock.h"

/* Keeps the buffer sizes, which producers write all the time, on cache lines of their own. */
struct spaced_lane {
    struct lane lane;
    uint8_t gap[128];
};

struct relay {
    struct relay_consumer consumer;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t turn;
    bool delivering;
    bool cancelled;
    uint32_t count;
    struct spaced_lane lanes[];
};

enum status relay_open(struct relay **relay, uint32_t lanes, size_t limit, struct relay_consumer consumer,
                       struct error *err)
{
    struct relay *r = calloc(1, sizeof *r + lanes * sizeof *r->lanes);

    if (!r)
        return fail_memory(err);
    r->consumer = consumer;
    r->count = lanes;
    pthread_mutex_init(&r->lock, NULL);
    pthread_cond_init(&r->changed, NULL);
    for (uint32_t i = 0; i < lanes; i++)
        r->lanes[i].lane = (struct lane){.relay = r, .limit = limit};
    *relay = r;
    return OK;
}

void relay_close(struct relay *relay)
{
    if (!relay)
        return;
    for (uint32_t i = 0; i < relay->count; i++) {
        buf_free(&relay->lanes[i].lane.bytes);
        buf_free(&relay->lanes[i].lane.parked);
    }
    pthread_mutex_destroy(&relay->lock);
    pthread_cond_destroy(&relay->changed);
    free(relay);
}

void relay_cancel(struct relay *relay)
{
    pthread_mutex_lock(&relay->lock);
    relay->cancelled = true;
    pthread_cond_broadcast(&relay->changed);
    pthread_mutex_unlock(&relay->lock);
}

struct lane *relay_lane(struct relay *relay, uint32_t number)
{
    return &relay->lanes[number].lane;
}

/* Ranked last, so that the error which caused the cancellation is the one reported. */
static enum status fail_cancelled(struct error *err)
{
    err->rank = UINT64_MAX;
    return fail_errno(err, ECANCELED, "another thread failed");
}

static enum status pack(struct lane *lane, struct error *err)
{
    const struct relay_consumer *consumer = &lane->relay->consumer;

    TRY(buf_check(&lane->bytes, err));
    lane->produced += lane->bytes.size;
    return consumer->pack && lane->bytes.size ? consumer->pack(consumer->context, &lane->bytes, err) : OK;
}

static enum status deliver(struct lane *lane, struct buf *bytes, struct error *err)
{
    const struct relay_consumer *consumer = &lane->relay->consumer;
    const uint64_t start = clock_read(CLOCK_THREAD_CPUTIME_ID);
    const enum status status = bytes->size ? consumer->deliver(consumer->context, buf_slice(bytes), err) : OK;

    bytes->size = 0;
    lane->delivering += clock_read(CLOCK_THREAD_CPUTIME_ID) - start;
    return status;
}

static struct lane *find_due(struct relay *r)
{
    for (uint32_t i = 0; i < r->count; i++) {
        struct lane *lane = &r->lanes[i].lane;
        if (lane->is_parked && lane->parked_ticket == r->turn)
            return lane;
    }
    return NULL;
}

/* Called with the lock held, which it drops during each delivery. */
static enum status deliver_due(struct relay *r, struct error *err)
{
    struct lane *due;

    while (!r->delivering && !r->cancelled && (due = find_due(r))) {
        r->delivering = true;
        pthread_mutex_unlock(&r->lock);
        const enum status status = deliver(due, &due->parked, err);
        pthread_mutex_lock(&r->lock);
        if (status == FAILED)
            return FAILED;
        r->delivering = false;
        due->is_parked = false;
        r->turn++;
        pthread_cond_broadcast(&r->changed);
    }
    return OK;
}

enum status lane_begin(struct lane *lane, uint64_t ticket, struct error *err)
{
    lane->ticket = ticket;
    return buf_reserve(&lane->bytes, lane->limit) ? OK : fail_memory(err);
}

enum status lane_flush(struct lane *lane, struct error *err)
{
    struct relay *r = lane->relay;

    TRY(pack(lane, err));
    pthread_mutex_lock(&r->lock);
    while (r->turn != lane->ticket && !r->cancelled)
        pthread_cond_wait(&r->changed, &r->lock);
    const bool cancelled = r->cancelled;
    pthread_mutex_unlock(&r->lock);
    if (cancelled)
        return fail_cancelled(err);
    TRY(deliver(lane, &lane->bytes, err));
    return lane_begin(lane, lane->ticket, err);
}

enum status lane_finish(struct lane *lane, struct error *err)
{
    struct relay *r = lane->relay;
    enum status status;

    TRY(pack(lane, err));
    pthread_mutex_lock(&r->lock);
    while (lane->is_parked && !r->cancelled)
        pthread_cond_wait(&r->changed, &r->lock);
    if (r->cancelled) {
        status = fail_cancelled(err);
    } else {
        buf_swap(&lane->bytes, &lane->parked);
        lane->parked_ticket = lane->ticket;
        lane->is_parked = true;
        status = deliver_due(r, err);
    }
    pthread_mutex_unlock(&r->lock);
    return status;
}

enum status lane_write(struct lane *lane, struct slice bytes, struct error *err)
{
    while (bytes.size) {
        if (lane->bytes.size >= lane->limit)
            TRY(lane_flush(lane, err));
        const size_t step = MIN(bytes.size, lane->limit - lane->bytes.size);
        buf_add(&lane->bytes, bytes.data, step);
        bytes = slice_from(bytes, step);
    }
    return OK;
}

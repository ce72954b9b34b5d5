#include "base/threads/relay.h"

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
    uint64_t offset; /* of the batch whose turn it is */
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

static enum status deliver(struct lane *lane, struct buf *buffer, uint64_t offset, struct error *err)
{
    const struct relay_consumer *consumer = &lane->relay->consumer;
    const struct slice bytes = buf_slice(buffer);

    if (!bytes.size)
        return OK;

    const uint64_t start = clock_read(CLOCK_THREAD_CPUTIME_ID);
    const enum status status = consumer->deliver_at
                                   ? consumer->deliver_at(consumer->context, offset, bytes, err)
                                   : consumer->deliver(consumer->context, bytes, err);
    buffer->size = 0;
    lane->delivering += clock_read(CLOCK_THREAD_CPUTIME_ID) - start;
    return status;
}

static uint64_t take_offset(struct relay *r, const struct buf *bytes)
{
    r->offset += bytes->size;
    return r->offset - bytes->size;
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
static enum status deliver_due(struct lane *lane, struct error *err)
{
    struct relay *r = lane->relay;
    struct lane *due;

    while (!r->delivering && !r->cancelled && (due = find_due(r))) {
        const uint64_t offset = take_offset(r, &due->parked);
        r->delivering = !r->consumer.deliver_at;
        if (r->consumer.deliver_at) {
            r->turn++;
            pthread_cond_broadcast(&r->changed);
        }
        pthread_mutex_unlock(&r->lock);
        const enum status status = deliver(lane, &due->parked, offset, err);
        pthread_mutex_lock(&r->lock);
        if (status == FAILED)
            return FAILED;
        r->turn += r->delivering;
        r->delivering = due->is_parked = false;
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
    const uint64_t offset = take_offset(r, &lane->bytes);
    pthread_mutex_unlock(&r->lock);
    if (cancelled)
        return fail_cancelled(err);
    TRY(deliver(lane, &lane->bytes, offset, err));
    return lane_begin(lane, lane->ticket, err);
}

enum status lane_finish(struct lane *lane, struct error *err)
{
    struct relay *r = lane->relay;
    enum status status;

    TRY(pack(lane, err));
    pthread_mutex_lock(&r->lock);
    while ((status = deliver_due(lane, err)) == OK && lane->is_parked && !r->cancelled)
        pthread_cond_wait(&r->changed, &r->lock);
    if (status == OK && r->cancelled) {
        status = fail_cancelled(err);
    } else if (status == OK) {
        buf_swap(&lane->bytes, &lane->parked);
        lane->parked_ticket = lane->ticket;
        lane->is_parked = true;
        status = deliver_due(lane, err);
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

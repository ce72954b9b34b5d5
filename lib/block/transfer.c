#include "block/transfer.h"

#include <stdlib.h>

#include "base/threads/workers.h"
#include "block/cache.h"

#define MOST_IN_FLIGHT 8

struct transfer_queue {
    pthread_mutex_t lock;
    pthread_cond_t started;
    pthread_cond_t finished;
    struct transfer *first;
    struct transfer *last;
    size_t unfinished;
    bool is_over;
    struct error errors[2]; /* of the last read that failed, and of the last write */
    size_t thread_count;
    pthread_t threads[MOST_IN_FLIGHT];
};

struct transfer_queue *transfer_queue_open(void)
{
    struct transfer_queue *q = calloc(1, sizeof *q);

    if (q) {
        pthread_mutex_init(&q->lock, NULL);
        pthread_cond_init(&q->started, NULL);
        pthread_cond_init(&q->finished, NULL);
    }
    return q;
}

void transfer_queue_close(struct transfer_queue *q)
{
    if (!q)
        return;
    pthread_mutex_lock(&q->lock);
    q->is_over = true;
    pthread_cond_broadcast(&q->started);
    pthread_mutex_unlock(&q->lock);
    for (size_t i = 0; i < q->thread_count; i++)
        pthread_join(q->threads[i], NULL);
    pthread_mutex_destroy(&q->lock);
    pthread_cond_destroy(&q->started);
    pthread_cond_destroy(&q->finished);
    free(q);
}

static enum status through_cache(const struct transfer *t, size_t start, size_t end, struct error *err)
{
    return t->kind == TRANSFER_WRITE
               ? file_write_at(t->file, t->offset + start, (struct slice){t->data + start, end - start}, err)
               : file_read_exactly(t->file, t->offset + start, t->data + start, end - start, err);
}

/* The last step is taken even if it is empty, since it is there that a watched file is checked. */
static enum status make(const struct transfer *t, struct error *err)
{
    if (t->kind == TRANSFER_TO_CACHE) {
        cache_read_ahead(t->file, t->offset, t->size);
        return OK;
    }
    if (t->kind == TRANSFER_APPEND)
        return file_write(t->file, (struct slice){t->data, t->size}, err);

    size_t done = MIN((size_t)(-t->offset % DIRECT_ALIGNMENT), t->size);
    const size_t aligned = (t->size - done) / DIRECT_ALIGNMENT * DIRECT_ALIGNMENT;
    if (done)
        TRY(through_cache(t, 0, done, err));
    done += file_move_directly(t->file, t->offset + done, t->data + done, aligned, t->kind == TRANSFER_WRITE);
    return through_cache(t, done, t->size, err);
}

/* Called with the lock held, which it drops meanwhile. */
static void make_first(struct transfer_queue *q)
{
    struct transfer *t = q->first;
    struct error err = {0};

    q->first = t->next;
    pthread_mutex_unlock(&q->lock);

    const bool has_failed = make(t, &err) == FAILED;
    pthread_mutex_lock(&q->lock);
    if (has_failed)
        q->errors[t->kind != TRANSFER_READ] = err;
    t->has_failed = has_failed;
    t->is_pending = false;
    q->unfinished--;
    pthread_cond_broadcast(&q->finished);
}

static void *serve(void *context)
{
    struct transfer_queue *q = context;

    pthread_mutex_lock(&q->lock);
    while (!q->is_over)
        if (q->first)
            make_first(q);
        else
            pthread_cond_wait(&q->started, &q->lock);
    pthread_mutex_unlock(&q->lock);
    return NULL;
}

void transfer_start(struct transfer_queue *q, struct transfer *t)
{
    pthread_mutex_lock(&q->lock);
    t->next = NULL;
    t->is_pending = true;
    *(q->first ? &q->last->next : &q->first) = t;
    q->last = t;
    if (++q->unfinished > q->thread_count && q->thread_count < MOST_IN_FLIGHT)
        q->thread_count += thread_start(q->threads + q->thread_count, serve, q);
    if (q->thread_count)
        pthread_cond_signal(&q->started);
    else
        make_first(q);
    pthread_mutex_unlock(&q->lock);
}

enum status transfers_wait(struct transfer_queue *q, const struct transfer *t, size_t count,
                           struct error *err)
{
    struct error *cause = NULL;

    pthread_mutex_lock(&q->lock);
    for (size_t i = count; i--;) { /* once the last is done, most others are */
        while (t[i].is_pending)
            pthread_cond_wait(&q->finished, &q->lock);
        cause = t[i].has_failed ? q->errors + (t[i].kind != TRANSFER_READ) : cause;
    }
    if (cause) {
        cause->rank = err->rank;
        *err = *cause;
    }
    pthread_mutex_unlock(&q->lock);
    return cause ? FAILED : OK;
}

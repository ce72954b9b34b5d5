#include "block/write_behind.h"

#include "base/threads/workers.h"

struct write_behind {
    pthread_t thread;
    bool has_thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    const struct file *file; /* NULL while there is nothing to write */
    struct buf bytes;
    bool is_over;
    enum status status;
    struct error error;
};

static void *write_all(void *context)
{
    struct write_behind *w = context;

    pthread_mutex_lock(&w->lock);
    while (!w->is_over) {
        if (!w->file) {
            pthread_cond_wait(&w->changed, &w->lock);
            continue;
        }
        pthread_mutex_unlock(&w->lock);
        w->status = file_write(w->file, buf_slice(&w->bytes), &w->error);
        pthread_mutex_lock(&w->lock);
        w->file = NULL;
        pthread_cond_broadcast(&w->changed);
    }
    pthread_mutex_unlock(&w->lock);
    return NULL;
}

enum status write_behind_wait(struct write_behind *w, struct error *err)
{
    if (!w)
        return OK;
    pthread_mutex_lock(&w->lock);
    while (w->file)
        pthread_cond_wait(&w->changed, &w->lock);
    pthread_mutex_unlock(&w->lock);
    if (w->status == FAILED)
        *err = w->error;
    return w->status;
}

static struct write_behind *start(void)
{
    struct write_behind *w = calloc(1, sizeof *w);

    if (w) {
        pthread_mutex_init(&w->lock, NULL);
        pthread_cond_init(&w->changed, NULL);
        w->has_thread = thread_start(&w->thread, write_all, w);
    }
    return w;
}

enum status write_behind(struct write_behind **behind, const struct file *file, struct buf *bytes,
                         struct error *err)
{
    struct write_behind *w = *behind = *behind ? *behind : start();

    TRY(buf_check(bytes, err));
    TRY(write_behind_wait(w, err));
    if (w && w->has_thread) {
        buf_swap(&w->bytes, bytes);
        pthread_mutex_lock(&w->lock);
        w->file = file;
        pthread_cond_broadcast(&w->changed);
        pthread_mutex_unlock(&w->lock);
    } else {
        TRY(file_write(file, buf_slice(bytes), err));
    }
    bytes->size = 0;
    return OK;
}

void write_behind_close(struct write_behind **behind)
{
    struct write_behind *w = *behind;

    if (!w)
        return;
    (void)write_behind_wait(w, &(struct error){0});
    pthread_mutex_lock(&w->lock);
    w->is_over = true;
    pthread_cond_broadcast(&w->changed);
    pthread_mutex_unlock(&w->lock);
    if (w->has_thread)
        pthread_join(w->thread, NULL);
    pthread_mutex_destroy(&w->lock);
    pthread_cond_destroy(&w->changed);
    buf_free(&w->bytes);
    free(w);
    *behind = NULL;
}

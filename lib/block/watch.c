#include "block/watch.h"

#include <errno.h>
#include <pthread.h>
#include <time.h>

#include "base/hash.h"

#define TAIL_SIZE KIB
#define MOST_PAUSES 500 /* of a millisecond */

struct watch {
    _Atomic uint64_t stamp; /* a hash of the last size and times that were found harmless */
    pthread_mutex_t lock;   /* for the rest */
    off_t size;
    struct timespec modified;
    uint64_t tail; /* a hash of the bytes before `size` */
    bool has_just_grown;
    const char *fault; /* once there is one, it stays */
};

static uint64_t stamp_of(const struct stat *s)
{
    const int64_t facts[] = {s->st_size, s->st_mtim.tv_sec, s->st_mtim.tv_nsec, s->st_ctim.tv_sec,
                             s->st_ctim.tv_nsec};

    return hash_bytes((struct slice){(const uint8_t *)facts, sizeof facts}, 0);
}

static enum status hash_tail(const struct file *file, off_t end, uint64_t *hash, struct error *err)
{
    uint8_t bytes[TAIL_SIZE];
    const size_t size = (size_t)MIN((uint64_t)end, sizeof bytes);
    size_t got;

    TRY(file_peek_at(file, (uint64_t)end - size, bytes, size, &got, err));
    *hash = hash_bytes((struct slice){bytes, got}, 0);
    return OK;
}

enum status watch_start(struct file *file, const struct stat *info, struct error *err)
{
    watch_free(file->watch);
    file->watch = NULL;
    if (!S_ISREG(info->st_mode) || !info->st_size)
        return OK;
    if (!(file->watch = malloc(sizeof *file->watch)))
        return fail_memory(err);
    *file->watch = (struct watch){stamp_of(info), PTHREAD_MUTEX_INITIALIZER, info->st_size, info->st_mtim};
    return hash_tail(file, info->st_size, &file->watch->tail, err);
}

/* An append shows as that for a moment: Linux sets the time before the size, and other systems after it. */
static bool seems_overwritten(const struct watch *w, const struct stat *now)
{
    return now->st_size == w->size && !w->has_just_grown &&
           (now->st_mtim.tv_sec != w->modified.tv_sec || now->st_mtim.tv_nsec != w->modified.tv_nsec);
}

/* The new tail is read before the old, so that no rewrite can slip between the two. */
static enum status examine(const struct file *file, struct watch *w, struct error *err)
{
    struct stat now;
    uint64_t tails[2];

    TRY(file_stat(file, &now, err));
    for (uint32_t pauses = 0; seems_overwritten(w, &now) && pauses < MOST_PAUSES; pauses++) {
        nanosleep(&(struct timespec){0, 1000000}, NULL);
        TRY(file_stat(file, &now, err));
    }
    if (stamp_of(&now) == w->stamp)
        return OK;
    TRY(hash_tail(file, now.st_size, &tails[1], err));
    TRY(hash_tail(file, w->size, &tails[0], err));
    if (now.st_size < w->size || tails[0] != w->tail || seems_overwritten(w, &now)) {
        w->fault = now.st_size < w->size ? "cut" : "rewritten";
        w->stamp = 0;
        return OK;
    }
    w->has_just_grown = now.st_size > w->size;
    w->size = now.st_size;
    w->modified = now.st_mtim;
    w->tail = tails[1];
    w->stamp = stamp_of(&now);
    return OK;
}

enum status watch_check(const struct file *file, struct error *err)
{
    struct watch *w = file->watch;
    struct stat now;

    TRY(file_stat(file, &now, err));
    if (stamp_of(&now) == w->stamp)
        return OK;
    pthread_mutex_lock(&w->lock);

    enum status status = w->fault ? OK : examine(file, w, err);
    if (status == OK && w->fault) {
        status = fail(err, "%s: the file was %s while it was being read", file->name, w->fault);
        err->code = EBUSY;
    }
    pthread_mutex_unlock(&w->lock);
    return status;
}

void watch_free(struct watch *w)
{
    if (w)
        pthread_mutex_destroy(&w->lock);
    free(w);
}

#include "format/read_ahead.h"

#include "block/cache.h"

#define STEP (16 * MIB)

/* The reader may close its file at any time, so this has a handle of its own. */
struct following {
    struct file file;
    uint64_t file_number;
    uint64_t end;
    uint64_t fetched;
};

/* A share is read by offsets, which leave the file's own position behind. */
static bool find_position(const struct following *f, const struct reader *r, uint64_t *position)
{
    struct error ignored;

    *position = r->next.offset;
    return (r->share_end && input_is_plain(&r->input)) || file_position(&f->file, position, &ignored) == OK;
}

/* Sets where the reader stands in its file. False if that is no regular file. */
static bool follow(struct following *f, const struct reader *r, uint64_t *position)
{
    struct error ignored;
    struct stat info;

    if (!r->stream || !r->input.file.name)
        return false;
    if (f->file_number == r->next.file_number)
        return f->end && find_position(f, r, position);
    file_close(&f->file);
    *f = (struct following){.file_number = r->next.file_number};
    if (file_stat(&r->input.file, &info, &ignored) != OK || !S_ISREG(info.st_mode) ||
        file_duplicate(&f->file, &r->input.file, &ignored) != OK || !find_position(f, r, position))
        return false;
    f->end = (uint64_t)info.st_size;
    if (r->share_end && input_is_plain(&r->input)) /* the rest of the file is for others */
        f->end = MIN(f->end, r->share_end - r->file_start);
    return true;
}

/* Called with the lock held, which it drops while it works. False if there was nothing to do. */
static bool catch_up(struct shared_reader *s, struct following *f)
{
    uint64_t position;

    if (s->is_direct || !follow(f, s->reader, &position))
        return false;

    const uint64_t start = MAX(f->fetched, position);
    if (start >= MIN(position + s->ahead, f->end))
        return false;
    pthread_mutex_unlock(&s->lock);
    cache_read_ahead(&f->file, start, MIN(STEP, f->end - start));
    f->fetched = start + STEP;
    pthread_mutex_lock(&s->lock);
    return true;
}

void read_ahead_run(struct shared_reader *s)
{
    struct following following = {.file_number = UINT64_MAX};

    pthread_mutex_lock(&s->lock);
    while (!s->is_stopped)
        if (!catch_up(s, &following))
            pthread_cond_wait(&s->moved, &s->lock);
    pthread_mutex_unlock(&s->lock);
    file_close(&following.file);
}

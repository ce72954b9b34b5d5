/* The part of engine.h that reads on as the files grow and are rotated. It looks at them ten times a second.
 */
#include <errno.h>
#include <time.h>

#include "base/clock.h"
#include "block/directory.h"
#include "exec/engine.h"
#include "exec/files/followed.h"
#include "exec/matches.h"
#include "stream/compression.h"
#include "types/time/timestamp.h"

#define POLL_NANOSECONDS (NANOSECONDS / 10)
#define PAUSE ((uint64_t)NANOSECONDS / 4)
#define RETIREMENT 60 /* seconds, for which a writer may go on with a renamed file */
#define GRACE 5       /* seconds, by which records may be out of order */

struct following {
    struct engine *engine;
    struct buf files;   /* struct followed, the older first */
    struct buf awaited; /* bool, for each name: no file of that name is open */
    struct closing closing;
    int64_t seen_at; /* when any of them last grew, by the calendar */
};

static void sleep_a_little(void)
{
    nanosleep(&(struct timespec){.tv_nsec = POLL_NANOSECONDS}, NULL);
}

/* Formats and types are found from a line, so there must be one. */
static bool has_a_line(const struct query *q, const char *path)
{
    struct table t;
    struct error ignored;
    struct growth g = {0};
    const bool has = table_open(&t, path, q->temp_dir, &ignored) == OK &&
                     growth_look(&g, &t, q->format.nul_terminated ? '\0' : '\n',
                                 compression_of_path(path) != COMPRESSION_NONE, &ignored) == OK &&
                     g.size;

    table_close(&t);
    return has;
}

enum status engine_await_files(const struct query *q, struct error *err)
{
    if (query_gathers(q) && !query_bucket(q))
        return fail(err, "--follow never ends, so a summary or an order must be by bucket(time, WIDTH)");
    if (query_gathers(q) && q->row_limit < UINT64_MAX)
        return fail(err, "--follow prints each bucket as it closes, so -m does not go with a summary");
    for (;; sleep_a_little())
        for (size_t i = 0; i < q->path_count; i++)
            if (!inode_of(q->paths[i]) || has_a_line(q, q->paths[i]))
                return OK;
}

/* As ".1" and "-20260301" do; but web-1 is no rotation of web. */
static bool marks_rotation(const char *suffix)
{
    const size_t digits = *suffix && strchr(".-_", *suffix) ? strspn(suffix + 1, "0123456789") : 0;

    return *suffix == '.' ? digits : digits >= 4 && (digits >= 6 || !strncmp(suffix + 1, "20", 2));
}

/* What comes to have such a name later has been read already, under the name that it had. */
static bool is_rotation(const struct query *q, size_t i)
{
    for (size_t k = 0; k < q->path_count; k++)
        if (slice_starts_with(slice_of(q->paths[i]), slice_of(q->paths[k])) &&
            marks_rotation(q->paths[i] + strlen(q->paths[k])))
            return true;
    return false;
}

static size_t file_count(const struct following *w)
{
    return BUF_COUNT(&w->files, struct followed);
}

static struct followed *file_at(const struct following *w, size_t i)
{
    return BUF_ITEMS(&w->files, struct followed) + i;
}

static void close_file(struct following *w, size_t i)
{
    struct followed *f = file_at(w, i);

    engine_close_file(w->engine, &(struct engine_file){f->pipeline});
    file_close(&f->growth.kept);
    buf_free(&f->seams);
    memmove(f, f + 1, (file_count(w) - i - 1) * sizeof *f);
    w->files.size -= sizeof *f;
}

static enum status open_file(struct following *w, size_t i, struct error *err)
{
    struct engine *e = w->engine;

    engine_close_file(e, e->files + i);
    if (!has_a_line(e->query, e->query->paths[i]))
        return OK;
    TRY(engine_open_file(e, i, FILE_PLANNED, err));

    struct pipeline *p = e->files[i].open;
    const struct view *v = &p->source.view;
    if (!v->layout->known)
        return OK;
    TRY(e->consumer.file(e->consumer.context, p->source.path, v->layout, err));

    const bool is_old = is_rotation(e->query, i);
    const bool is_static =
        v->access != ACCESS_PLAIN ||
        (is_old && file_last_written(&p->source.catalog.table.file) < time(NULL) - RETIREMENT);
    TRY(is_static ? view_heed_parts(&p->source.view, 0, err) : OK);

    const struct followed f = {p,
                               .is_static = is_static,
                               .is_retired = is_old && !is_static,
                               .grew_at = clock_read(CLOCK_MONOTONIC),
                               .resume = view_top(v),
                               .watched = view_top(v),
                               .latest_time = INT64_MIN};
    buf_add(&w->files, &f, sizeof f);
    TRY(buf_check(&w->files, err));
    e->files[i].open = NULL;
    BUF_ITEMS(&w->awaited, bool)[i] = false;
    return OK;
}

static void retire(struct following *w, struct followed *f)
{
    BUF_ITEMS(&w->awaited, bool)[f->pipeline->source.number] |= !f->is_retired;
    f->is_retired = true;
}

/* Returns END if it has nothing new. One that has been truncated without a copy is left as if it were empty.
 */
static enum status look(struct following *w, struct followed *f, struct error *err)
{
    struct table *t = &f->pipeline->source.catalog.table;
    const uint8_t terminator = f->pipeline->source.view.layout->delimiters.terminator;
    const uint64_t now = clock_read(CLOCK_MONOTONIC);
    const uint64_t size = f->growth.size;
    const uint64_t shown = MIN(size, t->stamp.size);
    const bool had_paused = f->has_paused;

    if (f->is_static) {
        f->has_paused = true;
        return had_paused ? END : OK;
    }
    if (!f->is_retired && growth_has_moved(t)) {
        retire(w, f);
        f->grew_at = now;
    }

    const bool is_final = f->is_retired && had_paused && now - f->grew_at > 4 * PAUSE;
    enum status status = growth_look(&f->growth, t, terminator, is_final, err);
    if (status == END) {
        retire(w, f);
        f->grew_at = now;
        if ((status = growth_find_copy(&f->growth, t, err)) == OK)
            status = growth_look(&f->growth, t, terminator, false, err);
    }
    if (status == END) {
        f->is_static = f->has_paused = true;
        f->resume.offset = f->taken = t->stamp.size;
    }
    if (status != OK)
        return status;
    if (f->growth.size > size) {
        f->grew_at = now;
        w->seen_at = time(NULL);
    }
    TRY(followed_join(f, w->closing.bucket, err));
    f->has_paused = now - f->grew_at > PAUSE || f->is_retired;
    return t->stamp.size > shown || f->has_paused > had_paused ? OK : END;
}

static enum status take_due(struct following *w, struct followed *f, struct error *err)
{
    struct engine *e = w->engine;
    const struct query *q = e->query;
    struct filter *filter = &f->pipeline->filter;
    struct op *rows = NULL;
    struct row row;
    enum status status = op_due(&rows, f, &w->closing, err);

    filter->groups = gathering_groups(&e->gathering);
    if (status == OK)
        status = op_filter(&rows, filter, FILTER_TEST, err);
    while (status == OK && e->found < q->limit && (status = op_row(rows, BATCH_ROWS, &row, err)) == OK)
        if (w->closing.bucket || row_leave_out(&row, &f->printed))
            status = engine_take(e, &row, err);
    op_close(rows);
    return status == FAILED ? FAILED : OK;
}

static bool has_records_left(const struct followed *f)
{
    return f->resume.offset < f->taken || f->taken < f->pipeline->source.catalog.table.stamp.size ||
           (f->is_static && !f->is_retired);
}

/* Only such a file may be truncated. */
static bool is_live(const struct followed *f)
{
    return !f->is_static && !f->is_retired;
}

/* Copies the records of the open buckets aside. Returns END if a file has just been truncated. */
static enum status keep_open_records(struct following *w, struct error *err)
{
    enum status status = OK;

    for (struct followed *f = file_at(w, 0); status == OK && f < file_at(w, file_count(w)); f++)
        if (is_live(f))
            status = growth_keep(&f->growth, &f->pipeline->source.catalog.table, followed_start(f), err);
    return status;
}

/* A sum cannot be taken back, so it is made from the copy, which no truncation can cut short. */
static enum status take_closing(struct following *w, struct followed *f, struct error *err)
{
    struct table *t = &f->pipeline->source.catalog.table;

    if (!is_live(f))
        return take_due(w, f, err);
    growth_swap(&f->growth, t);

    const enum status status = take_due(w, f, err);
    growth_swap(&f->growth, t);
    return status;
}

/* The logs' own clock is the time of the latest record. While they are silent, it runs on if they were live.
 */
static enum status close_buckets(struct following *w, struct error *err)
{
    struct closing *c = &w->closing;
    int64_t latest = INT64_MIN;

    for (size_t i = 0; i < file_count(w); i++)
        latest = MAX(latest, file_at(w, i)->latest_time);
    if (latest == INT64_MIN)
        return OK;
    if (latest <= w->seen_at + GRACE && latest >= w->seen_at - GRACE)
        latest += time(NULL) - w->seen_at;
    c->open = timestamp_floor_to(latest - GRACE, c->bucket->parameter, c->bucket->unit, c->bucket->zone);
    if (c->open <= c->closed)
        return OK;
    for (size_t i = 0; i < file_count(w); i++)
        if (has_records_left(file_at(w, i)))
            TRY(take_closing(w, file_at(w, i), err));
    c->closed = c->open;
    return engine_give_gathered(w->engine, err);
}

static bool is_done_with(const struct following *w, const struct followed *f)
{
    const bool may_grow = !f->is_static && (!f->is_retired || clock_read(CLOCK_MONOTONIC) - f->grew_at <
                                                                  (uint64_t)RETIREMENT * NANOSECONDS);

    return !may_grow &&
           (!w->closing.bucket || (w->closing.closed > f->latest_time && w->closing.closed > INT64_MIN));
}

/* Returns END if it has nothing new. A file that is done with is closed at once, so that few are open. */
static enum status serve(struct following *w, size_t *i, struct error *err)
{
    struct followed *f = file_at(w, *i);
    const enum status status = look(w, f, err);

    if (status == OK &&
        (w->closing.bucket ? followed_watch(f, w->closing.bucket, err) : take_due(w, f, err)) == FAILED) {
        if (err->code != EBUSY || f->is_static)
            return FAILED;
        f->has_paused = false; /* it was truncated just now, which the next look finds */
        *err = (struct error){0};
    }
    if (status != FAILED && is_done_with(w, f) && (!w->closing.bucket || status == END)) {
        TRY(engine_conclude(&(struct engine_file){f->pipeline}, false, err));
        close_file(w, *i);
    } else {
        ++*i;
    }
    return status;
}

static enum status make_round(struct following *w, struct error *err)
{
    struct engine *e = w->engine;
    size_t next = 0;

    while (next < file_count(w))
        TRY(serve(w, &next, err));
    for (size_t i = 0; i < e->query->path_count; i++) {
        if (BUF_ITEMS(&w->awaited, bool)[i])
            TRY(open_file(w, i, err));
        if (next < file_count(w))
            TRY(serve(w, &next, err));
    }

    const enum status kept = w->closing.bucket ? keep_open_records(w, err) : END;
    TRY(kept == OK ? close_buckets(w, err) : kept);
    return e->consumer.pause(e->consumer.context, err);
}

enum status engine_follow(struct engine *e, struct error *err)
{
    struct following w = {e, .closing = {query_bucket(e->query), INT64_MIN}};
    enum status status;

    for (size_t i = 0; i < e->query->path_count; i++)
        buf_add(&w.awaited, &(bool){true}, sizeof(bool));
    for (status = buf_check(&w.awaited, err);
         status == OK && (status = make_round(&w, err)) == OK && e->found < e->query->limit;)
        sleep_a_little();
    while (file_count(&w))
        close_file(&w, 0);
    buf_free(&w.files);
    buf_free(&w.awaited);
    return status == FAILED ? FAILED : END;
}

#include "table/unpacker.h"

#include <pthread.h>
#include <stdatomic.h>

#include "base/threads/workers.h"

#define SMALLEST_STRETCH (128 * KIB)
#define GOOD_STRETCH MIB
#define TASKS_FOR_THREAD 4 /* so that one which starts late, or shares its core, takes fewer */
#define DECODER_MEMORY (256 * KIB)
#define ZSTD_WINDOW (8 * MIB)

struct task {
    struct stream *stream;
    size_t start; /* in the text of this turn */
    size_t size;
    size_t got;
    uint64_t first_chunk; /* of those that it compares */
    uint64_t end_chunk;
    enum status status;
    struct error failure;
};

struct unpacker {
    struct stream stream;
    struct unpacking how; /* its position is that of the first task's stream */
    struct task *tasks;
    uint32_t task_count;
    atomic_uint tasks_begun;
    uint64_t chunks_compared;
    struct buf coming; /* the text of the turn that runs */
    pthread_t runner;
    bool is_running;
    enum status outcome;
    struct error failure;

    struct buf text; /* of the turn before */
    size_t taken;
    const struct task *last; /* the one that failed or met the end */
};

static size_t most_tasks(const struct unpacker *u)
{
    return (size_t)TASKS_FOR_THREAD * u->how.threads;
}

/* A seek point up to `usual` bytes on, or else up to `most`. Without one, reading goes straight on. */
static bool find_point(const struct unpacker *u, size_t usual, size_t most, struct seek_point *point)
{
    struct landmarks *l = u->how.view->landmarks;
    struct error ignored;

    for (size_t reach = usual; reach <= most; reach *= 2)
        if (l->seek_point(l, u->how.position + reach, point, NULL, &ignored) == OK &&
            point->plain > u->how.position)
            return true;
    return false;
}

/* Each of the two texts gets half of the memory, less what the decoders take. */
static enum status plan_turn(struct unpacker *u, struct error *err)
{
    const size_t decoder = DECODER_MEMORY + (u->how.view->access == ACCESS_ZSTD ? ZSTD_WINDOW : 0);
    const size_t usual = clamp(u->how.memory / 4 / u->how.threads, SMALLEST_STRETCH, GOOD_STRETCH);
    size_t room = u->how.memory / 2;
    struct seek_point point;
    size_t size = 0;

    for (u->task_count = 0;; room -= decoder / 2) {
        struct task *t = u->tasks + u->task_count++;
        const bool has_point = find_point(u, usual, room, &point);
        t->start = size;
        size += t->size = has_point ? (size_t)(point.plain - u->how.position) : usual;
        room -= t->size;
        u->how.position += t->size;
        t->first_chunk = u->chunks_compared;
        t->end_chunk = u->chunks_compared =
            MAX(t->first_chunk, has_point ? divide_up(point.packed, u->how.fingerprint->chunk_size) : 0);
        if (!has_point || u->task_count == most_tasks(u) || u->how.position >= u->how.stop ||
            room < decoder / 2 + usual)
            break;
        TRY(view_stream(u->how.view, point.plain, UINT64_MAX, &t[1].stream, err));
    }
    u->coming.size = 0;
    return buf_reserve(&u->coming, size) ? OK : fail_memory(err);
}

static enum status run_task(const struct unpacker *u, struct task *t, struct error *err)
{
    size_t got = 1;

    for (t->got = 0; got && t->got < t->size; t->got += got)
        TRY(stream_read(t->stream, u->coming.data + t->start + t->got, MIN(t->size - t->got, READ_STEP), &got,
                        err));
    if (got || t == u->tasks + u->task_count - 1)
        return got ? OK : END;
    return table_fail_stale(u->how.view->table, "it points past the end of the file", err);
}

static enum status work(void *context, uint32_t worker, struct error *err)
{
    struct unpacker *u = context;

    (void)worker;
    for (uint32_t i; (i = atomic_fetch_add(&u->tasks_begun, 1)) < u->task_count;) {
        struct task *t = u->tasks + i;
        t->status = run_task(u, t, &t->failure);
        if (t->status != FAILED)
            TRY(table_require_chunks(u->how.view->table, u->how.fingerprint, t->first_chunk,
                                     t->status == END ? UINT64_MAX : t->end_chunk, err));
    }
    return OK;
}

static void *run_turn(void *unpacker)
{
    struct unpacker *u = unpacker;

    u->outcome = workers_run(MIN(u->task_count, u->how.threads), work, u, &u->failure);
    return NULL;
}

/* If the system refuses a thread, the turn is run at once. */
static void begin_turn(struct unpacker *u)
{
    atomic_store(&u->tasks_begun, 0);
    if ((u->outcome = plan_turn(u, &u->failure)) == OK &&
        !(u->is_running = !pthread_create(&u->runner, NULL, run_turn, u)))
        run_turn(u);
}

static void await_turn(struct unpacker *u)
{
    if (u->is_running)
        pthread_join(u->runner, NULL);
    u->is_running = false;
}

/* The last task's stream goes on in the next turn. */
static enum status take_turn(struct unpacker *u, struct error *err)
{
    await_turn(u);
    if (u->outcome == FAILED) {
        *err = u->failure;
        return FAILED;
    }
    buf_swap(&u->text, &u->coming);
    u->taken = 0;
    for (uint32_t i = 0; i < u->task_count && !u->last; i++) {
        u->text.size += u->tasks[i].got;
        u->last = u->tasks[i].status == OK ? NULL : u->tasks + i;
    }
    for (uint32_t i = 1; i < u->task_count; i++) {
        stream_close(u->tasks[0].stream);
        u->tasks[0].stream = u->tasks[i].stream;
        u->tasks[i].stream = NULL;
    }
    if (!u->last)
        begin_turn(u);
    return OK;
}

static enum status produce(struct stream *s, uint8_t *data, size_t capacity, size_t *got, struct error *err)
{
    struct unpacker *u = (struct unpacker *)s;

    if (u->taken == u->text.size && !u->last)
        TRY(take_turn(u, err));
    *got = MIN(capacity, u->text.size - u->taken);
    memcpy(data, u->text.data + u->taken, *got);
    u->taken += *got;
    if (*got || u->last->status == END)
        return OK;
    *err = u->last->failure;
    return FAILED;
}

static void release(struct stream *s)
{
    struct unpacker *u = (struct unpacker *)s;

    await_turn(u);
    for (uint32_t i = 0; u->tasks && i < most_tasks(u); i++)
        stream_close(u->tasks[i].stream);
    free(u->tasks);
    buf_free(&u->coming);
    buf_free(&u->text);
}

enum status unpacker_push(struct stream **top, struct unpacking how, struct error *err)
{
    struct landmarks *l = how.view->landmarks;
    struct seek_point first = {0};

    if (how.memory / 2 < SMALLEST_STRETCH ||
        l->seek_point(l, how.first, &first, NULL, &(struct error){0}) == FAILED)
        return OK;

    struct unpacker *u = stream_push(top, sizeof *u);
    if (!u)
        return fail_memory(err);
    u->stream.produce = produce;
    u->stream.release = release;
    u->how = how;
    u->chunks_compared = first.packed / how.fingerprint->chunk_size;
    if (!(u->tasks = calloc(most_tasks(u), sizeof *u->tasks)))
        return fail_memory(err);
    u->tasks[0].stream = u->stream.below;
    u->stream.below = NULL;
    begin_turn(u);
    return OK;
}

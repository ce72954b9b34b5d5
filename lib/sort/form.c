/* Run formation: who reads when, how much, and whether the runs stay in memory. */
#include <pthread.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/progress.h"
#include "base/threads/workers.h"
#include "block/machine/proc.h"
#include "format/read_ahead.h"
#include "sort/gather.h"
#include "sort/passes.h"

#define SMALL_CHUNK MIB /* stays in the cache, and is worth a thread */
#define MAX_CHUNK GIB   /* slots have 32-bit offsets */
#define WANTED_RUNS 64
#define WORK_SHARE 8 /* while runs stay in memory, chunks get this fraction of it */
#define CHUNKS_IN_MARGIN 16
#define FORECAST_SAMPLE (16 * KIB)
#define GUESSED_KEY_SIZE 24
#define MAX_PIECES 1024
#define CACHE_SHARE 8     /* of the page cache, at most, is input that has been read ahead */
#define PACKING_STARTS 30 /* if a thread sleeps so many percent of its time; lz4 takes about that */
#define PACKING_GOES_ON 5
#define NO_WORKER UINT32_MAX
#define THREADS_FOR_A_READER 4
#define IDLE UINT64_MAX

struct forming;

struct former {
    struct chunk chunk;
    struct forming *forming;
    struct buf pieces;
    uint64_t sequence; /* of its next run: the chunk's number in the upper half; IDLE between chunks */
    size_t reserved;   /* memory set aside for the run being written */
    uint64_t taken;    /* bytes of input */
    uint32_t worker;   /* the number that it holds for the loader, or NO_WORKER */
    bool is_swollen;   /* by a long record; it then holds on to `reading`, so that only one chunk is */
    struct wait_watch waiting;
    uint8_t gap[128];
};

struct forming {
    struct sorter *sorter;
    struct loader loader;
    struct former *formers;
    uint32_t threads;      /* that sort at a time */
    uint32_t former_count; /* more, where some are to wait for the disk meanwhile */
    uint32_t free_count;
    uint32_t free_workers[MAX_WORKERS]; /* the loader's numbers that no former holds; guarded by `lock` */
    pthread_cond_t worker_freed;

    struct shared_reader reading; /* its lock also guards the next two, and is taken before `lock` */
    uint64_t chunks;
    uint64_t consumed;

    pthread_mutex_t lock; /* guards the rest, the sorter's runs and the formers' sequences */
    struct yield forecast;
    bool forecast_is_guess;
    bool spilling;
    bool is_pausing; /* to gather runs, or to begin doing so */
    bool failed;
    size_t held; /* memory in runs */
    struct buf cutoff;
    bool has_cutoff;
};

/* What the chunks and the sink leave. The budget's margin covers a few small chunks. */
static size_t run_memory_limit(const struct forming *f)
{
    const size_t memory = f->sorter->store.budget.memory;
    const size_t least_work = (f->threads - MIN(f->threads, CHUNKS_IN_MARGIN)) * SMALL_CHUNK / 2;
    const size_t work = memory < WORK_SHARE * SMALL_CHUNK ? 0 : MAX(memory / WORK_SHARE, least_work);

    return memory - MIN(work + f->sorter->sink_memory, memory);
}

static bool reserve(struct forming *f, size_t size)
{
    if (f->spilling || f->held + size > run_memory_limit(f))
        return false;
    f->held += size;
    return true;
}

static enum status begin_run(struct chunk *c, size_t stored_size, struct error *err)
{
    struct former *w = c->owner;
    struct forming *f = w->forming;

    pthread_mutex_lock(&f->lock);
    f->spilling = !reserve(f, stored_size);
    w->reserved = f->spilling ? 0 : stored_size;
    pthread_mutex_unlock(&f->lock);
    return run_begin(&c->writer, w->reserved, err);
}

static enum status end_run(struct chunk *c, struct error *err)
{
    struct former *w = c->owner;
    struct forming *f = w->forming;
    struct run run;

    TRY(run_end(&c->writer, &run, err));
    pthread_mutex_lock(&f->lock);
    run.sequence = w->sequence++;
    f->held += run_memory(&run) - w->reserved;
    f->sorter->runs_formed++;
    const enum status status = sorter_add_run(f->sorter, &run, err);
    pthread_mutex_unlock(&f->lock);
    return status;
}

static bool take_memory_run(struct forming *f, struct run *run)
{
    for (size_t i = 0; f->spilling && f->held && i < sorter_run_count(f->sorter); i++) {
        if (run_is_in_memory(&sorter_runs(f->sorter)[i])) {
            *run = sorter_runs(f->sorter)[i];
            sorter_runs(f->sorter)[i] = (struct run){0};
            sorter_remove_runs(f->sorter, i, 1);
            return true;
        }
    }
    return false;
}

/* Once one run has gone to disk, all do: their memory is better spent on longer runs. */
static enum status evict_runs(struct forming *f, struct former *w, struct error *err)
{
    enum status status = OK;
    struct run run;
    struct run spilled;

    pthread_mutex_lock(&f->lock);
    while (status == OK && take_memory_run(f, &run)) {
        const size_t size = run_memory(&run);
        pthread_mutex_unlock(&f->lock);
        status = passes_merge_runs(f->sorter, &run, 1, 0, false, &w->chunk.writer, &spilled, err);
        run_free(&run, false);
        pthread_mutex_lock(&f->lock);
        f->held -= size;
        if (status == OK)
            status = sorter_add_run(f->sorter, &spilled, err);
    }
    pthread_mutex_unlock(&f->lock);
    return status;
}

static enum status find_cutoff(struct forming *f, const struct run *run, struct error *err)
{
    const struct store *store = &f->sorter->store;
    struct cursor c = {0};
    enum status status = OK;

    cursor_open(&c, store, run, 0, run->entries.size, 0);
    for (uint64_t left = f->sorter->limit; left && status == OK; left--)
        status = cursor_next(&c, err);
    if (status == OK) {
        f->has_cutoff = true;
        buf_set(&f->cutoff, entry_compared(&c.entry, store->order));
    }
    cursor_free(&c);
    return status == FAILED ? FAILED : buf_check(&f->cutoff, err);
}

/*
 * With a limit, the runs so far are merged into one short one whenever they have doubled. Its last entry then
 * keeps nearly all later records out of the chunks. Called with the lock held.
 */
static enum status fold_runs(struct forming *f, struct former *w, struct error *err)
{
    struct sorter *s = f->sorter;
    struct run *runs = sorter_runs(s);
    uint64_t unfinished = IDLE;
    size_t count = 0;
    size_t size = 0;
    struct run folded;

    for (uint32_t i = 0; i < f->former_count; i++)
        unfinished = MIN(unfinished, f->formers[i].sequence);
    for (; count < sorter_run_count(s) && runs[count].sequence < unfinished; count++)
        size += run_memory(&runs[count]);
    if (count < 2 || size < run_memory(runs) * 3 / 2 || !reserve(f, size))
        return OK;
    TRY(passes_merge_runs(s, runs, count, 0, true, &w->chunk.writer, &folded, err));
    runs[0] = folded;
    sorter_remove_runs(s, 1, count - 1);
    f->held += run_memory(&folded) - 2 * size;
    return find_cutoff(f, runs, err);
}

/* Where the size is not known, as much again is expected as has been read. */
static uint64_t expected_input(const struct forming *f)
{
    return f->reading.reader->size_known ? f->reading.reader->size : 2 * f->consumed;
}

/* Bytes in all runs, once a chunk has shown its yield. */
static uint64_t expected_runs(const struct forming *f)
{
    const struct yield *y = &f->forecast;
    const double share = y->entry_bytes ? (double)y->entry_bytes / (double)MAX(y->input, 1) : 1;

    return (uint64_t)((double)expected_input(f) * (f->forecast_is_guess ? 0 : share));
}

static size_t chunk_memory(const struct forming *f, bool spilling)
{
    const struct sorter *s = f->sorter;
    const struct budget *b = &s->store.budget;
    const size_t share =
        (b->memory - MIN(f->held + f->former_count * store_appender_size(&s->store), b->memory)) /
        f->former_count;
    const size_t whole_share =
        b->memory / f->former_count - store_write_size(&s->store) - store_appender_size(&s->store);

    if (!spilling)
        return clamp(b->memory / WORK_SHARE / f->former_count, MIN(whole_share, SMALL_CHUNK / 2), GOOD_CHUNK);
    return MIN(clamp(share, whole_share / WORK_SHARE, whole_share),
               clamp(expected_input(f) / WANTED_RUNS, GOOD_CHUNK, MAX_CHUNK));
}

/* Chunks are small at first, to learn the yield, and again towards the end, so that threads finish together.
 */
static size_t input_wanted(const struct forming *f, size_t memory)
{
    const struct reader *r = f->reading.reader;
    const uint64_t left = r->size - MIN(f->consumed + f->reading.set_aside, r->size);

    if (r->size_known && left < SMALL_CHUNK)
        return (size_t)MIN(MAX(left + 64, f->consumed), SMALL_CHUNK);
    if (f->forecast_is_guess || (f->sorter->limit != NO_LIMIT && !f->spilling))
        return SMALL_CHUNK / 2;
    if (!r->size_known)
        return (size_t)MAX(f->consumed, SMALL_CHUNK);
    return (size_t)MAX(left / f->threads + 64 * KIB,
                       MAX(MIN(memory / 4, r->size / f->threads / 4), SMALL_CHUNK));
}

/* Fills the room from as many files as it takes. */
static enum status read_pieces(struct forming *f, struct former *w, struct room room, struct error *err)
{
    struct piece piece;

    w->pieces.size = 0;
    do {
        const enum status status = w->pieces.size ? reader_read(f->reading.reader, &room, &piece, err)
                                                  : shared_reader_read(&f->reading, &room, &piece, err);
        if (status != OK || !piece.text.size)
            return status == END && w->pieces.size ? OK : status;
        buf_add(&w->pieces, &piece, sizeof piece);
        TRY(buf_check(&w->pieces, err));
        f->consumed += piece.text.size;
        w->taken += piece.text.size;
        w->chunk.yield.input += piece.text.size;
        room = (struct room){room.data + piece.text.size, room.size - piece.text.size, NULL, NULL};
    } while (f->reading.reader->next.file_number != piece.file_number &&
             BUF_COUNT(&w->pieces, struct piece) < MAX_PIECES);
    return OK;
}

/*
 * A thread that waits for the disk compresses its next run, which gives the disk less to do. Whoever asks for
 * compression may need the space, so the quick codec is used only where there is surely enough.
 */
static enum framing choose_framing(const struct forming *f, struct former *w)
{
    const struct store *store = &f->sorter->store;
    const uint64_t left = expected_input(f) - MIN(f->consumed, expected_input(f));
    const uint32_t idle_enough = w->chunk.writer.wanted_framing ? PACKING_GOES_ON : PACKING_STARTS;

    if (store->framing == FRAMING_NONE && store->transfers &&
        (100 - wait_watch_lap(&w->waiting)) * f->former_count <= (100 - idle_enough) * f->threads)
        return FRAMING_LZ4;
    if (store->framing == FRAMING_ZSTD && f->reading.reader->size_known && f->spilling &&
        budget_temp_space(&store->budget) / 2 > left)
        return FRAMING_LZ4;
    return store->framing;
}

static void plan_reading(struct forming *f, size_t chunk_memory)
{
    const struct store *store = &f->sorter->store;

    f->reading.ahead =
        f->spilling || store->gathers ? MIN(f->threads * chunk_memory, store->cache_room / CACHE_SHARE) : 0;
}

static bool must_pause(const struct forming *f)
{
    const size_t room =
        run_memory_limit(f) - MIN(f->former_count * chunk_memory(f, false), run_memory_limit(f));
    const uint64_t expected = f->forecast_is_guess ? expected_input(f) : expected_runs(f);

    if (f->sorter->store.gathers)
        return f->spilling || f->held > room;
    return f->spilling && gather_pays(f->sorter, expected, f->former_count, room);
}

static enum status take_input(struct forming *f, struct former *w, struct error *err)
{
    enum status status = OK;
    struct room room;

    pthread_mutex_lock(&f->reading.lock);
    pthread_mutex_lock(&f->lock);
    const uint64_t start = clock_read(CLOCK_THREAD_CPUTIME_ID);
    if (f->spilling || f->sorter->store.gathers)
        store_expect(&f->sorter->store, expected_runs(f));
    f->is_pausing |= must_pause(f);

    const size_t memory = chunk_memory(f, f->spilling);
    const size_t wanted = input_wanted(f, memory);
    const struct yield forecast = f->forecast;
    plan_reading(f, memory);
    w->chunk.writer.wanted_framing = choose_framing(f, w);
    if (f->failed || f->is_pausing || !f->reading.reader->stream)
        status = END;
    else if (f->has_cutoff)
        status = chunk_set_cutoff(&w->chunk, buf_slice(&f->cutoff), err);
    pthread_mutex_unlock(&f->lock);
    if (status == OK)
        status = chunk_lay_out(&w->chunk, memory, wanted, forecast, &room, err);
    if (status == OK)
        status = read_pieces(f, w, room, err);
    if (status == FAILED)
        f->reading.reader->stream = NULL;

    pthread_mutex_lock(&f->lock);
    err->rank = f->chunks;
    w->sequence = f->chunks++ << 32;
    while (status == OK && !f->free_count) /* with `reading` held, so that a worker's input stays in order */
        pthread_cond_wait(&f->worker_freed, &f->lock);
    w->worker = status == OK ? f->free_workers[--f->free_count] : NO_WORKER;
    pthread_mutex_unlock(&f->lock);
    f->sorter->forming.serial_nanoseconds += clock_read(CLOCK_THREAD_CPUTIME_ID) - start;
    w->is_swollen = w->chunk.memory.size > memory + SMALL_CHUNK / 4;
    if (!w->is_swollen)
        pthread_mutex_unlock(&f->reading.lock);
    return status;
}

static enum status sort_input(struct forming *f, struct former *w, struct error *err)
{
    chunk_start(&w->chunk);
    for (size_t i = 0; i < BUF_COUNT(&w->pieces, struct piece); i++)
        TRY(f->loader.load(f->loader.context, w->worker, BUF_ITEMS(&w->pieces, struct piece)[i], &w->chunk,
                           err));
    return chunk_flush(&w->chunk, err);
}

static enum status finish_chunk(struct forming *f, struct former *w, enum status status, struct error *err)
{
    if (w->is_swollen) {
        pages_free(&w->chunk.memory);
        w->is_swollen = false;
        pthread_mutex_unlock(&f->reading.lock);
    }
    pthread_mutex_lock(&f->lock);
    w->sequence = IDLE;
    if (w->worker != NO_WORKER) {
        f->free_workers[f->free_count++] = w->worker;
        w->worker = NO_WORKER;
        pthread_cond_signal(&f->worker_freed);
    }
    if (status == OK && !f->failed) {
        f->forecast = w->chunk.yield;
        f->forecast_is_guess = false;
        if (f->sorter->limit != NO_LIMIT && !f->spilling)
            status = fold_runs(f, w, err);
    }
    f->failed |= status == FAILED;
    pthread_mutex_unlock(&f->lock);
    return status;
}

static enum status form(void *context, uint32_t worker, struct error *err)
{
    struct forming *f = context;
    struct former *w = &f->formers[worker];
    enum status status = OK;

    if (worker == f->former_count) {
        read_ahead_run(&f->reading);
        return OK;
    }
    while (status == OK) {
        status = evict_runs(f, w, err);
        if (status == OK)
            status = take_input(f, w, err);
        if (status == OK)
            status = sort_input(f, w, err);
        status = finish_chunk(f, w, status, err);
    }
    pages_free(&w->chunk.memory);
    shared_reader_stop(&f->reading);
    return status;
}

static enum status guess_yield(struct forming *f, struct error *err)
{
    const struct layout *layout = f->reading.reader->layout;
    struct scan_state state = {0};
    struct slice sample;

    TRY(stream_peek(f->reading.reader->stream, 1, &sample, err));
    sample.size = MIN(sample.size, FORECAST_SAMPLE);
    const uint64_t records = layout->scanner->count(sample, layout->delimiters, &state).records + 1;
    f->forecast =
        (struct yield){sample.size + 1, records, records, sample.size + records * GUESSED_KEY_SIZE, 0};
    f->forecast_is_guess = true;
    return OK;
}

/* Input that would take half of the page cache bypasses it. More formers then keep the threads busy. */
static uint32_t count_readers(const struct forming *f)
{
    struct store *store = &f->sorter->store;

    if (f->spilling)
        store_expect(store, f->reading.reader->size / 5 * 2);
    return store_appender_size(store) ? MIN(1 + f->threads / THREADS_FOR_A_READER, MAX_WORKERS - f->threads)
                                      : 0;
}

static void init_formers(struct forming *f)
{
    for (struct former *w = f->formers; w < f->formers + f->former_count; w++) {
        chunk_init(&w->chunk, &f->sorter->store, f->sorter->limit, f->loader.in_place, f->loader.may_count);
        w->chunk.begin = begin_run;
        w->chunk.end = end_run;
        w->chunk.owner = w;
        w->forming = f;
        w->sequence = IDLE;
        w->worker = NO_WORKER;
    }
    for (; f->free_count < f->threads; f->free_count++)
        f->free_workers[f->free_count] = f->threads - 1 - f->free_count;
}

/* Returns END when the input is used up. */
static enum status form_until_pause(struct forming *f, struct error *err)
{
    struct sorter *s = f->sorter;
    const bool reads_ahead = f->reading.reader->size >= WORTH_READING_AHEAD;

    TRY(workers_run(f->former_count + reads_ahead, form, f, err));
    TRY(evict_runs(f, f->formers, err));
    if (f->is_pausing || (s->store.gathers && sorter_run_count(s) && !run_is_in_memory(sorter_runs(s))))
        TRY(gather_runs(s, &f->formers->chunk.writer, err));
    if (!f->is_pausing || !f->reading.reader->stream)
        return END;
    s->store.gathers = true;
    f->held = 0;
    f->spilling = f->is_pausing = f->reading.is_stopped = false;
    return OK;
}

enum status sorter_form_runs(struct sorter *s, struct reader *reader, struct loader loader, struct error *err)
{
    const struct budget *b = &s->store.budget;
    struct forming f = {.sorter = s, .loader = loader, .reading.reader = reader, .threads = b->threads};

    if (!reader->stream || !s->limit)
        return OK;
    if (reader->size_known && reader->size < SMALL_CHUNK / 4)
        f.threads = 1;
    f.spilling = reader->size_known && reader->size > b->memory && s->limit == NO_LIMIT;
    f.former_count = f.threads + count_readers(&f);
    TRY(guess_yield(&f, err));
    if (!(f.formers = calloc(f.former_count, sizeof *f.formers)))
        return fail_memory(err);
    init_formers(&f);
    shared_reader_init(&f.reading, reader, f.former_count);
    f.reading.transfers = f.former_count > f.threads ? s->store.transfers : NULL;
    pthread_mutex_init(&f.lock, NULL);
    pthread_cond_init(&f.worker_freed, NULL);
    progress_begin("sorting", reader->size_known ? reader->size : 0);

    enum status status = OK;
    while (status == OK)
        status = form_until_pause(&f, err);
    for (struct former *w = f.formers; w < f.formers + f.former_count; w++) {
        phase_add_thread(&s->forming, w->taken);
        chunk_free(&w->chunk);
        buf_free(&w->pieces);
    }
    free(f.formers);
    buf_free(&f.cutoff);
    s->forming.serial_nanoseconds -= f.reading.unlocked_nanoseconds;
    shared_reader_free(&f.reading);
    pthread_cond_destroy(&f.worker_freed);
    pthread_mutex_destroy(&f.lock);
    return status == END ? OK : status;
}

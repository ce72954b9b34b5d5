#include "sort/queue.h"

#include "base/threads/workers.h"
#include "sort/passes.h"

#define FIRST_CHUNK (32 * KIB)
#define WORTH_A_HELPER (4 * MIB)
#define CHUNK_SHARE 4 /* while runs stay in memory, a chunk gets up to this fraction of it */

struct sort_queue {
    struct chunk chunks[2];
    struct chunk *filling;
    struct chunk *flushing; /* by the helper, who has the sorter meanwhile; or NULL */
    pthread_t helper;
    enum status helper_status;
    struct error helper_error;
    struct sorter sorter;
    const char *temp_dir;
    size_t held; /* memory in runs */
    bool spills;
    bool may_have_helper;
    bool is_merging;
    struct merge merge;
};

static enum status begin_run(struct chunk *c, size_t stored_size, struct error *err)
{
    struct sort_queue *q = c->owner;
    struct sorter *s = &q->sorter;

    if (!q->spills && q->held + stored_size <= s->store.budget.memory / 2)
        return run_begin(&c->writer, stored_size, err);
    if (q->held) {
        struct run all;
        TRY(passes_merge_runs(s, sorter_runs(s), sorter_run_count(s), 0, false, &c->writer, &all, err));
        s->runs.size = q->held = 0;
        TRY(sorter_add_run(s, &all, err));
    }
    q->spills = true;
    return run_begin(&c->writer, 0, err);
}

static enum status end_run(struct chunk *c, struct error *err)
{
    struct sort_queue *q = c->owner;
    struct run run;

    TRY(run_end(&c->writer, &run, err));
    run.sequence = q->sorter.runs_formed++;
    q->held += run_memory(&run);
    return sorter_add_run(&q->sorter, &run, err);
}

enum status sort_queue_open_like(struct sort_queue **queue, const struct store *like, struct error *err)
{
    struct sort_queue *q = *queue = calloc(1, sizeof *q);

    if (!q)
        return fail_memory(err);
    sorter_init(&q->sorter, &like->budget, (struct order){0});
    q->sorter.store.framing = like->framing;
    q->sorter.store.program.name = like->program.name;
    q->sorter.store.program.state = like->program.state;
    q->sorter.store.with_marks = like->with_marks;
    for (struct chunk *c = q->chunks; c < q->chunks + COUNT_OF(q->chunks); c++) {
        chunk_init(c, &q->sorter.store, NO_LIMIT, false, false);
        c->begin = begin_run;
        c->end = end_run;
        c->owner = q;
    }
    q->filling = q->chunks;
    return OK;
}

enum status sort_queue_open(struct sort_queue **q, size_t memory, const char *temp_dir, struct error *err)
{
    struct store like = {{memory, .threads = 1, .temp_dirs = &temp_dir, .temp_dir_count = 1}};

    *q = NULL;
    TRY(budget_settle(&like.budget, err));
    TRY(sort_queue_open_like(q, &like, err));
    (*q)->temp_dir = temp_dir;
    (*q)->sorter.store.budget.temp_dirs = &(*q)->temp_dir;
    return OK;
}

void sort_queue_keep_marks(struct sort_queue *q)
{
    q->sorter.store.with_marks = true;
}

void sort_queue_allow_helper(struct sort_queue *q)
{
    q->may_have_helper = q->sorter.store.budget.memory >= WORTH_A_HELPER;
}

static void *help(void *context)
{
    struct sort_queue *q = context;

    q->helper_status = chunk_flush(q->flushing, &q->helper_error);
    return NULL;
}

static enum status await_helper(struct sort_queue *q, struct error *err)
{
    if (q->flushing)
        pthread_join(q->helper, NULL);
    q->flushing = NULL;
    if (q->helper_status != FAILED)
        return OK;
    *err = q->helper_error;
    return FAILED;
}

static void free_chunks(struct sort_queue *q)
{
    for (size_t i = 0; i < COUNT_OF(q->chunks); i++) {
        chunk_free(&q->chunks[i]);
        q->chunks[i] = (struct chunk){0};
    }
}

void sort_queue_close(struct sort_queue *q)
{
    if (!q)
        return;
    await_helper(q, &(struct error){0});
    merge_free(&q->merge);
    free_chunks(q);
    sorter_free(&q->sorter);
    free(q);
}

/* Expects entries like those of the last chunk, and like the one of `size` bytes that did not fit there. */
NEVER_INLINE enum status next_chunk(struct sort_queue *q, size_t size, struct error *err)
{
    struct chunk *c = q->filling;
    const uint64_t entries = c->yield.entries + 1;
    const uint64_t bytes = c->yield.entry_bytes + ENTRY_PREFIX + size;
    struct room room;

    TRY(await_helper(q, err));

    const bool is_helped = q->spills && q->may_have_helper;
    if (!is_helped)
        TRY(chunk_flush(c, err));

    const size_t chunks_in_use = q->may_have_helper ? COUNT_OF(q->chunks) : 1;
    const size_t share = q->sorter.store.budget.memory / (q->spills ? chunks_in_use : CHUNK_SHARE);
    const size_t most = MIN(share - store_appender_size(&q->sorter.store), GOOD_CHUNK);
    const size_t memory = MIN(MAX(2 * c->memory.size, FIRST_CHUNK), most);
    if (is_helped) {
        q->flushing = c;
        c = q->filling = &q->chunks[c == q->chunks];
        if (!thread_start(&q->helper, help, q)) {
            help(q);
            q->flushing = NULL;
        }
    }
    TRY(chunk_lay_out(c, memory, SIZE_MAX, (struct yield){bytes, entries, entries, bytes}, &room, err));
    chunk_start(c);
    c->fence = room.data + room.size;
    return chunk_has_room(c, size) ? OK : await_helper(q, err);
}

enum status sort_queue_put(struct sort_queue *q, struct slice key, struct slice record, struct error *err)
{
    if (UNLIKELY(!chunk_has_room(q->filling, key.size + record.size)))
        TRY(next_chunk(q, key.size + record.size, err));
    return chunk_add(q->filling, key, record, err);
}

enum status sort_queue_finish(struct sort_queue *q, struct sorter **sorter, struct error *err)
{
    *sorter = &q->sorter;
    TRY(await_helper(q, err));
    TRY(chunk_flush(q->filling, err));
    free_chunks(q);
    return OK;
}

static enum status absorb(struct sort_queue *q, struct sort_queue *other, struct error *err)
{
    struct budget *budget = &q->sorter.store.budget;
    const struct budget *added = &other->sorter.store.budget;

    budget->memory += added->memory;
    budget->buffers += added->memory / budget->block_size;
    budget->threads += added->threads;
    for (size_t i = 0; i < sorter_run_count(&other->sorter); i++) {
        struct run run = sorter_runs(&other->sorter)[i];
        sorter_runs(&other->sorter)[i] = (struct run){0};
        run.sequence = q->sorter.runs_formed++;
        TRY(sorter_add_run(&q->sorter, &run, err));
    }
    return OK;
}

enum status sort_queue_gather(struct sort_queue **all, struct sort_queue *q, struct error *err)
{
    struct sorter *sorter;

    if (!q)
        return OK;
    TRY(sort_queue_finish(q, &sorter, err));
    if (*all)
        return absorb(*all, q, err);
    *all = q;
    return OK;
}

NEVER_INLINE enum status start_merge(struct sort_queue *q, struct error *err)
{
    struct sorter *s;

    q->is_merging = true;
    TRY(sort_queue_finish(q, &s, err));
    TRY(passes_reduce(s, err));
    return passes_start_merge(s, sorter_runs(s), sorter_run_count(s), s->store.budget.memory / 2, false,
                              &q->merge, err);
}

enum status sort_queue_take(struct sort_queue *q, const struct entry **entry, struct error *err)
{
    if (UNLIKELY(!q->is_merging))
        TRY(start_merge(q, err));
    *entry = &q->merge.entry;
    return merge_next(&q->merge, err);
}

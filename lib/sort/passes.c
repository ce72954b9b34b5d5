#include "sort/passes.h"

#include <stdlib.h>

#include "base/progress.h"
#include "base/threads/workers.h"

#define MAX_READ (128 * KIB) /* more would only push the other runs out of the cache */
#define MAX_FAN_IN 16384

/* One pass. Its groups are the last `merged` runs, cut into `groups` of `fan_in`, of which the first is
 * short. */
struct pass {
    struct sorter *sorter;
    size_t fan_in;
    size_t groups;
    size_t merged;
    size_t memory; /* for each thread */
    struct run *results;
    atomic_size_t next_group;
};

size_t passes_read_size(const struct sorter *s, size_t count, size_t memory)
{
    return clamp(memory / MAX(count, 1), 256, MAX(MAX_READ, MIN(s->store.budget.block_size, MIB)));
}

static size_t cursor_memory(const struct run *run)
{
    if (run_is_in_memory(run))
        return sizeof(struct cursor);
    if (!run->framing)
        return MAX(run->largest, GOOD_READ);

    /* Frames differ in size, so their buffers grow, and may overshoot by half. */
    return MAX(run->largest + MIN(run->largest / 2, MAX_READ), GOOD_READ + mark_gap(run->framing));
}

size_t passes_memory_needed(const struct run *runs, size_t count)
{
    size_t needed = 0;

    for (size_t i = 0; i < count; i++)
        needed += cursor_memory(&runs[i]);
    return needed;
}

enum status passes_start_merge(const struct sorter *s, const struct run *runs, size_t count, size_t memory,
                               bool releases, struct merge *m, struct error *err)
{
    TRY(merge_init(m, s->store.order, (uint32_t)count, err));
    for (size_t i = 0; i < count; i++) {
        struct cursor *c = &m->cursors[i];
        cursor_open(c, &s->store, &runs[i], 0, runs[i].entries.size, passes_read_size(s, count, memory));
        c->releases = releases;
        if (runs[i].path)
            TRY(s->feeder.open(s->feeder.context, &runs[i], memory / count, &c->feed, err));
    }
    return merge_start(m, NULL, NULL, err);
}

static enum status copy_entries(struct merge *m, uint64_t limit, struct run_writer *writer, struct error *err)
{
    enum status status = OK;

    for (; limit && (status = merge_next(m, err)) == OK; limit--)
        TRY(run_put(writer, &m->entry, err));
    return status == FAILED ? FAILED : OK;
}

enum status passes_merge_runs(const struct sorter *s, struct run *runs, size_t count, size_t memory,
                              bool in_memory, struct run_writer *writer, struct run *merged,
                              struct error *err)
{
    struct merge m;
    enum status status = passes_start_merge(s, runs, count, memory, true, &m, err);

    if (status == OK)
        status = run_begin(writer, in_memory ? (size_t)runs[0].entries.size + 1 : 0, err);
    if (status == OK)
        status = copy_entries(&m, s->limit, writer, err);
    merge_free(&m);
    TRY(status);
    TRY(run_end(writer, merged, err));
    merged->sequence = runs[0].sequence;
    for (size_t i = 0; i < count; i++)
        run_free(&runs[i], true);
    return OK;
}

static enum status merge_groups(void *context, uint32_t worker, struct error *err)
{
    struct pass *p = context;
    struct sorter *s = p->sorter;
    struct run_writer writer;
    enum status status = OK;

    (void)worker;
    run_writer_init(&writer, &s->store);
    for (size_t group; status == OK && (group = p->next_group++) < p->groups;) {
        const size_t end = sorter_run_count(s) - (p->groups - 1 - group) * p->fan_in;
        const size_t start = group ? end - p->fan_in : sorter_run_count(s) - p->merged;
        status = passes_merge_runs(s, sorter_runs(s) + start, end - start, p->memory, false, &writer,
                                   &p->results[group], err);
        progress_add(p->results[group].weight);
    }
    if (status == FAILED)
        p->next_group = p->groups;
    run_writer_free(&writer);
    return status;
}

static int by_size_downwards(const void *a, const void *b)
{
    const size_t x = *(const size_t *)a;
    const size_t y = *(const size_t *)b;

    return (x < y) - (x > y);
}

/* N - 1, or fewer if long records would not fit side by side. The longest comes on top of the budget. */
static enum status choose_fan_in(const struct sorter *s, size_t *fan_in, size_t *needed, struct error *err)
{
    const struct budget *b = &s->store.budget;
    const size_t count = sorter_run_count(s);
    const size_t most = MIN(MIN(b->buffers - 1, MAX_FAN_IN), s->max_fan_in ? s->max_fan_in : SIZE_MAX);
    size_t *sizes = calloc(count + 1, sizeof *sizes);

    if (!sizes)
        return fail_memory(err);
    for (size_t i = 0; i < count; i++)
        sizes[i] = MAX(sorter_runs(s)[i].largest, MIN(b->block_size, GOOD_READ));
    qsort(sizes, count, sizeof *sizes, by_size_downwards);

    size_t others = sizes[1];
    for (*fan_in = 2; *fan_in < MIN(most, count) && others + sizes[*fan_in] <= MAX(b->memory, 4 * MIB);
         ++*fan_in)
        others += sizes[*fan_in];
    *needed = sizes[0] + others;
    free(sizes);
    return OK;
}

/* `needed` is the memory in which a thread can merge one group. */
static enum status run_pass(struct pass *p, size_t needed, struct error *err)
{
    struct sorter *s = p->sorter;
    const struct budget *b = &s->store.budget;
    const size_t first = sorter_run_count(s) - p->merged;
    const size_t appender = store_appender_size(&s->store);
    const size_t threads =
        s->feeder.open ? 1 : clamp(b->memory / (needed + appender), 1, MIN(b->threads, p->groups));
    uint64_t weight = 0;

    if (!(p->results = calloc(p->groups, sizeof *p->results)))
        return fail_memory(err);
    for (size_t i = first; i < sorter_run_count(s); i++)
        weight += sorter_runs(s)[i].weight;
    progress_begin("merging runs", weight);
    p->memory = (b->memory - b->block_size) / threads - appender;

    const enum status status = workers_run((uint32_t)threads, merge_groups, p, err);
    sorter_remove_runs(s, first, p->merged);
    buf_add(&s->runs, p->results, p->groups * sizeof(struct run));
    free(p->results);
    s->passes++;
    return status;
}

enum status passes_store_files(struct sorter *s, struct error *err)
{
    return run_pass(&(struct pass){s, 1, sorter_run_count(s), sorter_run_count(s)}, 0, err);
}

/* A pass merges just enough runs for the rest to need one fewer. Only neighbours merge, so that ties keep
 * their order. */
enum status passes_reduce(struct sorter *s, struct error *err)
{
    while (sorter_run_count(s) > 2 && !run_is_in_memory(sorter_runs(s))) {
        const size_t count = sorter_run_count(s);
        struct pass p = {s};
        size_t needed;
        TRY(choose_fan_in(s, &p.fan_in, &needed, err));
        if (p.fan_in >= count)
            break;

        size_t target = p.fan_in;
        while (target * p.fan_in < count)
            target *= p.fan_in;
        p.groups = divide_up(count - target, p.fan_in - 1);
        p.merged = count - target + p.groups;
        TRY(run_pass(&p, needed, err));
    }
    return OK;
}

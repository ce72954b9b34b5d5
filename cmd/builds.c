/* The part of index_options.h that builds indexes. */
#include "advice.h"
#include "base/clock.h"
#include "base/threads/workers.h"
#include "index/contents.h"
#include "index_options.h"
#include "meter.h"
#include "stream/compression.h"

#define SMALL_FILE (16 * MIB)
#define FILE_MEMORY (32 * MIB) /* for each build beside others */
#define FILE_MARGIN (16 * MIB) /* of which so much is not its sorter's */
#define FILE_DESCRIPTORS 32

struct outcome {
    struct index_work work;
    uint32_t used; /* the modifiers of its keys */
    bool has_failed;
    bool is_done;
    struct buf notes;
};

struct builds {
    const struct index_options *options;
    struct recipe recipe;
    const struct wish *wishes;
    size_t count;
    struct outcome *outcomes; /* for each file */

    /* For files side by side. */
    struct budget share;
    pthread_mutex_t lock;
    size_t next;
    size_t told; /* files whose notes have been printed */
    size_t end;
};

static enum status build_for(const struct builds *b, const char *path, const struct budget *budget,
                             struct outcome *outcome, struct error *err)
{
    const struct index_options *o = b->options;
    const struct wish *wishes = b->wishes;
    const size_t count = b->count;
    struct recipe recipe = b->recipe;
    struct index *indexes = calloc(count, sizeof *indexes);
    struct catalog catalog = {0};
    struct buf names = {0};

    for (size_t i = 0; i < count; i++) {
        keys_list_names(wishes[i].keys, wishes[i].key_count, &names);
        for (size_t k = 0; k < wishes[i].key_count && !recipe.format.expected_name; k++)
            recipe.format.expected_name = wishes[i].keys[k].name;
    }
    format_infer(&recipe.format, path, buf_string(&names));

    enum status status = indexes ? buf_check(&names, err) : fail_memory(err);
    for (size_t i = 0; status == OK && i < count; i++) {
        recipe.kind = wishes[i].kind;
        status = index_init(&indexes[i], &recipe, &o->shared.keys.settings, wishes[i].keys,
                            wishes[i].key_count, err);
    }
    if (status == OK)
        status = catalog_open(&catalog, path, o->query.index_dir, budget->temp_dirs[0],
                              o->query.path_count > 1 ? CATALOG_CREATE_APART : CATALOG_CREATE, err);
    if (status == OK &&
        (status = indexes_build(&catalog, indexes, count, budget, &outcome->work, err)) == FAILED)
        advise_sorting(indexes, path, err);
    if (status == OK)
        advise_format(&catalog, indexes, count, &o->shared.format);
    for (size_t i = 0; indexes && i < count; i++) {
        outcome->used |=
            status == OK && indexes[i].layout.known ? keyset_modifiers(&indexes[i].keys) : MOD_ALL;
        index_close(&indexes[i]);
    }
    free(indexes);
    buf_free(&names);
    catalog_close(&catalog);
    return status;
}

static void build_file(const struct builds *b, size_t i, const struct budget *budget)
{
    struct error err = {0};

    if ((b->outcomes[i].has_failed =
             build_for(b, b->options->query.paths[i], budget, b->outcomes + i, &err) == FAILED))
        tool_report(&err);
}

static enum status build_on_worker(void *builds, uint32_t worker, struct error *err)
{
    struct builds *b = builds;

    (void)worker;
    (void)err;
    pthread_mutex_lock(&b->lock);
    while (b->next < b->end) {
        const size_t i = b->next++;
        pthread_mutex_unlock(&b->lock);
        tool_hold_notes(&b->outcomes[i].notes);
        build_file(b, i, &b->share);
        tool_hold_notes(NULL);
        pthread_mutex_lock(&b->lock);
        for (b->outcomes[i].is_done = true; b->told < b->end && b->outcomes[b->told].is_done;)
            tool_release_notes(&b->outcomes[b->told++].notes);
    }
    pthread_mutex_unlock(&b->lock);
    return OK;
}

/* One thread unpacks a file in any case. Other compressions than gzip may need much memory. */
static bool suits_one_thread(const char *path)
{
    struct stat info;

    return compression_of_output(path) == COMPRESSION_GZIP ||
           (compression_of_output(path) == COMPRESSION_NONE && !stat(path, &info) &&
            (uint64_t)info.st_size <= SMALL_FILE);
}

/* Builds for the next file, or side by side for all the next that suit that. */
static enum status build_next(struct builds *b, struct error *err)
{
    const struct query *q = &b->options->query;
    const struct budget *budget = &b->options->shared.budget;

    for (b->told = b->end = b->next; b->end < q->path_count && suits_one_thread(q->paths[b->end]);)
        b->end++;

    size_t threads = MIN(MIN(budget->threads, budget->memory / FILE_MEMORY), b->end - b->next);
    if (threads > 1)
        threads = spare_descriptors(threads * FILE_DESCRIPTORS) / FILE_DESCRIPTORS;
    while (threads < 2 && b->next < MAX(b->end, b->told + 1))
        build_file(b, b->next++, budget);
    if (threads < 2)
        return OK;
    b->share = (struct budget){budget->memory / threads - FILE_MARGIN, .threads = 1, budget->temp_dirs,
                               budget->temp_dir_count};
    TRY(budget_settle(&b->share, err));
    return workers_run((uint32_t)threads, build_on_worker, b, err);
}

void print_work(const struct index_work *work)
{
    tool_stat("records", work->records);
    tool_stat("runs", work->runs);
    tool_stat("temp-bytes", work->temp_bytes);
    tool_stat("index-blocks-written", work->blocks_written);
    tool_stat("bytes-read", transfers_so_far().read);
    tool_stat("bytes-written", transfers_so_far().written);
    tool_stat("cpu-ms", clock_read(CLOCK_PROCESS_CPUTIME_ID) / 1000000);
    tool_stat("serial-ms", work->serial_nanoseconds / 1000000);
}

static void add_work(struct index_work *all, const struct index_work *one)
{
    all->records += one->records;
    all->runs += one->runs;
    all->temp_bytes += one->temp_bytes;
    all->blocks_written += one->blocks_written;
    all->serial_nanoseconds += one->serial_nanoseconds;
}

int run_builds(struct index_options *o, struct recipe recipe, const struct wish *wishes, size_t count)
{
    const struct query *q = &o->query;
    struct budget *budget = &o->shared.budget;
    struct index_work work = {0};
    struct error err = {0};
    int code = EXIT_DONE;
    uint32_t used = 0;

    if (o->shared.keys.settings.gaps)
        note("warning: an index does not keep --nulls; give it to the query");
    recipe.format = o->shared.format;
    recipe.block_size = budget->block_size ? budget->block_size : DEFAULT_BLOCK_SIZE;
    budget->block_size = 0;
    if (recipe.block_size > LARGEST_BLOCK)
        tool_refuse("the --block-size of an index can be 1M at most");
    tool_require(budget_settle(budget, &err), &err);
    meter_start(o->shared.progress, true);

    struct builds b = {o,
                       recipe,
                       wishes,
                       count,
                       calloc(q->path_count, sizeof *b.outcomes),
                       .lock = PTHREAD_MUTEX_INITIALIZER};
    if (!b.outcomes)
        tool_refuse("out of memory");
    while (b.next < q->path_count)
        tool_require(build_next(&b, &err), &err);
    meter_stop();
    for (size_t i = 0; i < q->path_count; i++) {
        add_work(&work, &b.outcomes[i].work);
        used |= b.outcomes[i].used;
        code = b.outcomes[i].has_failed ? EXIT_TROUBLE : code;
    }
    free(b.outcomes);
    settings_warn_of_unused(&o->shared.keys.settings, used);
    if (o->shared.stats)
        print_work(&work);
    return code;
}

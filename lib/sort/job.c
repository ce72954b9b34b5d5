#include "sort/job.h"

#include "base/progress.h"
#include "sort/output.h"

/* What an input of -m needs: its buffers, and a decompressor's. */
#define MERGE_INPUT_MEMORY (512 * KIB)
#define MERGE_SPARE_FILES 4

struct sorting {
    struct sort_job *job;
    struct order order;
    bool whole_record_counts; /* ties between keys go by the whole record */
    struct layout layout;
    struct reader reader;
    size_t first_path; /* for -m: the first file that is not empty */
    struct tally tally;
    struct sorter sorter;
    struct replacement target;
};

/*
 * The whole record breaks ties, unless they are to keep their order. Where bytes decide, the sorter compares
 * it in place, and runs backwards for -r; in a locale, or with CR LF to leave out, it is one more key.
 */
static enum status choose_order(struct sorting *s, struct error *err)
{
    struct sort_job *job = s->job;
    struct keyset *keys = job->keys;
    const uint32_t reverse = keys->settings.modifiers & MOD_REVERSE;

    keys->settings.distinct_invalid = job->unique || job->count;
    TRY(keyset_finish(keys, err));
    s->order.unique = job->unique || job->count;
    s->whole_record_counts = !keyset_count(keys) || !(job->stable || s->order.unique || job->format.is_text);
    s->order.by_record = s->whole_record_counts && keys->collation.is_bytewise && !job->format.is_text;
    s->order.descending = s->order.by_record && reverse;
    for (size_t i = 0; s->order.descending && i < keyset_count(keys); i++)
        keyset_key(keys, i)->modifiers ^= MOD_REVERSE;
    if (s->whole_record_counts && !s->order.by_record)
        return keyset_add(keys, (struct key){.first_char = 1, .modifiers = reverse}, err);
    return OK;
}

/* A merge reads its files apart, but the first that is not empty must come first, to set the layout. */
static enum status open_input(struct sorting *s, struct error *err)
{
    const struct sort_job *job = s->job;

    reader_close(&s->reader);
    if (job->task != TASK_MERGE)
        return reader_open(&s->reader, &s->layout, job->paths, job->path_count, err);
    for (s->first_path = 0; s->first_path < job->path_count; s->first_path++) {
        TRY(reader_open(&s->reader, &s->layout, job->paths + s->first_path, 1, err));
        if (s->reader.stream)
            break;
        reader_close(&s->reader);
    }
    return OK;
}

static void reset_sorter(struct sorting *s)
{
    const struct sort_job *job = s->job;

    sorter_free(&s->sorter);
    sorter_init(&s->sorter, &job->budget, s->order);
    s->sorter.limit = job->limit;
    s->sorter.max_fan_in = job->max_fan_in;
    s->sorter.store.compress = job->compress_temp || job->compress_program;
    s->sorter.store.program = job->compress_program;
    s->sorter.store.with_marks &= !job->compress_program && job->task == TASK_SORT;
}

static enum status form_runs(struct sorting *s, struct error *err)
{
    const size_t threads = s->job->budget.threads;
    struct keying *keyings;
    enum status status = keyings_open(&keyings, threads, s->job->keys, err);

    if (status == OK)
        status = sorter_form_runs(&s->sorter, &s->reader, keying_record_loader(keyings, s->order), err);
    if (status == OK)
        keyings_tally(keyings, threads, &s->tally);
    keyings_close(keyings, threads);
    return status;
}

static struct presorted presorted_files(struct sorting *s)
{
    return (struct presorted){&s->layout, s->job->keys, s->order, &s->tally, &s->reader};
}

/* Goes through the input; and once more if a late value shows that numbers or dates were misread. */
static enum status read_input(struct sorting *s, struct disorder *disorder, struct error *err)
{
    struct presorted files = presorted_files(s);

    for (;;) {
        progress_begin("checking", s->reader.size_known ? s->reader.size : 0);
        TRY(s->job->task == TASK_CHECK ? presorted_check(&files, disorder, err) : form_runs(s, err));
        const enum status status = tally_conclude(&s->tally, s->job->keys, err);
        if (status != END || !s->reader.can_restart)
            return status == OK ? OK : FAILED;
        disorder->found = false;
        disorder->message.size = 0;
        reset_sorter(s);
        TRY(tally_reset(&s->tally, s->job->keys, err));
        TRY(open_input(s, err));
    }
}

static enum status write_output(struct sorting *s, struct error *err)
{
    const struct sort_job *job = s->job;
    struct encoder annotator = {0};
    struct output out = {.file = &s->target.file,
                         .compression = job->compression,
                         .layout = &s->layout,
                         .with_header = s->layout.known,
                         .with_counts = job->count,
                         .once = s->order.unique,
                         .limit = job->limit,
                         .annotator = job->debug && s->layout.known ? &annotator : NULL,
                         .annotates_whole_record = s->order.by_record};
    enum status status = replacement_start_writing(&s->target, err);

    file_widen_pipe(out.file);
    if (status == OK && out.annotator)
        status = encoder_open(&annotator, job->keys, err);
    if (status == OK)
        status = sorter_merge(&s->sorter, output_sink(&out), err);
    encoder_close(&annotator);
    return status == OK ? output_finish(&out, err) : FAILED;
}

static enum status merge_files(struct sorting *s, struct error *err)
{
    const struct sort_job *job = s->job;
    const size_t count = job->path_count - s->first_path;
    const size_t kept_back = MERGE_SPARE_FILES * job->budget.temp_dir_count;
    const size_t spare = spare_descriptors(count + kept_back);
    const size_t most = MIN(spare - MIN(spare, kept_back), MAX(job->budget.memory / MERGE_INPUT_MEMORY, 16));
    struct presorted files = presorted_files(s);

    s->sorter.feeder = presorted_feeder(&files);
    s->sorter.max_fan_in = clamp(most, 2, job->max_fan_in ? job->max_fan_in : SIZE_MAX);
    s->sorter.runs_formed = count;
    for (size_t i = 0; i < count; i++)
        TRY(sorter_add_run(&s->sorter, &(struct run){.sequence = i, .path = job->paths[s->first_path + i]},
                           err));
    TRY(write_output(s, err));
    return tally_conclude(&s->tally, s->job->keys, err) == OK ? OK : FAILED;
}

static enum status prepare(struct sorting *s, struct error *err)
{
    struct sort_job *job = s->job;

    TRY(choose_order(s, err));
    job->format.expected_name = keyset_first_name(job->keys);
    TRY(layout_init(&s->layout, &job->format, err));
    if (job->task != TASK_CHECK)
        TRY(replacement_begin(&s->target, job->output, 0666, err));
    TRY(open_input(s, err));
    reset_sorter(s);
    if (!s->layout.known)
        return OK;
    TRY(keyset_bind(job->keys, &s->layout, err));
    TRY(encoder_survey(job->keys, &s->reader, err));
    return tally_reset(&s->tally, job->keys, err);
}

static enum status run(struct sorting *s, struct disorder *disorder, struct error *err)
{
    const enum task task = s->job->task;

    TRY(prepare(s, err));
    if (s->layout.known) {
        TRY(task == TASK_MERGE ? merge_files(s, err) : read_input(s, disorder, err));
        tally_warn(&s->tally, s->job->keys);
    }
    reader_close(&s->reader);
    if (task == TASK_CHECK)
        return OK;
    if (task == TASK_SORT || !s->layout.known)
        TRY(write_output(s, err));
    return replacement_commit(&s->target, s->job->sync, err);
}

enum status sort_job_run(struct sort_job *job, struct sort_result *result, struct error *err)
{
    struct sorting s = {.job = job};

    *result = (struct sort_result){0};
    const enum status status = run(&s, &result->disorder, err);
    result->records = s.tally.records;
    result->runs = s.sorter.runs_formed;
    result->passes = s.sorter.passes;
    result->temp_bytes = s.sorter.store.temp_bytes;
    sorter_free(&s.sorter);
    replacement_close(&s.target);
    reader_close(&s.reader);
    tally_free(&s.tally);
    layout_free(&s.layout);
    return status;
}

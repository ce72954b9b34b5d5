#include "xsort/sorting.h"

#include <errno.h>

#include "base/progress.h"
#include "key/messages.h"
#include "schema/lint.h"
#include "xsort/inputs.h"
#include "xsort/integers.h"
#include "xsort/keys/columns.h"

/* For keeping the order, each of two sorts gets this share of memory, while the first is merged into the
 * second. */
#define RESTORING_SHARE ((size_t)2)

/*
 * The whole record breaks ties, unless they are to keep their order. Where bytes decide, the sorter compares
 * it in place, and runs backwards for -r; in a locale, or with CR LF or a record that is rewritten, it is one
 * more key.
 */
static enum status choose_order(struct sorting *s, struct error *err)
{
    struct sort_job *job = s->job;
    struct keyset *keys = job->keys;
    const uint32_t reverse = keys->settings.modifiers & MOD_REVERSE;

    keys->settings.distinct_invalid = keys->settings.tells_spellings =
        job->unique || job->count || job->repeated;
    keys->settings.keeps_posix_text = true;
    TRY(keyset_finish(keys, err));
    if (job->debug)
        keyset_comment(keys, job->format.has_separator || job->format.is_text);
    s->order.unique = job->unique || job->count;

    const bool whole_record_counts =
        !keyset_count(keys) || !(job->stable || keys->settings.distinct_invalid || job->format.is_text);
    s->order.by_record = whole_record_counts && keys->collation.is_bytewise && !job->format.is_text &&
                         !rewriting_is_on(&s->rewriting);
    s->order.descending = s->order.by_record && reverse;
    for (size_t i = 0; s->order.descending && i < keyset_count(keys); i++)
        keyset_key(keys, i)->modifiers ^= MOD_REVERSE;
    if (whole_record_counts && !s->order.by_record)
        return keyset_add(keys, (struct key){.first_char = 1, .modifiers = reverse}, err);
    return OK;
}

/* A merge reads its files apart, but the first that is not empty must come first, to set the layout. */
enum status sorting_open_input(struct sorting *s, struct error *err)
{
    const struct sort_job *job = s->job;
    struct reader_options options = {.tagger = file_keys_tagger(&s->file_keys),
                                     .by_name = s->rewriting.by_name};

    reader_close(&s->reader);
    if (job->task == TASK_SLICE && s->layout.known)
        options.share = job->share;
    if (job->task != TASK_MERGE)
        return reader_open_with(&s->reader, &s->layout, job->paths, job->path_count, options, err);
    for (s->first_path = 0; s->first_path < job->path_count; s->first_path++) {
        TRY(reader_open_with(&s->reader, &s->layout, job->paths + s->first_path, 1, options, err));
        if (s->reader.stream)
            break;
        reader_close(&s->reader);
    }
    return OK;
}

/* Comments are entries, but no records. Most logs can have only one: blank lines at the top. */
static uint64_t entries_needed(const struct sorting *s)
{
    const struct sort_job *job = s->job;
    const struct log_format *log = s->layout.log;

    if (job->limit == NO_LIMIT || job->limits_groups || job->repeated || job->keeps_order ||
        job->format.comment || job->format.skips_blank_rows ||
        (log && (log->cut == LOG_BY_HEADER || job->path_count > 1 || s->reader.input.archive)))
        return NO_LIMIT;
    return job->limit + (log != NULL);
}

void sorting_reset(struct sorting *s)
{
    const struct sort_job *job = s->job;
    const enum program_state program_state = s->sorter.store.program.state;
    struct budget budget = job->budget;

    if (job->keeps_order && budget.buffers >= RESTORING_SHARE * MIN_BUFFERS) {
        budget.buffers /= RESTORING_SHARE;
        budget.memory /= RESTORING_SHARE;
    } else if (job->keeps_order && budget.memory > MIB) {
        budget.block_size /= RESTORING_SHARE;
        budget.memory /= RESTORING_SHARE;
    }
    sorter_free(&s->sorter);
    sorter_init(&s->sorter, &budget, s->order);
    s->sorter.limit = entries_needed(s);
    s->sorter.max_fan_in = job->max_fan_in;
    s->sorter.sink_memory = codec_extra_memory(job->codec);
    s->sorter.store.framing = job->compress_program ? FRAMING_PROGRAM
                              : job->compress_temp  ? FRAMING_ZSTD
                                                    : FRAMING_NONE;
    s->sorter.store.program.name = job->compress_program;
    s->sorter.store.program.state = program_state;
    s->sorter.store.may_descend = job->task == TASK_MERGE;
    s->sorter.store.with_marks &=
        !job->compress_program && job->task != TASK_MERGE && job->task != TASK_SLICE;
}

/* Goes back to the top of the input, without repeating what was said of it. */
static enum status start_again(struct sorting *s, struct error *err)
{
    sorting_reset(s);
    note_mute(true);

    const bool is_ready =
        sorting_open_input(s, err) == OK && file_keys_settle(&s->file_keys, &s->reader, err) == OK;
    note_mute(false);
    return is_ready ? statistics_reset(&s->statistics, keyset_count(s->job->keys), err) : FAILED;
}

static enum status try_as_words(struct sorting *s, struct error *err)
{
    const struct sort_job *job = s->job;

    if (job->count || job->repeated || job->keeps_order || job->limit != NO_LIMIT || s->layout.preamble.size)
        return OK;
    s->integers.speller = speller_of(job->keys);
    s->integers.speller.reversed ^= s->order.descending;

    const enum status status = integer_words_read(&s->integers, &s->sorter, &s->reader, err);
    if (s->integers.words)
        s->statistics.records = s->integers.count;
    return status == END ? start_again(s, err) : status;
}

static enum status form_runs(struct sorting *s, struct error *err)
{
    const size_t threads = s->job->budget.threads;
    struct keying *keyings;
    bool omits = false;

    if (s->job->task == TASK_SORT && !s->job->debug && !s->job->keys->grouped &&
        !rewriting_is_on(&s->rewriting)) /* slices could not agree on it */
        TRY(integers_would_pay(s->job->keys, &s->reader, &omits, err));
    if (omits)
        TRY(try_as_words(s, err));
    if (s->integers.words)
        return OK;
    s->sorter.store.omits_integers = omits;

    enum status status = keyings_open(&keyings, threads, s->job->keys, s->rewriting, err);
    if (status == OK)
        status =
            sorter_form_runs(&s->sorter, &s->reader,
                             omits ? integers_loader(keyings) : keying_record_loader(keyings, s->order), err);
    keyings_close(keyings, threads, &s->statistics);
    return status;
}

static enum status read_once(struct sorting *s, struct error *err)
{
    progress_begin("checking", s->reader.size_known ? s->reader.size : 0);
    return s->job->task == TASK_CHECK ? sorting_check(s, err) : form_runs(s, err);
}

/* Starts again if a late value needs a notation that the sample had left open. */
enum status sorting_read_input(struct sorting *s, struct error *err)
{
    const enum status status = read_once(s, err);

    if (status != FAILED || err->code != EAGAIN || !s->reader.can_restart || s->job->task == TASK_SLICE)
        return status;
    *err = (struct error){0};
    s->job->keys->settings.searches_notations = true;
    TRY(start_again(s, err));
    return read_once(s, err);
}

enum status sorting_prepare(struct sorting *s, struct error *err)
{
    struct sort_job *job = s->job;

    if (job->selection) {
        s->rewriting.writer = &s->writer;
        s->rewriting.by_name = sort_columns_go_by_name(job);
    }
    TRY(choose_order(s, err));
    TRY(layout_init(&s->layout, &job->format, err));
    if (job->task != TASK_CHECK && job->task != TASK_SLICE && !job->splits)
        TRY(replacement_begin(&s->target, job->output, 0666, err));
    TRY(sorting_open_input(s, err));
    sorting_reset(s);
    if (!s->layout.known && !keyset_has_column(job->keys))
        settings_warn_of_unused(&job->keys->settings, keyset_modifiers(job->keys));
    if (!s->layout.known)
        return job->selection ? sort_columns_settle(job, &s->reader, &s->writer, err) : OK;
    s->rewriting.drops_comments =
        job->selection || job->splits ||
        (layout_knows_non_data(&s->layout) && !job->format.comment && !job->format.skips_blank_rows &&
         (job->limit != NO_LIMIT || job->count || job->repeated));
    if (s->layout.log && job->debug && job->path_count > 1)
        return fail(err, "--debug takes one log at a time");
    TRY(keyset_bind(job->keys, &s->layout, err));
    TRY(keyset_require_single_values(job->keys, err));
    keyset_warn_of_names(job->keys);
    TRY(lint_layout(&s->layout, (const char *)s->layout.first_file.data, err));
    if (job->selection)
        TRY(sort_columns_settle(job, &s->reader, &s->writer, err));
    s->rewriting.by_name = s->reader.by_name;
    s->file_keys.has_all = s->rewriting.has_all = job->selection && !selection_count(job->selection);
    TRY(file_keys_settle(&s->file_keys, &s->reader, err));
    settings_warn_of_unused(&job->keys->settings, keyset_modifiers(job->keys));
    return statistics_reset(&s->statistics, keyset_count(job->keys), err);
}

/* A key that no record has is an error where all records but one would be dropped for it. */
enum status sorting_report(const struct sorting *s, bool saw_all, struct error *err)
{
    const struct keyset *keys = s->job->keys;

    TRY(messages_require_keys(&s->statistics, keys, NULL,
                              !saw_all || !(s->order.unique || s->job->repeated || keys->settings.strict),
                              err));
    return messages_say(&s->statistics.diagnostics, keys, FATE_SORTED_APART, s->job->limit != NO_LIMIT, err);
}

static enum status run(struct sorting *s, struct error *err)
{
    const enum task task = s->job->task;

    if (task == TASK_SLICE || task == TASK_PART)
        return task == TASK_SLICE ? sorting_make_slice(s, err) : sorting_merge_part(s, err);
    TRY(sorting_prepare(s, err));
    if (s->layout.known && task == TASK_MERGE) {
        TRY(sorting_take_as_runs(s, err));
        TRY(sorting_write_output(s, err));
        TRY(sorting_report(s, s->job->limit == NO_LIMIT, err));
    } else if (s->layout.known) {
        TRY(sorting_read_input(s, err));
        TRY(sorting_report(s, !s->disorder->found, err));
    }
    reader_close(&s->reader);
    if (task == TASK_CHECK)
        return OK;
    if (task == TASK_SORT || !s->layout.known)
        TRY(sorting_write_output(s, err));
    return s->job->splits ? split_commit(&s->split, s->job->sync, err)
                          : replacement_commit(&s->target, s->job->sync, err);
}

enum status sort_job_run(struct sort_job *job, struct sort_result *result, struct error *err)
{
    struct sorting s = {.job = job,
                        .disorder = &result->disorder,
                        .rewriting = {job->keeps_order, job->with_names, job->on_terminal},
                        .file_keys = {job->keys, job->paths, job->path_count, job->budget.temp_dirs[0]},
                        .split = {job->output, job->codec, job->keys}};

    *result = (struct sort_result){0};
    const enum status status = run(&s, err);
    result->records = s.statistics.records;
    result->runs = s.sorter.runs_formed;
    result->passes = s.sorter.passes;
    result->temp_bytes = s.sorter.store.temp_bytes;
    result->forming = s.sorter.forming;
    result->merging = s.sorter.merging;
    words_close(s.integers.words);
    sorter_free(&s.sorter);
    replacement_close(&s.target);
    split_close(&s.split);
    reader_close(&s.reader);
    file_keys_free(&s.file_keys);
    statistics_free(&s.statistics);
    row_writer_free(&s.writer);
    buf_free(&s.output_name);
    layout_free(&s.layout);
    return status;
}

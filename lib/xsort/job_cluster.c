/* The two phases of a cluster sort, as jobs. */
#include "base/hash.h"
#include "base/wire.h"
#include "schema/calendar.h"
#include "xsort/slice.h"
#include "xsort/sorting.h"

/* A hash of the options that decide the output, as the user gave them. */
static enum status hash_options(const struct sort_job *job, uint64_t *hash, struct error *err)
{
    const struct key_settings *k = &job->keys->settings;
    const struct format *f = &job->format;
    const uint64_t numbers[] = {k->modifiers,        k->number_format, k->date_order,     k->random_seed,
                                f->has_separator,    f->separator,     f->nul_terminated, f->keep_compressed,
                                (uint64_t)f->header, f->is_text,       job->stable,       job->unique,
                                job->count,          job->limit,       k->gaps,           f->skips_bad,
                                f->escape,           f->trims,         f->trim_is_given,  f->skips_blank_rows,
                                f->keeps_all_rows,   f->is_ragged};
    const char *const texts[] = {k->locale,   k->time_format, f->pattern, f->record_start,
                                 f->encoding, f->comment,     f->nulls};
    struct buf bytes = {0};

    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        wire_add_number(&bytes, numbers[i]);
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        wire_add_text(&bytes, texts[i]);
    for (size_t i = 0; i < keyset_count(job->keys); i++) {
        key_describe(keyset_key(job->keys, i), &bytes);
        wire_add_number(&bytes, keyset_key(job->keys, i)->modifiers);
    }
    calendar_describe(&k->calendar, &bytes);
    if (f->syntax == SYNTAX_LOG)
        buf_printf(&bytes, " --log=%s", f->log ? f->log : "");
    *hash = hash_bytes(buf_slice(&bytes), 0);

    const enum status status = buf_check(&bytes, err);
    buf_free(&bytes);
    return status;
}

/* Every slice learns the schema from the top of the input, and then turns to its own share.
 */
enum status sorting_make_slice(struct sorting *s, struct error *err)
{
    struct sort_job *job = s->job;
    struct slice_facts facts = {.limit = job->limit, .counts = job->count, .compressed = job->compress_temp};
    uint64_t input_after;

    TRY(hash_options(job, &facts.options, err));
    TRY(slice_input_hash(job->paths, job->path_count, &facts.input, err));
    TRY(sorting_prepare(s, err));
    if (s->layout.log && (job->count || job->limit != NO_LIMIT))
        return fail(err, "in a cluster sort, logs do not go with --count or --limit");
    TRY(roster_settle(job->runs_directory, PHASE_SLICES, slice_sort_hash(&facts), job->rank, &job->share,
                      err));
    facts.share = job->share;
    if (s->layout.known) {
        TRY(sorting_open_input(s, err));
        TRY(sorting_read_input(s, err));
        TRY(sorting_report(s, false, err));
    }
    TRY(slice_input_hash(job->paths, job->path_count, &input_after, err));
    if (input_after != facts.input)
        return fail(err, "the input changed while this slice was being sorted");
    facts.order = s->order;
    facts.records = s->statistics.records;
    return slice_write(&s->sorter, job->runs_directory, &facts, &s->layout, err);
}

/* A part takes its options from the slices. Those that it is given all the same must be theirs. */
enum status sorting_merge_part(struct sorting *s, struct error *err)
{
    struct sort_job *job = s->job;
    struct keyset no_keys = {0};
    const struct sort_job bare = {.format = FORMAT_DEFAULTS, .keys = &no_keys, .limit = NO_LIMIT};
    struct slice_facts facts;
    uint64_t given;
    uint64_t none;

    sorting_reset(s);
    if (slices_read(&s->sorter, job->runs_directory, &facts, &s->layout, err) == FAILED) {
        roster_note_failure(job->runs_directory, job->rank, job->share);
        return FAILED;
    }
    TRY(hash_options(job, &given, err));
    TRY(hash_options(&bare, &none, err));
    if (given != none && given != facts.options)
        return fail(err, "%s: the slices were made with other keys or options; --part needs none",
                    job->runs_directory);
    TRY(slice_input_hash(job->paths, job->path_count, &given, err));
    if (job->path_count && given != facts.input)
        return fail(err, "%s: the slices were made from other input; --part needs no files",
                    job->runs_directory);

    TRY(roster_settle(job->runs_directory, PHASE_PARTS, slice_sort_hash(&facts), job->rank, &job->share,
                      err));
    if (job->output)
        TRY(part_name(job->output, job->share.index, &s->output_name, err));

    /* Only the first part can know where a limit is reached, so it takes all. */
    s->order = facts.order;
    s->statistics.records = facts.records;
    s->sorter.part = facts.limit == NO_LIMIT ? job->share : (struct share){1, 1};
    job->limit = facts.limit == NO_LIMIT || job->share.index == 1 ? facts.limit : 0;
    job->count = facts.counts;
    TRY(replacement_begin(&s->target, job->output ? buf_string(&s->output_name) : NULL, 0666, err));
    TRY(sorting_write_output(s, err));
    return replacement_commit(&s->target, job->sync, err);
}

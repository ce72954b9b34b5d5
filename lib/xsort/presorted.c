/* Files that should be in order already, read as if they were runs: for merging them, and for checking them.
 */
#include <inttypes.h>

#include "base/escape.h"
#include "sort/passes.h"
#include "xsort/sorting.h"

#define MAX_READ (256 * KIB)

/* What an input of -m needs: its buffers, and a decompressor's. */
#define MERGE_INPUT_MEMORY (512 * KIB)
#define MERGE_SPARE_FILES 4

struct file_feed {
    struct feed feed;
    struct sorting *sorting;
    struct reader own_reader;
    struct reader *reader;
    struct keying *keying;
    size_t read_size;
    struct buf text;
    struct piece rest;
    struct piece batch;  /* where the last entries came from */
    struct buf previous; /* the compared bytes of the last entry before them */
    bool has_previous;
    bool only_checks; /* then a comment is in order wherever it stands */
};

static enum status note_disorder(const struct file_feed *f, struct slice record, struct error *err)
{
    struct disorder *disorder = f->sorting->disorder;

    disorder->found = true;
    buf_printf(&disorder->message, "%s:%" PRIu64 ": disorder: ", f->batch.file,
               piece_line_at(&f->batch, &f->sorting->layout, record.data));
    buf_add_slice(&disorder->message, slice_between(record.data, record.data + record.size - 1));
    escape_lines(&disorder->message, 0);
    buf_add_byte(&disorder->message, record.data[record.size - 1]);
    TRY(buf_check(&disorder->message, err));
    return END;
}

/* Labels the batch's entries, which lie at `starts`, against their predecessors. A check ends at disorder. */
static enum status label_entries(struct file_feed *f, struct buf *entries, const size_t *starts,
                                 const size_t *record_sizes, struct error *err)
{
    const struct order order = f->sorting->order;
    struct slice previous = buf_slice(&f->previous);

    for (size_t i = 0; i < f->keying->splitter.count; i++) {
        if (starts[i] == starts[i + 1])
            continue;

        const size_t key_size = keying_key(f->keying, i).size;
        const size_t record_size = record_sizes[i];
        const struct entry e = {entries->data + starts[i + 1] - record_size - key_size, (uint32_t)key_size,
                                (uint32_t)record_size, 1, 0};
        const struct slice compared = entry_compared(&e, order);
        uint32_t label = 0;
        if (f->has_previous && order_compare(order, previous, compared, 0, &label) > 0)
            label = LABEL_DESCENT;
        if (f->only_checks && (label == LABEL_DESCENT || (label == LABEL_EQUAL && order.unique)))
            return note_disorder(f, splitter_record(&f->keying->splitter, i), err);
        if (label == LABEL_DESCENT && f->sorting->file_keys.infers_order && !f->keying->skips[i]) {
            error_set(err, 0,
                      "this record is out of order under the types that the inputs show; sort the file, or "
                      "write the type that it is sorted by, such as :n or :text");
            return piece_blame(&f->batch, &f->sorting->layout, splitter_record(&f->keying->splitter, i).data,
                               err);
        }
        entries->data[starts[i]] = (uint8_t)label;
        previous = compared;
        f->has_previous = true;
    }
    buf_set(&f->previous, previous);
    return buf_check(&f->previous, err);
}

static enum status add_batch(struct file_feed *f, struct buf *entries, struct error *err)
{
    const struct splitter *splitter = &f->keying->splitter;
    size_t starts[COUNT_OF(splitter->ends)] = {entries->size};
    size_t record_sizes[COUNT_OF(splitter->ends)] = {0};

    if (!f->rest.text.size) {
        const enum status status = reader_read_buf(f->reader, &f->text, f->read_size, &f->rest, err);
        if (status != OK)
            return status;
        if (f->batch.file && f->rest.file_number != f->batch.file_number)
            return fail(
                err, "%s: the archive holds several files, but -m and -c take each input as one sorted file",
                f->rest.file);
    }
    f->batch = f->rest;
    TRY(keying_next(f->keying, &f->rest, err));
    for (size_t i = 0; i < splitter->count; i++) {
        const struct slice key = keying_key(f->keying, i);
        struct slice record = {0};
        if (f->only_checks ? !f->keying->skips[i] : f->keying->skips[i] != SKIP_BAD) {
            TRY(keying_record(f->keying, i, &record, err));
            entry_store(entries, &(struct entry){NULL, (uint32_t)key.size, (uint32_t)record.size, 1, 0}, key,
                        record);
        }
        starts[i + 1] = entries->size;
        record_sizes[i] = record.size;
    }
    TRY(buf_check(entries, err));
    return label_entries(f, entries, starts, record_sizes, err);
}

static enum status fill(struct feed *feed, struct buf *entries, struct error *err)
{
    const size_t before = entries->size;
    enum status status = OK;

    while (status == OK && entries->size == before)
        status = add_batch((struct file_feed *)feed, entries, err);
    return status;
}

static void close_feed(struct feed *feed)
{
    struct file_feed *f = (struct file_feed *)feed;

    keyings_close(f->keying, 1, &f->sorting->statistics);
    reader_close(&f->own_reader);
    buf_free(&f->text);
    buf_free(&f->previous);
    free(f);
}

/* The reader that found the layout serves for the run of sequence 0. */
static enum status open_feed(void *context, const struct run *run, size_t memory, struct feed **feed,
                             struct error *err)
{
    struct sorting *s = context;
    const struct reader_options options = {.tagger = file_keys_tagger(&s->file_keys),
                                           .by_name = s->rewriting.by_name};
    struct file_feed *f = calloc(1, sizeof *f);

    if (!f)
        return fail_memory(err);
    *feed = &f->feed;
    f->feed = (struct feed){fill, close_feed};
    f->sorting = s;
    f->only_checks = s->job->task == TASK_CHECK;
    f->read_size = clamp(memory / 4, 256, MAX_READ);
    f->reader = run->sequence ? &f->own_reader : &s->reader;
    if (run->sequence)
        TRY(reader_open_with(f->reader, &s->layout, &run->path, 1, options, err));
    f->reader->next.file_number += run->sequence;
    return keyings_open(&f->keying, 1, s->job->keys, s->rewriting, err);
}

enum status sorting_check(struct sorting *s, struct error *err)
{
    struct feed *feed = NULL;
    struct buf entries = {0};
    enum status status = open_feed(s, &(struct run){0}, SIZE_MAX, &feed, err);

    for (; status == OK; entries.size = 0)
        status = fill(feed, &entries, err);
    if (feed)
        close_feed(feed);
    buf_free(&entries);
    return status == FAILED ? FAILED : OK;
}

/*
 * For when two inputs cannot be open beside the temporary files. Runs share a file, so once the inputs are
 * runs, any number of them merge at once.
 */
static enum status store_inputs(struct sorting *s, size_t spare, struct error *err)
{
    struct store *store = &s->sorter.store;

    if (store->budget.temp_dir_count > 1)
        note("warning: too few files may be open to use more than the first -T directory");
    store->budget.temp_dir_count = 1;
    if (store->program.name && spare < MERGE_SPARE_FILES) {
        note("warning: too few files may be open to run %s; temporary files are not compressed",
             store->program.name);
        store->program.state = PROGRAM_MISSING;
    }
    s->sorter.max_fan_in = s->job->max_fan_in;
    TRY(passes_store_files(&s->sorter, err));
    reader_close(&s->reader);
    return OK;
}

enum status sorting_take_as_runs(struct sorting *s, struct error *err)
{
    const struct sort_job *job = s->job;
    const size_t count = job->path_count - s->first_path;
    const size_t kept_back = MERGE_SPARE_FILES * job->budget.temp_dir_count;
    const size_t spare = spare_descriptors(count + kept_back);
    const size_t most = MIN(spare - MIN(spare, kept_back), MAX(job->budget.memory / MERGE_INPUT_MEMORY, 16));

    s->sorter.feeder = (struct feeder){open_feed, s};
    s->sorter.max_fan_in = clamp(most, 2, job->max_fan_in ? job->max_fan_in : SIZE_MAX);
    s->sorter.runs_formed = count;
    for (size_t i = 0; i < count; i++)
        TRY(sorter_add_run(&s->sorter, &(struct run){.sequence = i, .path = job->paths[s->first_path + i]},
                           err));
    return spare < kept_back + 2 && (count > 2 || spare + 1 < count) ? store_inputs(s, spare, err) : OK;
}

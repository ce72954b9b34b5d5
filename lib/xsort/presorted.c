#include "xsort/presorted.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/escape.h"
#include "xsort/inputs.h"

#define MAX_READ (256 * KIB)

struct file_feed {
    struct feed feed;
    struct presorted *files;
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

/* Labels the batch's entries, which lie at `starts`, against their predecessors. */
static enum status label_entries(struct file_feed *f, struct buf *entries, const size_t *starts,
                                 const size_t *record_sizes, struct error *err)
{
    const struct order order = f->files->order;
    struct slice previous = buf_slice(&f->previous);

    for (size_t i = 0; i < f->keying->splitter.count; i++) {
        if (f->only_checks ? f->keying->skips[i] : starts[i] == starts[i + 1])
            continue;

        const size_t key_size = keying_key(f->keying, i).size;
        const size_t record_size = record_sizes[i];
        const struct entry e = {entries->data + starts[i + 1] - record_size - key_size, (uint32_t)key_size,
                                (uint32_t)record_size, 1, 0};
        const struct slice compared = entry_compared(&e, order);
        uint32_t label = 0;
        if (f->has_previous && order_compare(order, previous, compared, 0, &label) > 0)
            label = LABEL_DESCENT;
        if (label == LABEL_DESCENT && !f->only_checks && f->files->keys->infers_order &&
            !f->keying->skips[i]) {
            error_set(err, 0,
                      "this record is out of order under the types that the inputs show; sort the file, or "
                      "write the type that it is sorted by, such as :n or :text");
            return piece_blame(&f->batch, f->files->layout, splitter_record(&f->keying->splitter, i).data,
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
        if (f->only_checks || f->keying->skips[i] != SKIP_BAD) {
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

    keyings_close(f->keying, 1, f->files->statistics);
    reader_close(&f->own_reader);
    buf_free(&f->text);
    buf_free(&f->previous);
    free(f);
}

static enum status open_feed(void *context, const struct run *run, size_t memory, struct feed **feed,
                             struct error *err)
{
    struct file_feed *f = calloc(1, sizeof *f);

    if (!f)
        return fail_memory(err);
    *feed = &f->feed;
    f->feed = (struct feed){fill, close_feed};
    f->files = context;
    f->read_size = clamp(memory / 4, 256, MAX_READ);
    f->reader = run->sequence ? &f->own_reader : f->files->first;
    if (run->sequence)
        TRY(reader_open_with(f->reader, f->files->layout, &run->path, 1,
                             (struct reader_options){.tagger = file_keys_tagger(f->files->keys),
                                                     .by_name = f->files->rewriting.by_name},
                             err));
    f->reader->next.file_number += run->sequence;
    return keyings_open(&f->keying, 1, f->files->keys->common, f->files->rewriting, err);
}

struct feeder presorted_feeder(struct presorted *files)
{
    return (struct feeder){open_feed, files};
}

static enum status find_disorder(struct file_feed *f, struct cursor *c, struct disorder *disorder,
                                 struct error *err)
{
    const struct splitter *splitter = &f->keying->splitter;
    enum status status;

    f->only_checks = true;
    for (size_t i = 0; (status = cursor_next(c, err)) == OK; i = c->at == c->end ? 0 : i + 1) {
        if (c->entry.label == LABEL_DESCENT || (c->entry.label == LABEL_EQUAL && f->files->order.unique)) {
            const struct slice record = splitter_record(splitter, i);
            disorder->found = true;
            buf_printf(&disorder->message, "%s:%" PRIu64 ": disorder: ", f->batch.file,
                       piece_line_at(&f->batch, f->files->layout, record.data));
            buf_add_slice(&disorder->message, slice_between(record.data, record.data + record.size - 1));
            escape_lines(&disorder->message, 0);
            buf_add_byte(&disorder->message, record.data[record.size - 1]);
            return buf_check(&disorder->message, err);
        }
    }
    return status == END ? OK : FAILED;
}

enum status presorted_check(struct presorted *files, struct disorder *disorder, struct error *err)
{
    struct cursor c = {0};

    cursor_open_feed(&c, NULL);
    enum status status = open_feed(files, &(struct run){0}, SIZE_MAX, &c.feed, err);
    if (status == OK)
        status = find_disorder((struct file_feed *)c.feed, &c, disorder, err);
    cursor_free(&c);
    return status;
}

#include "index/extract.h"

#include <stdlib.h>

#include "base/wire.h"

#define CACHE_SHARE 8 /* of the budget, for postings */

struct extract_worker {
    struct splitter splitter;
    struct gatherer *gatherers;
    size_t count;
    uint64_t records;
    struct position last;
    struct chunk *chunk;
};

static enum status load_record(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct extract_worker *w = context;

    w->chunk->fence = record->text.data;
    w->last = (struct position){record->offset, record->line};
    w->records++;
    for (size_t k = 0; k < w->count; k++)
        TRY(gatherer_add(&w->gatherers[k], record, lines, w->chunk, err));
    return OK;
}

static enum status load(void *context, uint32_t worker, struct piece piece, struct chunk *chunk,
                        struct error *err)
{
    struct extract_worker *w = (struct extract_worker *)context + worker;

    w->chunk = chunk;
    TRY(splitter_visit(&w->splitter, piece, load_record, w, err));
    chunk->fence = piece.text.data + piece.text.size;
    for (size_t k = 0; k < w->count; k++)
        TRY(gatherer_flush(&w->gatherers[k], chunk, err));
    return OK;
}

static enum status worker_open(struct extract_worker *w, const struct extraction *h,
                               const struct layout *layout, size_t memory, struct error *err)
{
    TRY(splitter_open(&w->splitter, layout, err));
    if (!(w->gatherers = calloc(h->count, sizeof *w->gatherers)))
        return fail_memory(err);
    for (w->count = 0; w->count < h->count;) {
        const size_t k = w->count++;
        TRY(gatherer_open(&w->gatherers[k], h->targets[k].index, k, memory / h->count, err));
    }
    return OK;
}

static void worker_close(struct extract_worker *w, struct extraction *h)
{
    h->records += w->records;
    if (w->records && (!h->resume.line || w->last.offset > h->resume.offset))
        h->resume = w->last;
    for (size_t k = 0; k < w->count; k++) {
        tally_merge(&h->targets[k].tally, &w->gatherers[k].encoder.tally);
        h->targets[k].missing += w->gatherers[k].missing;
        gatherer_close(&w->gatherers[k]);
    }
    free(w->gatherers);
    splitter_close(&w->splitter);
}

enum status extraction_read(struct extraction *h, struct extract_target *targets, size_t count,
                            struct reader *reader, const struct budget *budget, struct error *err)
{
    const size_t cache = index_is_list(targets->index) ? budget->memory / CACHE_SHARE : 0;
    struct budget for_sorter = *budget;
    enum status status = OK;

    *h = (struct extraction){targets, count};
    for_sorter.memory -= cache;
    sorter_init(&h->sorter, &for_sorter, (struct order){0});
    for (size_t k = 0; k < count; k++)
        TRY(tally_reset(&targets[k].tally, &targets[k].index->keys, err));

    struct extract_worker *workers = calloc(budget->threads, sizeof *workers);
    if (!workers)
        return fail_memory(err);
    for (size_t i = 0; status == OK && reader->layout->known && i < budget->threads; i++)
        status = worker_open(&workers[i], h, reader->layout, cache / budget->threads, err);
    if (status == OK)
        status = sorter_form_runs(&h->sorter, reader, (struct loader){load, workers, false}, err);
    for (size_t i = 0; i < budget->threads; i++)
        worker_close(&workers[i], h);
    free(workers);

    h->end = (struct position){reader->next.offset, reader->next.line};
    if (!h->records || !(reader->added_line_end || reader->layout->record_start))
        h->resume = h->end;
    if (status == OK && h->end.offset > MAX_PLACE)
        return fail(err, "%s: an index covers 128 TiB at most", reader->next.file);
    return status;
}

/* Threads merge and pass on each entry after its size and tag; the sinks then run on one thread at a time.
 */
static enum status drain(void *context, struct merge *m, struct lane *lane, struct error *err)
{
    enum status status;

    (void)context;
    while ((status = merge_next(m, err)) == OK) {
        const size_t size = (size_t)m->entry.key_size + m->entry.record_size;
        if (lane->bytes.size + size + VARINT_MAX + 1 > lane->limit)
            TRY(lane_flush(lane, err));
        if (!buf_reserve(&lane->bytes, size + VARINT_MAX + 1))
            return fail_memory(err);
        uint8_t *to = varint_store(lane->bytes.data + lane->bytes.size, size);
        *to++ = m->entry.data[0];
        copy_padded(to, m->entry.data, size);
        *to = m->entry.data[0] % TAG_STEP;
        lane->bytes.size = (size_t)(to + size - lane->bytes.data);
    }
    return status == END ? OK : FAILED;
}

/* Outlets are numbered in the order of their tags. */
static struct entry_sink *sink_at(const struct extraction *h, size_t number)
{
    return number % 2 ? h->targets[number / 2].map : h->targets[number / 2].entries;
}

static enum status finish_before(struct extraction *h, size_t number, struct error *err)
{
    while (h->finished < number) {
        struct entry_sink *out = sink_at(h, h->finished++);
        if (out)
            TRY(out->finish(out, err));
    }
    return OK;
}

static enum status deliver(void *context, struct slice bytes, struct error *err)
{
    struct extraction *h = context;

    for (struct wire w = wire_of(bytes); wire_has_more(&w);) {
        const uint64_t size = wire_number(&w);
        const uint8_t tag = *w.at++;
        const bool is_map = tag % TAG_STEP == TAG_MAP;
        const size_t number = (size_t)(tag / TAG_STEP) * 2 + is_map;
        struct entry_sink *out = sink_at(h, number);
        const struct slice entry = slice_from(wire_bytes(&w, size), is_map);
        TRY(finish_before(h, number, err));
        if (out)
            TRY(out->put(out, entry, err));
    }
    return OK;
}

enum status extraction_deliver(struct extraction *h, struct error *err)
{
    TRY(sorter_merge(&h->sorter, (struct sink){drain, {NULL, deliver, h}}, err));
    sorter_free(&h->sorter);
    return finish_before(h, 2 * h->count, err);
}

void extraction_free(struct extraction *h)
{
    sorter_free(&h->sorter);
    for (size_t k = 0; k < h->count; k++)
        tally_free(&h->targets[k].tally);
}

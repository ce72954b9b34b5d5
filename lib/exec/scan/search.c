#include "exec/scan/search.h"

#include "exec/matches.h"
#include "exec/scan/morsels.h"
#include "table/unpacker.h"

#define BEFORE_THREADS 3    /* morsels */
#define PAST_STOP (2 * KIB) /* mostly shows where the last record ends */

struct search_op {
    struct parts_op parts; /* each is the matches in one piece, or in all the rest */
    struct filter *filter;
    size_t memory;
    struct scan scan;
    bool has_tried_threads;
    struct index_view seekable; /* for the unpacker */
    struct fingerprint fingerprint;
};

/* The unpacker gets half of the memory. An index that cannot be read only leaves the scan slower. */
static enum status unpack_on_threads(struct search_op *s, uint32_t threads, struct error *err)
{
    const struct source *source = s->scan.source;
    const struct index *ix = source_seek_points(source);
    struct reader *r = &s->scan.reader;

    if (!ix || index_fingerprint(ix, &s->fingerprint, &(struct error){0}) == FAILED)
        return OK;
    if (source->query->explains)
        note("plan: %s: unpacking from the seek points of %s", source->path, index_path(ix));
    index_view_init(&s->seekable, ix, source->view.table);
    s->memory /= 2;

    const struct unpacking how = {&s->seekable.view, &s->fingerprint, s->scan.start, r->next.offset,
                                  s->scan.stop,      threads,         s->memory};
    const enum status status = unpacker_push(&r->adopted, how, err);
    r->stream = r->adopted;
    return status;
}

/* Returns END if there are to be none. */
static enum status start_threads(struct search_op *s, struct error *err)
{
    const struct source *source = s->scan.source;
    const uint32_t threads = MIN(query_threads(source->query), morsels_most_threads(s->filter, s->memory));

    if (threads == 1 || s->filter->is_on_worker)
        return END;
    if (source->query->explains)
        note("plan: %s: going on with %ju threads", source->path, (uintmax_t)threads);
    TRY(unpack_on_threads(s, threads, err));
    return op_morsels(&s->parts.part, s->filter, &s->scan,
                      MIN(threads, morsels_most_threads(s->filter, s->memory)), s->memory, err);
}

static enum status open_part(struct parts_op *op, struct error *err)
{
    struct search_op *s = (struct search_op *)op;
    struct scan *scan = &s->scan;
    const size_t size = MIN(morsel_size(s->memory), READ_STEP);
    struct piece piece;
    enum status status;

    if (!scan_has_more(scan))
        return END;
    if (!s->has_tried_threads && scan->reader.next.offset - scan->start >= BEFORE_THREADS * size) {
        s->has_tried_threads = true;
        if (scan->buffer.capacity > 2 * READ_STEP)
            filter_shrink(s->filter);
        buf_free(&scan->buffer);
        if ((status = start_threads(s, err)) != END)
            return status;
        parts_release(&op->op);
    }
    if ((status =
             reader_read_buf(&scan->reader, &scan->buffer,
                             (size_t)MIN(size - PAST_STOP, scan->stop - scan->reader.next.offset) + PAST_STOP,
                             &piece, err)) != OK)
        return status;
    return op_filter_piece(&op->part, s->filter, &scan->splitter, piece, scan->stop, err);
}

static void release(struct op *op)
{
    struct search_op *s = (struct search_op *)op;

    parts_release(op);
    scan_close(&s->scan);
    index_view_free(&s->seekable);
    buf_free(&s->fingerprint.hashes);
}

enum status op_search(struct op **top, struct filter *f, struct position start, uint64_t stop, size_t memory,
                      struct error *err)
{
    const struct source *source = f->source;
    const struct search_op s = {
        {{NULL, parts_next, release, .path = source->path, .name = "scan and filter"}, open_part}, f, memory};
    const struct node *literals = &f->plan->literals.texts;

    TRY(op_push(top, &s, sizeof s, err));

    struct scan *scan = &((struct search_op *)*top)->scan;
    TRY(scan_open(scan, source, start, stop, err));
    for (size_t i = 0; source->query->explains && i < node_count(literals); i++)
        note("plan: %s: %s '%.*s'", source->path, i ? "or" : "a match must hold",
             SLICE_SHOWN(node_entry(literals, i)));
    return OK;
}

#include "exec/search.h"

#include "exec/morsels.h"
#include "table/unpacker.h"

#define PIECES_BEFORE_THREADS 4

struct search_op {
    struct parts_op parts; /* each is the matches in one piece */
    struct filter *filter;
    size_t memory;
    struct scan scan;
    uint64_t pieces_read;       /* by this thread */
    struct round *round;        /* or NULL */
    struct index_view seekable; /* for the unpacker */
    struct fingerprint fingerprint;
    bool is_in_round;
    uint64_t vain_rounds;  /* in a row, whose first piece the workers left */
    uint64_t pieces_alone; /* still to read before the next round */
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
        note("plan: %s: unpacking from the seek points of %s", source->path, ix->blocks.file.name);
    index_view_init(&s->seekable, ix, source->view.table);
    s->memory /= 2;

    const struct unpacking how = {&s->seekable.view, &s->fingerprint, s->scan.start, r->next.offset,
                                  s->scan.stop,      threads,         s->memory};
    const enum status status = unpacker_push(&r->adopted, how, err);
    r->stream = r->adopted;
    return status;
}

static enum status start_threads(struct search_op *s, struct error *err)
{
    const struct source *source = s->scan.source;
    const uint32_t threads = MIN(query_threads(source->query), round_most_threads(s->filter, s->memory));

    if (threads == 1 || source_is_pipe(source))
        return OK;
    if (source->query->explains)
        note("plan: %s: going on with %ju threads", source->path, (uintmax_t)threads);
    TRY(unpack_on_threads(s, threads, err));
    return round_open(&s->round, s->filter, &s->scan, MIN(threads, round_most_threads(s->filter, s->memory)),
                      s->memory, err);
}

static enum status read_piece(struct search_op *s, struct error *err)
{
    struct scan *scan = &s->scan;
    struct piece piece;
    const enum status status = reader_read_buf(&scan->reader, &scan->buffer,
                                               MIN(round_piece_size(s->memory), READ_STEP), &piece, err);

    if (status != OK)
        return status;
    if (++s->pieces_read == PIECES_BEFORE_THREADS && scan_has_more(scan))
        TRY(start_threads(s, err));
    return op_test_piece(&s->parts.part, scan, &scan->splitter, piece, s->filter, err);
}

/* In some files every piece is left to this thread, as when the matches are much larger than their records.
 * Rounds then grow rare. */
static void run_round(struct search_op *s)
{
    const uint64_t offset = s->scan.reader.next.offset;
    const uint64_t bytes = MIN(offset - s->scan.start, s->scan.stop - offset);
    const bool was_useful = round_run(s->round, (size_t)divide_up(bytes, round_piece_size(s->memory)));

    s->vain_rounds = was_useful ? 0 : s->vain_rounds + 1;
    s->pieces_alone = s->vain_rounds * s->vain_rounds;
}

static enum status open_part(struct parts_op *op, struct error *err)
{
    struct search_op *s = (struct search_op *)op;

    while (s->round && (s->is_in_round || (scan_has_more(&s->scan) && !s->pieces_alone))) {
        if (!s->is_in_round)
            run_round(s);

        const enum status status = round_next(s->round, &s->parts.part, err);
        s->is_in_round = status == OK;
        if (status != END)
            return status;
        if (round_is_stuck(s->round))
            break;
    }
    s->pieces_alone -= s->pieces_alone > 0;
    return scan_has_more(&s->scan) ? read_piece(s, err) : END;
}

static void release(struct op *op)
{
    struct search_op *s = (struct search_op *)op;

    parts_release(op);
    round_close(s->round);
    scan_close(&s->scan);
    index_view_free(&s->seekable);
    buf_free(&s->fingerprint.hashes);
}

enum status op_search(struct op **top, struct filter *f, struct position start, uint64_t stop, size_t memory,
                      struct error *err)
{
    const struct source *source = f->plan->condition->source;
    const struct search_op s = {{{NULL, parts_next, release, .path = source->path}, open_part}, f, memory};
    const struct node *literals = &f->plan->literals.texts;

    TRY(op_push(top, &s, sizeof s, err));

    struct scan *scan = &((struct search_op *)*top)->scan;
    TRY(scan_open(scan, source, start, stop, err));
    scan->filter = f;
    for (size_t i = 0; source->query->explains && i < node_count(literals); i++)
        note("plan: %s: %s '%.*s'", source->path, i ? "or" : "a match must hold",
             SLICE_SHOWN(node_entry(literals, i)));
    return OK;
}

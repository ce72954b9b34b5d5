#include "exec/morsels.h"

#include "base/workers.h"
#include "exec/summary/summary.h"
#include "format/shared_reader.h"

#define SMALLEST_PIECE (16 * KIB)
#define LARGEST_PIECE (512 * KIB)
#define PIECES_IN_MEMORY 64
#define MOST_PIECES 512     /* in one round */
#define MATCH_PIECES 4      /* the most that the matches of one piece may take */
#define WORKER_PIECES 8     /* the least memory for a worker: a piece, and the matches of several */
#define MOST_KEPT (2 * MIB) /* matches that fill more would have left the cache before they are printed */

struct worker {
    struct filter filter;
    struct splitter splitter;
    struct buf buffer;
    struct buf matches; /* each a key as a string and a packed row; or a piece's entries for a summary */
    struct diagnostics
        diagnostics; /* of the pieces that it has finished; the filter has those of the current one */
};

/* What became of one piece. */
struct outcome {
    struct piece piece; /* its text is still there only if it `is_left` */
    const struct worker *worker;
    bool is_left;
    uint64_t count;
    size_t start; /* in the worker's matches */
    size_t end;
};

struct round {
    struct filter *filter;
    struct scan *scan;
    struct worker *workers;
    uint32_t threads;
    size_t piece_size;
    size_t most_kept; /* bytes of matches, by one worker */
    bool only_counts;
    struct summary *summary; /* or NULL */

    struct shared_reader reading; /* its lock guards the rest */
    size_t pieces_left;           /* to begin */
    uint64_t found;
    bool is_stuck;
    size_t outcome_count;
    struct outcome outcomes[MOST_PIECES];

    size_t outcomes_taken;
    bool has_failed; /* in reading; that is reported after the outcomes */
    struct error failure;
};

struct matches_op {
    struct op op;
    struct wire matches;
    struct row total; /* instead, for a count */
};

size_t round_piece_size(size_t memory)
{
    return clamp(memory / PIECES_IN_MEMORY, SMALLEST_PIECE, LARGEST_PIECE);
}

/* A worker's statistics are large if very many columns are selected. */
uint32_t round_most_threads(const struct filter *f, size_t memory)
{
    const size_t each = MAX(WORKER_PIECES * round_piece_size(memory), 4 * f->encoder.statistics.keys.size);

    return (uint32_t)clamp(memory / each, 1, MAX_WORKERS);
}

static enum status open_worker(const struct round *r, struct worker *w, struct error *err)
{
    TRY(filter_open(&w->filter, r->filter->plan, r->filter->fetcher, err));
    TRY(splitter_open(&w->splitter, r->scan->reader.layout, err));
    return buf_reserve(&w->buffer, r->piece_size) ? OK : fail_memory(err);
}

enum status round_open(struct round **round, struct filter *filter, struct scan *scan, uint32_t threads,
                       size_t memory, struct error *err)
{
    struct round *r = *round = calloc(1, sizeof *r);

    if (!r)
        return fail_memory(err);
    r->filter = filter;
    r->scan = scan;
    r->workers = calloc(threads, sizeof *r->workers);
    r->piece_size = round_piece_size(memory);
    r->most_kept = MIN(memory / threads / WORKER_PIECES, MOST_KEPT);
    r->only_counts = !scan->source->query->wants_text && !filter->plan->condition->order_count;
    r->summary = r->only_counts ? NULL : filter->summary;
    shared_reader_init(&r->reading, &scan->reader, threads);
    if (!r->workers)
        return fail_memory(err);
    while (r->threads < (r->summary ? MIN(threads, r->summary->lane_count) : threads))
        TRY(open_worker(r, r->workers + r->threads++, err));
    return OK;
}

void round_close(struct round *r)
{
    if (!r)
        return;
    for (uint32_t i = 0; i < r->threads; i++) {
        struct worker *w = r->workers + i;
        statistics_merge(&r->filter->encoder.statistics, &w->filter.encoder.statistics);
        diagnostics_merge_all(&r->filter->encoder.statistics.diagnostics, &w->diagnostics);
        filter_close(&w->filter);
        splitter_close(&w->splitter);
        buf_free(&w->buffer);
        buf_free(&w->matches);
        buf_free(&w->diagnostics.items);
    }
    shared_reader_free(&r->reading);
    free(r->workers);
    free(r);
}

/* Fails if they take much more memory than their piece, as short records or long keys can. */
static enum status keep_matches(const struct round *r, struct worker *w, const struct op *rows,
                                struct outcome *o, struct error *err)
{
    o->count += rows->count;
    for (size_t i = 0; !r->only_counts && i < rows->count; i++) {
        const struct row *row = rows->rows + i;
        if (r->summary && row->is_projected) {
            buf_add_padded(&w->matches, row->text);
        } else if (r->summary) {
            summary_add_count(r->summary, row->key, 1, &w->matches);
        } else {
            wire_add_number(&w->matches, row->key.size);
            buf_add_padded(&w->matches, row->key);
            row_pack(row, &w->matches);
        }
    }
    return w->matches.size - o->start > MATCH_PIECES * r->piece_size
               ? fail(err, "the matches are too large for a worker")
               : buf_check(&w->matches, err);
}

/* A piece that is left is tested again, so its diagnostics are dropped. */
static struct outcome test_piece(const struct round *r, struct worker *w, struct piece piece)
{
    struct outcome o = {piece, w, true, 0, w->matches.size};
    struct op *rows = NULL;
    struct error ignored = {0};

    enum status status = op_test_piece(&rows, r->scan, &w->splitter, piece, &w->filter, &ignored);
    while (status == OK && (status = op_next(rows, BATCH_ROWS, &ignored)) == OK)
        status = keep_matches(r, w, rows, &o, &ignored);
    op_close(rows);
    o.is_left = status == FAILED;
    o.end = w->matches.size;
    if (!o.is_left)
        diagnostics_merge_all(&w->diagnostics, &w->filter.encoder.statistics.diagnostics);
    w->filter.encoder.statistics.diagnostics.items.size = 0;
    return o;
}

static enum status summarize(struct worker *w, struct groups *lane, struct outcome *o, struct error *err)
{
    const struct slice entries = buf_slice(&w->matches);

    w->matches.size = o->count = 0;
    return o->is_left ? OK : groups_add(lane, entries, err);
}

static bool has_reached_limit(const struct round *r)
{
    return !r->filter->plan->condition->order_count && r->found >= r->scan->source->query->limit;
}

static enum status work(void *context, uint32_t number, struct error *err)
{
    struct round *r = context;
    struct worker *w = r->workers + number;
    struct room room = {w->buffer.data, r->piece_size};
    enum status status = OK;
    struct piece piece;

    w->matches.size = 0;
    pthread_mutex_lock(&r->reading.lock);
    while (r->pieces_left) {
        r->pieces_left--;
        status = shared_reader_read(&r->reading, &room, &piece, err);
        r->is_stuck |= status == OK && !piece.text.size;
        if (status != OK || !piece.text.size)
            break;

        struct outcome *o = r->outcomes + r->outcome_count++;
        pthread_mutex_unlock(&r->reading.lock);
        *o = test_piece(r, w, piece);
        if (r->summary)
            status = summarize(w, &r->summary->lanes[number].groups, o, err);
        pthread_mutex_lock(&r->reading.lock);
        r->found += o->count;
        if (status == FAILED || o->is_left || w->matches.size > r->most_kept || has_reached_limit(r))
            r->pieces_left = 0;
    }
    pthread_mutex_unlock(&r->reading.lock);
    return status == FAILED ? FAILED : OK;
}

bool round_run(struct round *r, size_t pieces)
{
    r->pieces_left = MIN(pieces, MOST_PIECES);
    r->outcome_count = r->outcomes_taken = 0;
    r->is_stuck = false;
    r->has_failed = workers_run(r->threads, work, r, &r->failure) == FAILED;
    return r->outcome_count && !r->outcomes[0].is_left;
}

static enum status next_matches(struct op *op, struct error *err)
{
    struct matches_op *m = (struct matches_op *)op;

    (void)err;
    while (op->count < op->wanted && wire_has_more(&m->matches)) {
        const struct slice key = wire_string(&m->matches);
        row_unpack(op_own_rows(op) + op->count++, key, &m->matches);
    }
    return op->count ? OK : END;
}

static enum status next_count(struct op *op, struct error *err)
{
    (void)err;
    op_own_rows(op)[op->count++] = ((struct matches_op *)op)->total;
    op->has_ended = true;
    return OK;
}

enum status round_next(struct round *r, struct op **rows, struct error *err)
{
    while (r->outcomes_taken < r->outcome_count) {
        const struct outcome *o = r->outcomes + r->outcomes_taken++;
        if (o->is_left)
            return op_test_piece(rows, r->scan, &r->scan->splitter, o->piece, r->filter, err);
        if (!o->count)
            continue;

        struct matches_op m = {{NULL, r->only_counts ? next_count : next_matches},
                               .total = {.count = o->count, .file = r->scan->source->number}};
        if (!r->only_counts)
            m.matches = wire_of((struct slice){o->worker->matches.data + o->start, o->end - o->start});
        return op_push(rows, &m, sizeof m, err);
    }
    if (r->has_failed)
        *err = r->failure;
    return r->has_failed ? FAILED : END;
}

bool round_is_stuck(const struct round *r)
{
    return r->is_stuck;
}

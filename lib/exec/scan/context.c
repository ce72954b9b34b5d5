#include "exec/scan/context.h"

#define FIRST_STEP_BACK (4 * KIB)
#define READ_AHEAD (4 * KIB)

struct widen_op {
    struct op op;
    const struct source *source;
    struct fetcher fetcher;
    uint64_t end;     /* of the records that the indexes answer for */
    uint64_t covered; /* by the spans so far */
    bool owes_after;  /* the records after the last candidate are not among them yet */
};

struct context_op {
    struct op op;
    struct filter *filter;
    uint64_t matches_left;
    uint64_t after_left;
    uint64_t unshown; /* records since the last one that was yielded; more than any context after a gap */
    uint64_t next_offset;
    size_t memory;

    /* The last of those, from `first` on. Their texts lie end to end, from `first_text` on. */
    struct buf rows;
    struct buf texts;
    size_t first;
    size_t first_text;
};

/* Moves `*at` over records until it reaches `stop` or has passed `most`, and counts them. */
static enum status pass_records(struct widen_op *w, uint64_t *at, uint64_t stop, uint64_t most,
                                uint64_t *count, struct error *err)
{
    struct slice record;

    for (*count = 0; *at < MIN(stop, w->end) && *count < most;
         *count += !skip_of(w->source->view.layout, record))
        TRY(fetcher_record(&w->fetcher, *at, MIN(stop, *at + READ_AHEAD), &record, at, err));
    return OK;
}

/* Records cannot be told apart backwards, so this reads forwards from ever earlier checkpoints. */
static enum status find_start(struct widen_op *w, uint64_t offset, uint64_t *start, struct error *err)
{
    const uint64_t wanted = w->source->query->context_before;
    struct landmarks *landmarks = w->source->view.landmarks;
    uint64_t count = 0;

    *start = MAX(offset, w->covered);
    for (uint64_t back = FIRST_STEP_BACK; *start > w->covered && count < wanted; back *= 4) {
        struct position checkpoint = {w->covered};
        if (offset - w->covered > back)
            TRY(landmarks->checkpoint(landmarks, offset - back, &checkpoint, err));
        uint64_t at = *start = MAX(checkpoint.offset, w->covered);
        TRY(pass_records(w, &at, offset, wanted, &count, err));
    }
    return OK;
}

/* Sets `*start` to where a span begins that now ends what is covered. It may be empty. */
static enum status cover_more(struct widen_op *w, uint64_t *start, struct error *err)
{
    struct op *in = w->op.input;
    struct row next = {.offset = w->end};
    const enum status status = op_row(in, BATCH_ROWS, &next, err);
    uint64_t count;

    TRY(status);
    *start = w->covered;
    if (w->owes_after) {
        w->owes_after = false;
        in->taken -= status == OK;
        return pass_records(w, &w->covered, next.offset, w->source->query->context_after, &count, err);
    }
    if (status == END && w->source->tail.offset == NO_TAIL)
        return END;
    next.offset = MIN(next.offset, w->end);
    TRY(find_start(w, next.offset, start, err));
    w->covered = MAX(w->covered, next.offset);
    w->owes_after = true;
    return pass_records(w, &w->covered, next.stop, UINT64_MAX, &count, err);
}

static enum status step_widened(struct op *op, struct row *row, struct error *err)
{
    struct widen_op *w = (struct widen_op *)op;
    uint64_t start = w->covered;
    enum status status = OK;

    while (status == OK && start == w->covered)
        status = w->covered < w->end ? cover_more(w, &start, err) : END;
    *row = (struct row){.offset = start, .stop = w->covered, .count = 1, .file = w->source->number};
    return status;
}

static void release_widened(struct op *op)
{
    fetcher_free(&((struct widen_op *)op)->fetcher);
}

enum status op_widen(struct op **top, const struct source *s, struct error *err)
{
    const struct widen_op w = {
        {step_widened, NULL, release_widened, .path = s->path, .name = "widen to the context"},
        s,
        {&s->view},
        MIN(s->tail.offset, s->view.size),
        view_top(&s->view).offset};

    return op_push(top, &w, sizeof w, err);
}

static size_t remembered(const struct context_op *c)
{
    return BUF_COUNT(&c->rows, struct row) - c->first;
}

static void forget_all(struct context_op *c)
{
    c->rows.size = c->texts.size = c->first = c->first_text = 0;
}

static void drop_front(struct buf *b, size_t size)
{
    b->size -= size;
    memmove(b->data, b->data + size, b->size);
}

static enum status remember(struct context_op *c, const struct row *row, struct error *err)
{
    const struct source *s = c->filter->source;

    if (!s->query->context_before)
        return OK;
    if (remembered(c) == s->query->context_before)
        c->first_text += BUF_ITEMS(&c->rows, struct row)[c->first++].text.size;
    if (c->first > remembered(c)) {
        drop_front(&c->rows, c->first * sizeof *row);
        drop_front(&c->texts, c->first_text);
        c->first = c->first_text = 0;
    }
    if (remembered(c) && c->texts.size - c->first_text + remembered(c) * sizeof *row > c->memory / 2)
        return fail(err, "%s: the records that -B asks for do not fit in -S", s->path);
    buf_add(&c->rows, row, sizeof *row);
    buf_add_slice(&c->texts, row->text);
    return c->rows.failed ? fail_memory(err) : buf_check(&c->texts, err);
}

static enum status yield(struct context_op *c, struct row row, bool matches, struct error *err)
{
    row.count = matches;
    if (c->filter->query->wants_lines && !row.line)
        TRY(fetcher_line(c->filter->fetcher, row.offset, &row.line, err));
    buf_add(&c->op.own_rows, &row, sizeof row);
    return buf_check(&c->op.own_rows, err);
}

/* The texts stay where they are until the next batch. */
static enum status yield_match(struct context_op *c, const struct row *match, struct error *err)
{
    const size_t first_yielded = BUF_COUNT(&c->op.own_rows, struct row);

    for (size_t i = 0, at = c->first_text; i < remembered(c); i++) {
        struct row row = BUF_ITEMS(&c->rows, struct row)[c->first + i];
        row.text.data = c->texts.data + at;
        at += row.text.size;
        TRY(yield(c, row, false, err));
    }
    TRY(yield(c, *match, true, err));
    op_own_rows(&c->op)[first_yielded].follows_gap = c->unshown > remembered(c);
    forget_all(c);
    c->unshown = 0;
    c->matches_left--;
    c->after_left = c->filter->query->context_after;
    return OK;
}

/* As in grep, a record that matches after the limit is only context. */
static enum status take(struct context_op *c, const struct row *row, struct error *err)
{
    if (row->offset != c->next_offset) {
        forget_all(c);
        c->unshown = INT64_MAX;
    }
    c->next_offset = row->offset + row->text.size;
    if (skip_of(c->filter->encoder.set->layout, row->text))
        return OK;

    const struct batch one = {
        &c->filter->encoder, NULL,
        fetcher_piece(c->filter->fetcher, row->text, (struct position){row->offset, row->line})};
    const enum status status = c->matches_left ? filter_record(c->filter, &one, err) : END;
    if (status != END)
        return status == OK ? yield_match(c, row, err) : FAILED;
    if (c->after_left) {
        c->after_left--;
        return yield(c, *row, false, err);
    }
    c->unshown++;
    return remember(c, row, err);
}

/* A batch ends with the first record that yields anything, so no text need be copied twice. */
static enum status next_in_context(struct op *op, struct error *err)
{
    struct context_op *c = (struct context_op *)op;
    struct row row;

    op->own_rows.size = 0;
    while (!op->own_rows.size) {
        const enum status status =
            c->matches_left || c->after_left ? op_row(op->input, BATCH_ROWS, &row, err) : END;
        if (status != OK)
            return status;
        TRY(take(c, &row, err));
    }
    op->rows = op_own_rows(op);
    op->count = BUF_COUNT(&op->own_rows, struct row);
    return OK;
}

static void release_context(struct op *op)
{
    buf_free(&((struct context_op *)op)->rows);
    buf_free(&((struct context_op *)op)->texts);
}

enum status op_context(struct op **top, struct filter *f, uint64_t limit, size_t memory, struct error *err)
{
    const struct context_op c = {
        {NULL, next_in_context, release_context, .path = f->fetcher->view->table->path, .name = "context"},
        f,
        limit,
        .next_offset = UINT64_MAX,
        .memory = memory};

    return op_push(top, &c, sizeof c, err);
}

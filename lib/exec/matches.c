#include "exec/matches.h"

#include "exec/order/order.h"
#include "exec/project.h"
#include "exec/scan/prefilter.h"
#include "exec/summary/describe.h"
#include "exec/summary/groups.h"

#define BATCH_BYTES (64 * KIB) /* of keys and projected text, which can be far longer than their records */
#define SPARSE 4 /* where fewer than this fraction hold a literal, it is not worth marking all fields */
#define READ_IN_VAIN 16 /* under a limit, a batch is at most this fraction of the records before it */

enum yield { YIELD_ROWS, YIELD_TEXT, YIELD_COUNT, YIELD_GROUPS, YIELD_ORDER };

struct matches_op {
    struct op op;
    struct filter *filter;
    enum filter_mode mode;
    enum yield yield;
    bool projects;
    bool wants_lines;
    bool has_elements;
    struct error *failure; /* that is due after the chosen rows; or NULL */

    struct batch batch;
    struct chosen chosen; /* its matches */
    size_t taken;         /* of those */
    struct row row;       /* the last that was, unless it is made in place */
    struct bst elements;  /* of that */
    const struct bst_node *element;

    /* For a piece. */
    struct splitter *splitter;
    struct skimmer skimmer;
    struct piece rest;
    struct piece split;   /* from the splitter's first record on */
    struct piece counted; /* from the last whose line is known */
    uint64_t stop;
    struct chosen untested;
    uint16_t *rows;
    uint16_t only_row; /* instead */
};

/* ---- Taking the matches. The bytes of all rows lie end to end, and get their addresses when the batch is
 * done. */

/* `offset` is that of the first. */
static void add_to_total(struct matches_op *o, uint64_t count, uint64_t offset)
{
    struct row *total = op_own_rows(&o->op);

    if (!o->op.count)
        *total = (struct row){
            .offset = offset, .file = o->filter->source->number, .is_projected = o->yield == YIELD_TEXT};
    o->op.count = 1;
    total->count += count;
    total->text.size = o->op.own_bytes.size;
}

/* Where the next row is put together. */
static struct row *next_row(struct matches_op *o)
{
    return o->yield == YIELD_ROWS && !o->has_elements ? op_own_rows(&o->op) + o->op.count : &o->row;
}

/* For so many bytes that are made of the record that the cutter stands at. */
ALWAYS_INLINE enum status admit(const struct matches_op *o, size_t size, struct error *err)
{
    const struct query *q = LIKELY(size < BATCH_BYTES) ? NULL : o->filter->query;

    return !q || budget_admit(q->cap, size, query_copies(q), err) == OK ? OK : batch_blame(&o->batch, err);
}

/* For the match that was taken last. Returns END, or fails, with nothing added. */
ALWAYS_INLINE enum status project(struct matches_op *o, const struct row *row, size_t start, bool is_alone,
                                  struct error *err)
{
    const struct match m = {o->filter, row,
                            is_alone ? (struct chosen){o->chosen.rows + o->taken - 1, 1} : o->chosen,
                            is_alone ? 0 : o->taken - 1};
    enum status status = (is_alone ? project_record : project_output)(&m, &o->op.own_bytes, err);

    if (status == OK && admit(o, o->op.own_bytes.size - start, err) == FAILED)
        status = FAILED;
    if (UNLIKELY(status != OK))
        o->op.own_bytes.size = start;
    return status;
}

/* Passes that row on, with the filter's key. */
static enum status add_row(struct matches_op *o, struct error *err)
{
    const struct query *q = o->filter->query;
    struct buf *bytes = &o->op.own_bytes;
    const size_t start = bytes->size;
    struct row *row = next_row(o);

    if (!row->line && q->wants_lines)
        TRY(fetcher_line(o->filter->fetcher, row->offset, &row->line, err));
    buf_add_padded(bytes, buf_slice(&o->filter->key));

    const size_t text_at = bytes->size;
    const bool projects = o->projects && !row->is_projected;
    const enum status status = projects ? project(o, row, start, true, err) : OK;
    if (status != OK)
        return status == END ? OK : FAILED;
    if (o->yield != YIELD_ROWS) {
        if (o->yield == YIELD_TEXT && !projects)
            buf_add_padded(bytes, row->text);
        add_to_total(o, 1, row->offset);
        return OK;
    }
    if (o->has_elements)
        *(row = op_own_rows(&o->op) + o->op.count) = o->row;
    o->op.count++;
    row->stop = row->offset + 1;
    row->key.size = text_at - start;
    row->is_projected |= projects;
    if (projects)
        row->text = (struct slice){NULL, bytes->size - text_at};
    else if (!q->wants_text || o->mode == FILTER_KEYS)
        row->text.size = 0;
    return OK;
}

static enum status add_element(struct matches_op *o, struct error *err)
{
    buf_set(&o->filter->key, bst_node_string(o->element));
    o->element = bst_node_step(o->element, false);
    return add_row(o, err);
}

static enum status fail_stale(const struct matches_op *o, struct error *err)
{
    return table_fail_stale(o->filter->fetcher->view->table, "a record that it leads to has been overwritten",
                            err);
}

/* Describes one of the splitter's records. */
ALWAYS_INLINE void locate(struct matches_op *o, size_t i, struct row *row)
{
    const struct splitter *s = o->splitter;

    *row = (struct row){splitter_record(s, i), .offset = o->split.offset + s->ends[i], .count = 1,
                        .file = o->filter->source->number};
    if (LIKELY(!o->wants_lines))
        return;
    row->line = o->counted.line =
        s->spans_lines ? piece_line_at(&o->counted, s->layout, row->text.data) : o->split.line + i;
    o->counted.text = row->text;
}

static enum status take_one(struct matches_op *o, struct error *err)
{
    const size_t row = o->chosen.rows[o->taken++];

    if (o->batch.records) {
        locate(o, row, next_row(o));
        batch_seek(&o->batch, row);
    }
    if (!o->filter->plan->condition->order_count)
        return add_row(o, err);

    const struct slice wanted = o->mode == FILTER_VERIFY ? next_row(o)->key : (struct slice){0};
    const enum status status =
        o->has_elements ? filter_element_keys(o->filter, &o->batch, o->mode, wanted, &o->elements, err)
                        : filter_key(o->filter, &o->batch, o->mode, wanted, err);
    if (status != OK)
        return status == FAILED ? FAILED : o->mode == FILTER_VERIFY ? fail_stale(o, err) : OK;
    TRY(admit(o,
              o->filter->key.size + (o->filter->query->wants_text && !o->projects
                                         ? o->batch.piece.text.size * !o->batch.records
                                         : 0),
              err));
    o->element = o->has_elements ? bst_seek(&o->elements, (struct slice){0}, false) : NULL;
    return o->element ? OK : add_row(o, err);
}

static enum status take_text(struct matches_op *o, struct error *err)
{
    struct buf *bytes = &o->op.own_bytes;
    const uint64_t offset = o->split.offset + o->splitter->ends[o->chosen.rows[o->taken]];
    enum status status = OK;
    size_t count = 0;

    for (; !o->projects && o->taken < o->chosen.count; count++)
        buf_add_padded(bytes, splitter_record(o->splitter, o->chosen.rows[o->taken++]));
    for (; o->taken < o->chosen.count && bytes->size < BATCH_BYTES; count++) {
        const size_t row = o->chosen.rows[o->taken++];
        if (UNLIKELY(o->filter->plan->output->prefixes))
            locate(o, row, &o->row);
        batch_seek(&o->batch, row);
        if ((status = project(o, &o->row, bytes->size, false, err)) != OK)
            break;
    }
    if (count)
        add_to_total(o, count, offset);
    return status;
}

static enum status take_into_groups(struct matches_op *o, struct error *err)
{
    struct groups *g = o->filter->groups;

    evaluator_begin(&o->filter->evaluator, &o->batch);
    if (g->summary->description) {
        o->taken = o->chosen.count;
        return description_add(g->summary->description, g, &o->filter->projection, &o->chosen, err);
    }
    TRY(groups_evaluate(g, &o->filter->projection, &o->chosen, err));
    if (!o->batch.records || o->splitter->ends[o->splitter->count] > BATCH_BYTES) /* then it has few rows */
        for (size_t i = 0; i < o->chosen.count; i++) {
            batch_seek(&o->batch, o->chosen.rows[i]);
            TRY(admit(o, groups_size_of(g, i), err));
        }
    return groups_update(g, o->taken = o->chosen.count, err);
}

static enum status write_to_order(void *context, size_t place, struct row *row, struct error *err)
{
    struct matches_op *o = context;

    o->taken = place + 1;
    o->op.own_bytes.size = 0;
    if (o->batch.records)
        locate(o, o->chosen.rows[place], &o->row);
    batch_seek(&o->batch, o->chosen.rows[place]);
    if (!o->row.line && o->wants_lines)
        TRY(fetcher_line(o->filter->fetcher, o->row.offset, &o->row.line, err));
    *row = o->row;
    if (!o->filter->plan->output)
        return admit(o, row->text.size, err);
    TRY(project(o, row, 0, false, err));
    row->text = buf_slice(&o->op.own_bytes);
    return buf_check(&o->op.own_bytes, err);
}

static enum status take_into_order(struct matches_op *o, struct error *err)
{
    evaluator_begin(&o->filter->evaluator, &o->batch);

    const enum status status =
        order_take(o->filter->order, &o->filter->projection, &o->chosen, write_to_order, o, err);
    o->taken = o->chosen.count;
    return status;
}

static enum status take_chosen(struct matches_op *o, struct error *err)
{
    if (o->yield == YIELD_GROUPS)
        return take_into_groups(o, err);
    if (o->yield == YIELD_ORDER)
        return take_into_order(o, err);
    if (o->yield == YIELD_TEXT && o->batch.records)
        return take_text(o, err);
    if (o->yield != YIELD_COUNT)
        return take_one(o, err);
    add_to_total(o, o->taken = o->chosen.count, 0);
    return OK;
}

/* ---- Testing the next records. Each returns END if there are none for now. */

static enum status defer(struct matches_op *o, const struct error *why, struct error *err)
{
    if (!o->failure && !(o->failure = malloc(sizeof *o->failure)))
        return fail_memory(err);
    *o->failure = *why;
    return OK;
}

/* Makes a row the batch. */
static void stand_at(struct matches_op *o, const struct row *row)
{
    o->batch.piece.text = row->text;
    o->batch.piece.offset = row->offset;
    o->batch.piece.line = row->line;
}

/* A batch ends with that of the input, so the text need not be copied. */
static enum status test_row(struct matches_op *o, struct error *err)
{
    struct filter *f = o->filter;
    struct op *in = o->op.input;
    enum status status = in->taken < in->count ? OK : o->op.count ? END : op_next(in, o->op.wanted, err);

    if (status != OK)
        return status;
    if (o->mode == FILTER_TRUST && !in->taken && !table_is_unchanged(f->fetcher->view->table))
        o->mode = FILTER_VERIFY;

    const struct row *row = in->rows + in->taken++;
    *next_row(o) = *row;
    if (row->is_projected) /* a scan has tested it */
        buf_set(&f->key, row->key);
    if (row->is_projected || o->mode == FILTER_TRUST)
        return add_row(o, err);
    stand_at(o, row);
    TRY(status = filter_record(f, &o->batch, err));
    o->chosen = (struct chosen){&o->only_row, status == OK};
    o->taken = 0;
    return status == END && o->mode == FILTER_VERIFY ? fail_stale(o, err) : OK;
}

static uint64_t find_line(const struct piece *record)
{
    const struct matches_op *o = record->finder;

    return piece_line_at(&o->split, o->splitter->layout, record->text.data);
}

/* Else a log's values are better found only when a test has passed. */
static bool needs_all_values(const struct matches_op *o)
{
    const struct query *q = o->filter->query;

    return o->yield == YIELD_GROUPS && !q->stage->where && !q->describes && !q->lookup &&
           cutter_can_hold(&o->filter->encoder.cutter);
}

static enum status split(struct matches_op *o, struct error *err)
{
    struct splitter *s = o->splitter;

    TRY(prefilter_skim(&o->skimmer, filter_literals(o->filter), s, &o->rest, err));
    if (!o->rest.text.size || o->rest.offset >= o->stop)
        return END;
    o->split = o->counted = o->rest;
    TRY(splitter_split(s, &o->rest, err));
    splitter_advance(s, &o->rest);
    o->untested.rows = o->rows;
    prefilter(s, filter_literals(o->filter), &o->untested);
    s->wants_fields = o->filter->encoder.cutter.wanted && o->untested.count * SPARSE >= s->count;
    while (o->untested.count && o->split.offset + s->ends[o->rows[o->untested.count - 1]] >= o->stop)
        o->untested.count--;
    o->batch.records = batch_takes_all(&o->filter->encoder, s) || needs_all_values(o) ? s : NULL;
    o->batch.piece = o->split;
    o->batch.piece.find_line = find_line;
    o->batch.piece.finder = o;
    return OK;
}

static enum status test_split(struct matches_op *o, struct error *err)
{
    struct filter *f = o->filter;
    const uint64_t most = f->query->limit == UINT64_MAX ? MOST_ROWS
                                                        : MAX(MIN(f->query->limit, o->op.wanted),
                                                              f->encoder.statistics.records / READ_IN_VAIN);

    if (!o->untested.count)
        return split(o, err);
    o->chosen = (struct chosen){
        o->untested.rows,
        o->batch.records ? (size_t)MIN(o->untested.count, clamp((size_t)most, 1, f->projection.most_rows))
                         : 1};
    o->untested = (struct chosen){o->untested.rows + o->chosen.count, o->untested.count - o->chosen.count};
    if (!o->batch.records) {
        locate(o, *o->chosen.rows, next_row(o));
        stand_at(o, next_row(o));
    }
    o->taken = 0;
    filter_batch(f, &o->batch, &o->chosen);
    if (o->yield == YIELD_TEXT && o->projects && o->batch.records)
        projection_compute(&f->projection, 0, items_count(&f->projection.stage->items), &o->chosen);
    return UNLIKELY(f->evaluator.failed_row != NO_ROW) ? defer(o, &f->evaluator.error, err) : OK;
}

/* ---- The operator */

static bool has_room(const struct matches_op *o)
{
    const struct op *op = &o->op;

    if (!op->count)
        return true;
    if (o->yield != YIELD_COUNT)
        return op->own_bytes.size < BATCH_BYTES && (o->yield == YIELD_TEXT || op->count < op->wanted);
    return o->filter->query->limit == UINT64_MAX ||
           op->rows->count < MIN(op->wanted, o->filter->query->limit);
}

static enum status fill(struct matches_op *o, struct error *err)
{
    enum status status = OK;

    while (status == OK && has_room(o)) {
        if (o->element)
            status = add_element(o, err);
        else if (o->taken < o->chosen.count)
            status = take_chosen(o, err);
        else if (!o->failure)
            status = o->splitter ? test_split(o, err) : test_row(o, err);
        else
            break;
    }
    if (status == OK && !o->op.count) {
        *err = *o->failure;
        return FAILED;
    }
    return status;
}

/* The rows before one that fails are yielded first, since they may be all that is wanted. */
static enum status next_matches(struct op *op, struct error *err)
{
    struct matches_op *o = (struct matches_op *)op;
    struct row *rows = op_own_rows(op);

    op->own_bytes.size = 0;

    const enum status status = buf_reserve(&op->own_bytes, 0) ? fill(o, err) : fail_memory(err);
    if (!op->count)
        return status;
    if (status == FAILED) {
        TRY(defer(o, err, err));
        o->element = NULL;
        o->chosen.count = 0;
    }
    for (size_t i = 0, at = 0; i < op->count; i++) {
        rows[i].key.data = rows[i].key.size ? op->own_bytes.data + at : NULL;
        at += rows[i].key.size;
        if (!rows[i].text.data && rows[i].is_projected) {
            rows[i].text.data = op->own_bytes.data + at;
            at += rows[i].text.size;
        }
    }
    TRY(buf_check(&o->filter->key, err));
    return buf_check(&op->own_bytes, err);
}

static void release(struct op *op)
{
    struct matches_op *o = (struct matches_op *)op;

    bst_free(&o->elements);
    free(o->failure);
    free(o->rows);
}

static enum yield choose_yield(const struct filter *f, bool has_elements)
{
    const struct query *q = f->query;

    if (f->groups && !has_elements && (q->wants_text || q->tallies))
        return YIELD_GROUPS;
    if (f->order)
        return YIELD_ORDER;
    if (f->plan->condition->order_count || q->side || q->stage->order.size)
        return YIELD_ROWS;
    if (!q->wants_text)
        return YIELD_COUNT;
    return query_prints_in_bulk(q) ? YIELD_TEXT : YIELD_ROWS;
}

enum status op_filter(struct op **top, struct filter *f, enum filter_mode mode, struct error *err)
{
    const struct condition *c = f->plan->condition;
    const struct query *q = c->source->query;
    const bool is_keyed_again = mode == FILTER_KEYS || (mode == FILTER_TEST && c->binding->moves_gaps);
    const bool has_elements = c->order_count && key_has_elements(c->keys.layout, keyset_key(&c->keys, 0));
    const struct matches_op like = {{NULL, next_matches, release, .path = c->source->path, .name = "filter"},
                                    f,
                                    mode,
                                    choose_yield(f, has_elements),
                                    (f->plan->output || q->stage->order.size) && q->wants_text &&
                                        !is_keyed_again,
                                    q->wants_lines,
                                    has_elements};

    TRY(op_push(top, &like, sizeof like, err));

    struct matches_op *o = (struct matches_op *)*top;
    o->batch =
        (struct batch){&f->encoder, NULL, fetcher_piece(f->fetcher, (struct slice){0}, (struct position){0})};
    return OK;
}

enum status op_filter_piece(struct op **top, struct filter *f, struct splitter *splitter, struct piece piece,
                            uint64_t stop, struct error *err)
{
    TRY(op_filter(top, f, FILTER_TEST, err));

    struct matches_op *o = (struct matches_op *)*top;
    o->splitter = splitter;
    o->rest = piece;
    o->stop = stop;
    return (o->rows = malloc(MOST_ROWS * sizeof *o->rows)) ? OK : fail_memory(err);
}

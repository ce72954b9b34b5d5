/* The operator of filter.h: which rows pass, and the keys that they get. filter.c tests the expression. */
#include "base/bst.h"
#include "exec/filter.h"
#include "exec/project.h"

#define BATCH_BYTES (64 * KIB) /* of keys and shaped text, which can be far longer than their records */

struct filter_op {
    struct op op;
    struct filter *filter;
    enum filter_mode mode;
    struct piece record; /* the one being tested */
    bool shapes;

    /* For a key with elements: those of the last row, and the next to give. */
    bool has_elements;
    struct bst elements;
    const struct bst_node *element;
};

/* Sets `key`. A lookup's starts with its class. With `ranks_gaps`, missing values are in their place for the
 * output. */
static enum status make_key(struct filter *f, const struct piece *record, bool ranks_gaps, struct error *err)
{
    const struct condition *c = f->plan->condition;
    const struct query *q = c->source->query;
    enum parse_result result;

    f->key.size = 0;
    f->encoder.first_missing = false;
    buf_add(&f->key, &(const uint8_t){CLASS_PRESENT}, q->lookup != LOOKUP_NONE);
    for (size_t k = 0; k < c->order_count; k++) {
        const size_t start = f->key.size;
        TRY(filter_encode(f, record, k, &f->key, &result, err));
        if (ranks_gaps)
            value_place_gaps(q->settings.gaps, keyset_key(&c->keys, k), result, q->backwards, &f->key, start);
    }
    return OK;
}

/* A lookup's key is its condition too. Returns END if the record's is not asked for, or is not `wanted`. */
static enum status select_key(struct filter *f, const struct piece *record, enum filter_mode mode,
                              struct slice wanted, struct error *err)
{
    const struct query *q = f->plan->condition->source->query;

    TRY(make_key(f, record, q->tallies, err));
    if (q->lookup &&
        (f->encoder.first_missing || (mode != FILTER_KEYS && !wanted.size &&
                                      !intervals_hold(&f->plan->root->ranges, buf_slice(&f->key)))))
        return END;
    if (q->backwards)
        value_reverse(&f->key, 0);
    if (wanted.size && !slice_equal(wanted, buf_slice(&f->key)))
        return END;
    if (mode == FILTER_VERIFY && f->plan->condition->binding->moves_gaps) {
        TRY(make_key(f, record, true, err));
        if (q->backwards)
            value_reverse(&f->key, 0);
    }
    return OK;
}

static void take_element(struct filter_op *o)
{
    buf_set(&o->filter->key, bst_node_string(o->element));
    o->element = bst_node_step(o->element, false);
}

NEVER_INLINE enum status select_elements(struct filter_op *o, const struct piece *record, struct slice wanted,
                                         struct error *err)
{
    bst_free(&o->elements);
    do {
        const enum status status = select_key(o->filter, record, o->mode, wanted, err);
        TRY(status);
        if (status == OK)
            TRY(bst_insert(&o->elements, buf_slice(&o->filter->key), err));
    } while (encoder_next_element(&o->filter->encoder, 0));
    if (!(o->element = bst_seek(&o->elements, (struct slice){0}, false)))
        return END;
    take_element(o);
    return OK;
}

/* Leaves the key in the filter's. `wanted` is the one that an index has for the record, or empty. */
static enum status test_record(struct filter_op *o, const struct piece *record, struct slice wanted,
                               struct error *err)
{
    struct filter *f = o->filter;
    const struct condition *c = f->plan->condition;
    enum status status = filter_record(f, record, err);

    if (status == OK && c->order_count)
        status = o->has_elements ? select_elements(o, record, wanted, err)
                                 : select_key(f, record, o->mode, wanted, err);
    return f->values[0].failed || f->key.failed || f->encoder.cutter.scratch.failed ? fail_memory(err)
                                                                                    : status;
}

enum status filter_test(struct filter *f, const struct row *row, struct error *err)
{
    const struct piece record =
        fetcher_piece(f->fetcher, row->text, (struct position){row->offset, row->line});

    return test_record(&(struct filter_op){.filter = f, .mode = FILTER_TEST}, &record, (struct slice){0},
                       err);
}

/* Returns END if the row does not pass. Else its key is left in the filter's.
 */
static enum status filter_row(struct filter_op *o, const struct row *row, struct error *err)
{
    struct filter *f = o->filter;
    enum status status = OK;

    if (row->is_projected) { /* a scan has tested it */
        buf_set(&f->key, row->key);
    } else if (o->mode != FILTER_TRUST) {
        o->record.text = row->text;
        o->record.offset = row->offset;
        o->record.line = row->line;
        status = test_record(o, &o->record, o->mode == FILTER_VERIFY ? row->key : (struct slice){0}, err);
    }
    if (o->mode == FILTER_VERIFY && status == END)
        return table_fail_stale(f->fetcher->view->table, "a record that it leads to has been overwritten",
                                err);
    return status;
}

/* Passes the input's last row on. Its key, and any text that is shaped here, go to the operator's bytes. */
static enum status add_row(struct filter_op *o, bool keeps_text, struct error *err)
{
    struct buf *bytes = &o->op.own_bytes;
    struct row *row = op_own_rows(&o->op) + o->op.count++;

    *row = o->op.input->rows[o->op.input->taken - 1];
    if (!row->line && o->filter->plan->condition->source->query->wants_lines)
        TRY(fetcher_line(o->filter->fetcher, row->offset, &row->line, err));
    row->stop = row->offset + 1;
    row->text.size *= keeps_text;
    row->key.size = o->filter->key.size;
    buf_add_padded(bytes, buf_slice(&o->filter->key));
    if (o->shapes && !row->is_projected) {
        const size_t start = bytes->size;
        const enum status status = shape_record(o->filter, &o->record, row, bytes, err);
        TRY(status);
        if (status == END) {
            bytes->size = start - row->key.size;
            o->op.count--;
            return OK;
        }
        row->text = (struct slice){NULL, bytes->size - start};
        row->is_projected = true;
    }
    return OK;
}

/* A batch ends with that of the input, so the text need not be copied. */
static enum status next_filtered(struct op *op, struct error *err)
{
    struct filter_op *o = (struct filter_op *)op;
    const bool keeps_text = o->filter->plan->condition->source->query->wants_text && o->mode != FILTER_KEYS;
    struct row *rows = op_own_rows(op);
    struct op *in = op->input;

    op->own_bytes.size = 0;
    while (!op->count || (op->count < op->wanted && op->own_bytes.size < BATCH_BYTES &&
                          (o->element || in->taken < in->count))) {
        enum status status = OK;
        if (o->element) {
            take_element(o);
        } else {
            if (in->taken == in->count && (status = op_next(in, op->wanted, err)) != OK)
                return status;
            if (o->mode == FILTER_TRUST && !in->taken && !table_is_unchanged(o->filter->fetcher->view->table))
                o->mode = FILTER_VERIFY;
            TRY(status = filter_row(o, in->rows + in->taken++, err));
        }
        if (status == OK)
            TRY(add_row(o, keeps_text, err));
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

static void release_filter(struct op *op)
{
    bst_free(&((struct filter_op *)op)->elements);
}

enum status op_filter_like(struct op **top, struct filter *f, enum filter_mode mode, struct piece like,
                           struct error *err)
{
    const struct condition *c = f->plan->condition;
    const struct query *q = c->source->query;
    const bool is_keyed_again = mode == FILTER_KEYS || (mode == FILTER_TEST && c->binding->moves_gaps);
    const bool has_elements = c->order_count && key_has_elements(c->keys.layout, keyset_key(&c->keys, 0));
    const bool shapes = q->tallies ? keyset_key(&c->keys, 0)->modifiers & MOD_INFERRED && !has_elements
                                   : f->plan->output && q->wants_text && !is_keyed_again;
    const struct filter_op o = {{NULL, next_filtered, release_filter, .path = f->fetcher->view->table->path},
                                f,
                                mode,
                                like,
                                shapes,
                                has_elements};

    return op_push(top, &o, sizeof o, err);
}

enum status op_filter(struct op **top, struct filter *f, enum filter_mode mode, struct error *err)
{
    return op_filter_like(top, f, mode, fetcher_piece(f->fetcher, (struct slice){0}, (struct position){0}),
                          err);
}

#include "exec/filter.h"

#include <inttypes.h>

#include "key/guess.h"
#include "key/text.h"

#define SAMPLE (16 * KIB)

struct filter_op {
    struct op op;
    struct filter *filter;
    enum filter_mode mode;
};

enum status filter_open(struct filter *f, struct plan *p, struct fetcher *fetcher, struct error *err)
{
    const struct buf *tests = &p->condition->tests;

    *f = (struct filter){p, fetcher,
                         .matchers = calloc(BUF_COUNT(tests, struct test) + 1, sizeof(struct matcher *))};
    if (!f->matchers)
        return fail_memory(err);
    for (size_t i = 0; i < BUF_COUNT(tests, struct test); i++)
        if (BUF_ITEMS(tests, struct test)[i].pattern)
            TRY(matcher_open(&f->matchers[i], BUF_ITEMS(tests, struct test)[i].pattern, err));
    return encoder_open(&f->encoder, &p->condition->keys, err);
}

void filter_close(struct filter *f)
{
    for (size_t i = 0; f->matchers && i < BUF_COUNT(&f->plan->condition->tests, struct test); i++)
        matcher_close(f->matchers[i]);
    free(f->matchers);
    encoder_close(&f->encoder);
    buf_free(&f->values[0]);
    buf_free(&f->values[1]);
    buf_free(&f->key);
}

/* Appends a key of the record that was cut last. A value that depends on an open reading has it settled. */
static enum status encode(struct filter *f, const struct piece *record, size_t key, struct buf *out,
                          struct error *err)
{
    struct condition *c = f->plan->condition;
    const size_t start = out->size;

    TRY(encoder_encode_key(&f->encoder, record, key, out, &(enum verdict){0}, err));
    if (LIKELY(!f->encoder.needs_reading))
        return buf_check(out, err);
    f->encoder.needs_reading = false;
    TRY(buf_check(out, err));
    TRY(condition_settle(c, key, err));
    if (!keyset_key(&c->keys, key)->reading)
        return tally_require_reading(&f->encoder.tally, &c->keys, key, err);
    out->size = start;
    return encode(f, record, key, out, err);
}

/* Sets one of the two values to a text as this key would encode it, and notes nothing of it. */
static enum verdict encode_as(struct filter *f, const struct key *key, struct slice text, size_t side)
{
    f->values[side].size = 0;
    return value_encode(f->encoder.set, key, text, &f->values[side], &f->encoder.scratch);
}

/* Whether the encoded values pass. A typed one that is empty or does not parse is in no order. */
static bool values_pass(const struct filter *f, const struct test *t, const struct key *key)
{
    const struct slice value = buf_slice(&f->values[0]);
    const struct slice other = buf_slice(&f->values[1]);

    if (t->other == NO_KEY)
        return intervals_hold(&t->values, value);

    const int order = slice_compare(value, other);
    if (t->kind == TEST_IN)
        return !order;
    if (key_is_typed(key) && (MIN(value.data[0], other.data[0]) == KEY_EMPTY_BYTE ||
                              MAX(value.data[0], other.data[0]) == KEY_INVALID_BYTE))
        return false;
    return order ? (order < 0) == (t->kind <= TEST_UP_TO) : t->kind == TEST_UP_TO || t->kind == TEST_FROM;
}

static bool has_word(struct filter *f, const struct key *key, struct slice text, struct slice wanted)
{
    for (struct slice word; (word = text_next_word(&text)).size;) {
        encode_as(f, key, word, 0);
        if (slice_equal(buf_slice(&f->values[0]), wanted))
            return true;
    }
    return false;
}

/* OK if the record passes, and END if not. */
static enum status run_test(struct filter *f, const struct expr *test, const struct piece *record,
                            struct error *err)
{
    const struct test *t = condition_test(f->plan->condition, test);
    const struct key *key = keyset_key(f->encoder.set, t->key);
    bool passes = true;

    if (t->kind >= TEST_MATCH) {
        const struct slice text = encoder_text(&f->encoder, t->key);
        const enum status status =
            t->pattern ? matcher_search(f->matchers[test->number], text.data ? text : slice_of(""), err) : OK;
        for (size_t i = 0; passes && i < intervals_count(&t->values); i++)
            passes = has_word(f, key, text, intervals_cut(&t->values, 2 * i).prefix);
        return status == FAILED ? piece_blame(record, f->encoder.set->layout, record->text.data, err)
               : passes         ? status
                                : END;
    }
    f->values[0].size = f->values[1].size = 0;
    TRY(encode(f, record, t->key, &f->values[0], err));
    if (t->other != NO_KEY)
        TRY(encode(f, record, t->other, &f->values[1], err));
    return values_pass(f, t, key) ? OK : END;
}

static enum status evaluate(struct filter *f, const struct expr *e, const struct piece *record,
                            struct error *err)
{
    const enum status undecided = e->kind == EXPR_AND ? OK : END;
    enum status status = undecided;

    if (e->kind == EXPR_TEST) {
        TRY(status = run_test(f, e, record, err));
        return (status == OK) != e->negated ? OK : END;
    }
    for (size_t i = 0; status == undecided && i < expr_list_count(&e->children); i++)
        status = evaluate(f, expr_list_item(&e->children, i), record, err);
    return status;
}

/* OK or END as the record passes the test when read as this key; FAILED if it has no such value. */
static enum status passes_as(struct filter *f, const struct test *t, const struct key *key)
{
    for (size_t side = 0; side < (t->other == NO_KEY ? 1U : 2U); side++) {
        const enum verdict verdict =
            encode_as(f, key, encoder_text(&f->encoder, side ? t->other : t->key), side);
        if (verdict == VERDICT_EMPTY || verdict == VERDICT_INVALID || f->values[side].failed)
            return FAILED;
    }
    return values_pass(f, t, key) ? OK : END;
}

/* Warns if a type would change the answer for the record, or for others that are written like it. */
static void weigh_doubts(struct filter *f, const struct piece *record, bool stands_for_others)
{
    const struct condition *c = f->plan->condition;

    for (size_t i = 0; i < BUF_COUNT(&c->doubts, struct doubt); i++) {
        const struct doubt *d = BUF_ITEMS(&c->doubts, struct doubt) + i;
        const struct slice text = encoder_text(&f->encoder, d->typed.key);
        const bool is_beyond_doubt = d->column->has_warned || (d->has_plain_values && is_plain_integer(text));
        const enum status typed = is_beyond_doubt ? FAILED : passes_as(f, &d->typed, &d->typed_key);
        if (typed == FAILED)
            continue;
        const bool differs = typed != passes_as(f, &d->as_text, keyset_key(&c->keys, d->as_text.key));
        if (!differs && !(stands_for_others && d->value.size && d->typed_key.modifiers == MOD_NUMERIC &&
                          numbers_are_written_unlike(text, buf_slice(&d->value), d->typed.kind != TEST_IN)))
            continue;
        struct buf name = {0};
        key_describe(&d->typed_key, &name);
        note("%s:%" PRIu64 ": warning: the column is compared as text, but a value such as '%.*s' answers "
             "differently as %s; for that, %s %s",
             record->file, piece_line_at(record, c->keys.layout, record->text.data), SLICE_SHOWN(text),
             key_type_name(&d->typed_key), c->source->query->lookup ? "index" : "write", buf_string(&name));
        d->column->has_warned = true;
        buf_free(&name);
    }
}

static enum status sample_record(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct filter *f = context;

    (void)lines;
    TRY(cutter_cut(&f->encoder.cutter, layout_body(f->encoder.set->layout, record->text), err));
    weigh_doubts(f, record, f->fetcher->view->size > SAMPLE);
    return OK;
}

enum status filter_sample(struct filter *f, struct error *err)
{
    const struct condition *c = f->plan->condition;

    return c->doubts.size ? source_sample(c->source, SAMPLE, sample_record, f, err) : OK;
}

/* Leaves the key in `key`. A lookup's starts with its class, and is its condition too. */
static enum status test_record(struct filter *f, const struct piece *record, enum filter_mode mode,
                               struct error *err)
{
    const struct condition *c = f->plan->condition;
    const struct query *q = c->source->query;

    TRY(encoder_cut(&f->encoder, record, record->text, err));
    if (c->doubts.size && mode != FILTER_VERIFY)
        weigh_doubts(f, record, false);

    enum status status = q->where.root ? evaluate(f, q->where.root, record, err) : OK;
    if (status == OK && c->order_count) {
        f->key.size = 0;
        buf_add(&f->key, &(const uint8_t){CLASS_PRESENT}, q->lookup != LOOKUP_NONE);
        for (size_t k = 0; k < c->order_count; k++)
            TRY(encode(f, record, k, &f->key, err));
        if (q->lookup &&
            (f->encoder.first_missing ||
             (mode != FILTER_KEYS && !intervals_hold(&f->plan->root->ranges, buf_slice(&f->key)))))
            status = END;
        if (q->backwards)
            value_reverse(&f->key, 0);
    }
    return f->values[0].failed || f->encoder.cutter.scratch.failed ? fail_memory(err) : status;
}

/* Returns END if the row does not pass. Its key is added to `keys`, and only its size is set. */
static enum status filter_row(struct filter *f, enum filter_mode mode, struct row *row, struct buf *keys,
                              struct error *err)
{
    const struct query *q = f->plan->condition->source->query;
    const struct piece record =
        fetcher_piece(f->fetcher, row->text, (struct position){row->offset, row->line});
    const enum status status = mode == FILTER_TRUST ? OK : test_record(f, &record, mode, err);

    if (mode == FILTER_VERIFY && status != FAILED &&
        (status == END || (row->key.size && !slice_equal(row->key, buf_slice(&f->key)))))
        return table_fail_stale(f->fetcher->view->table, "a record that it leads to has been overwritten",
                                err);
    if (status != OK)
        return status;
    buf_add_slice(keys, buf_slice(&f->key));
    row->key.size = f->key.size;
    row->stop = row->offset + 1;
    row->text.size *= q->wants_text && mode != FILTER_KEYS;
    return q->wants_lines && !row->line ? fetcher_line(f->fetcher, row->offset, &row->line, err) : OK;
}

/* A batch ends with that of the input, so the text need not be copied. */
static enum status next_filtered(struct op *op, struct error *err)
{
    struct filter_op *o = (struct filter_op *)op;
    struct row *rows = op_own_rows(op);

    op->own_bytes.size = 0;
    while (!op->count || (op->count < op->wanted && op->input->taken < op->input->count)) {
        enum status status = op_row(op->input, op->wanted, rows + op->count, err);
        if (status != OK)
            return status;
        if (o->mode == FILTER_TRUST && op->input->taken == 1 &&
            !table_is_unchanged(o->filter->fetcher->view->table))
            o->mode = FILTER_VERIFY;
        TRY(status = filter_row(o->filter, o->mode, rows + op->count, &op->own_bytes, err));
        op->count += status == OK;
    }
    for (size_t i = 0, at = 0; i < op->count; at += rows[i++].key.size)
        rows[i].key.data = op->own_bytes.data + at;
    return buf_check(&op->own_bytes, err);
}

enum status op_filter(struct op **top, struct filter *f, enum filter_mode mode, struct error *err)
{
    const struct filter_op o = {{NULL, next_filtered, .path = f->fetcher->view->table->path}, f, mode};

    return op_push(top, &o, sizeof o, err);
}

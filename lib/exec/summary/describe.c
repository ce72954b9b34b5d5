#include "exec/summary/describe.h"

#include "format/log/log_cutter.h"
#include "format/write/json_writer.h"
#include "types/text.h"

#include <stdio.h>

/* The items of the summary. A column's key is text: its number from 1 in so many letters, or LATE and its
 * path. Number 0 counts the records. */
enum { COLUMN, PAIRS, COUNT, DISTINCT, LEAST, GREATEST, ITEMS };
#define NUMBER_SIZE 8
#define LATE UINT32_MAX

/* The pairs that one thread is putting into its lane's vectors. */
struct adding {
    const struct description *description;
    struct groups *groups;
    struct evaluator *evaluator;
    size_t count;
    enum status status;
    struct error *err;
};

enum status description_open(struct description *d, const struct query *q, const struct output *output,
                             struct error *err)
{
    static const char *const called[ITEMS] = {NULL, "count of records", "count", "distinct", "min", "max"};
    struct expr *value;

    *d = (struct description){q, output};
    TRY(expr_new(&d->pairs.tree, &(struct expr){EXPR_INPUT, .type = MOD_NUMERIC | MOD_INFERRED}, &value,
                 err));
    for (size_t i = 0; i < ITEMS; i++) {
        struct item item = {0};
        TRY(expr_new(&d->pairs.tree,
                     &(struct expr){i ? EXPR_CALL : EXPR_INPUT,
                                    .function = i ? function_named(q->functions, slice_of(called[i])) : NULL},
                     &item.value, err));
        TRY(i > PAIRS ? expr_adopt(item.value, value, err) : OK);
        TRY(items_add(&d->pairs.items, item, err));
    }
    d->pairs.is_summary = true;
    for (size_t i = 0; i < items_count(&q->stage->items); i++) {
        d->row.size = 0;
        item_name(items_at(&q->stage->items, i), output->header.name_count ? &output->header : NULL, &d->row);
        names_add(&d->names, buf_slice(&d->row));
    }
    return d->row.failed ? fail_memory(err) : buf_check(&d->names.text, err);
}

void description_close(struct description *d)
{
    stage_free(&d->pairs);
    names_free(&d->names);
    buf_free(&d->row);
}

/* ---- Adding */

static struct vector *vector_of(const struct adding *a, size_t item)
{
    return a->groups->vectors + OPERANDS * item;
}

static void begin(struct adding *a)
{
    a->count = 0;
    for (size_t item = 0; a->status == OK && item < ITEMS; item++)
        a->status = vector_reset(vector_of(a, item), a->groups->summary->most_rows, a->err);
}

static void flush(struct adding *a)
{
    for (size_t item = 0; a->status == OK && item < ITEMS; item++) {
        vector_seal_texts(vector_of(a, item), a->count);
        a->status = vector_of(a, item)->copies.failed ? fail_memory(a->err)
                                                      : buf_check(&vector_of(a, item)->encoded, a->err);
    }
    a->status = a->status == OK ? groups_update(a->groups, a->count, a->err) : FAILED;
    begin(a);
}

/* A value that does not fit counts, but is neither least nor greatest; unless its column has no type that it
 * could fail. */
static void add_pair(struct adding *a, uint32_t number, struct slice path, struct slice encoded,
                     struct slice text, bool fits)
{
    const bool is_missing = !encoded.size || *encoded.data == KEY_EMPTY_BYTE;
    const size_t i = a->count;

    if (a->status != OK)
        return;
    for (size_t item = 0; item < ITEMS; item++) {
        struct vector *v = vector_of(a, item);
        const size_t starts[] = {v->encoded.size, v->copies.size};
        if (item == COLUMN) {
            for (int shift = 28; shift >= 0; shift -= 4)
                buf_add_byte(&v->encoded, (uint8_t)('a' + (number >> shift & 15)));
            text_encode(path, &v->encoded);
        }
        buf_add_slice(&v->encoded, item > COUNT ? encoded : (struct slice){0});
        buf_add_slice(&v->copies, item >= LEAST ? text : (struct slice){0});
        vector_end_value(v, i, starts[0], item == COLUMN || (!is_missing && (item < LEAST || fits)));
        vector_end_text(v, i, starts[1]);
    }
    if (++a->count == a->groups->summary->most_rows || vector_of(a, LEAST)->copies.size > 64 * KIB)
        flush(a);
}

static void add_leaf(void *adding, struct slice path, struct slice written)
{
    struct adding *a = adding;
    struct evaluator *ev = a->evaluator;
    const struct condition *c = ev->condition;
    const size_t item = names_find(&a->description->names, path);
    const struct key late = {.modifiers =
                                 written.size && *written.data != '"' ? MOD_NUMERIC | MOD_INFERRED : 0,
                             .is_column = true,
                             .notation = NOTATION_FIRST};
    const struct key *key =
        item == NO_NAME ? &late
                        : keyset_key(&c->keys, condition_key(c, items_at(&c->stage->items, item)->value));
    const struct slice text =
        format_clean_value(&c->keys.layout->format, json_value(written, &ev->batch->encoder->cutter.scratch));

    if (c->keys.layout->log && log_name_is_role(path))
        return;
    ev->scratch.size = 0;
    buf_add(&ev->scratch, &(const uint8_t){KEY_INVALID_BYTE},
            item == NO_NAME && !late.modifiers && text.size);

    const enum parse_result result = value_encode(&c->keys, key, text, &ev->scratch, &ev->parsing);
    add_pair(a, item == NO_NAME ? LATE : (uint32_t)item + 1,
             (struct slice){path.data, item == NO_NAME ? path.size : 0}, buf_slice(&ev->scratch), text,
             item == NO_NAME || result != PARSED_INVALID);
}

static void add_column(struct adding *a, struct projection *p, size_t item, struct chosen *chosen)
{
    struct vector *v = &p->operand;

    evaluate(p->evaluator, items_at(&p->stage->items, item)->value, NEED_KEY | NEED_TEXT, chosen, v);
    for (size_t i = 0; i < chosen->count; i++)
        add_pair(a, (uint32_t)item + 1, (struct slice){v->encoded.data, 0}, vector_encoded(v, i), v->texts[i],
                 v->scales[i] != VALUE_NONE);
}

enum status description_add(const struct description *d, struct groups *g, struct projection *p,
                            struct chosen *chosen, struct error *err)
{
    static const uint8_t nothing[SLACK];
    struct cutter *cutter = &p->evaluator->batch->encoder->cutter;
    const bool has_paths = layout_has_paths(cutter->layout);
    struct adding a = {d, g, p->evaluator, .err = err};
    struct slice body = cutter->body;
    const struct slice line =
        cutter->log ? log_take_line(&body, cutter->layout->delimiters.terminator) : body;

    begin(&a);
    for (size_t i = 0; i < chosen->count; i++)
        add_pair(&a, 0, (struct slice){nothing, 0}, (struct slice){0}, (struct slice){0}, false);
    for (size_t item = 0; item < items_count(&p->stage->items); item++)
        if (!has_paths || (cutter->log && log_name_is_role(names_at(&d->names, item))))
            add_column(&a, p, item, chosen);
    if (has_paths && cutter->flaw != FLAW_UNMATCHED && (!cutter->log || json_starts_object(line)))
        json_visit_leaves(line, &p->scratch, add_leaf, &a);
    flush(&a);
    TRY(a.status);
    TRY(evaluator_outcome(p->evaluator, err));
    return p->scratch.failed || cutter->scratch.failed ? fail_memory(err)
                                                       : buf_check(&p->evaluator->scratch, err);
}

/* ---- Giving */

struct described {
    struct slice name;
    uint32_t type;
    uint64_t counts[ITEMS];
    struct slice ends[2];
};

static enum status give(struct description *d, const struct described *c, struct error *err)
{
    const struct row_writer *w = &d->output->writer;
    const char *type = key_type_name(&(struct key){.modifiers = c->type, .is_column = true});
    const uint64_t all = json_path_has_star((const char *)c->name.data) && c->counts[PAIRS]
                             ? c->counts[PAIRS]
                             : MAX(d->records, c->counts[COUNT]);
    const uint64_t counts[] = {c->counts[COUNT], all - c->counts[COUNT], c->counts[DISTINCT]};
    char text[24 + SLACK] = {0};

    d->row.size = 0;
    row_writer_cell(w, 0, c->name, CELL_TEXT, &d->row);
    snprintf(text, sizeof text, "%s", strrchr(type, ' ') ? strrchr(type, ' ') + 1 : type);
    row_writer_cell(w, 1, slice_of(text), CELL_TEXT, &d->row);
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        snprintf(text, sizeof text, "%ju", (uintmax_t)counts[i]);
        row_writer_cell(w, 2 + i, slice_of(text), CELL_JSON, &d->row);
    }
    for (size_t i = 0; i < 2; i++)
        row_writer_cell(w, 5 + i, c->ends[i].size ? c->ends[i] : (struct slice){0},
                        c->type & MOD_NUMERIC && json_is_number(c->ends[i]) ? CELL_JSON : CELL_TEXT, &d->row);
    TRY(buf_check(&d->row, err));
    return d->taker.take(d->taker.context, &(struct row){buf_slice(&d->row), .count = 1}, 1, err);
}

static struct described item_described(const struct description *d, size_t item)
{
    return (struct described){names_at(&d->names, item),
                              items_at(&d->query->stage->items, item)->value->type};
}

/* Those that no record has had. */
static enum status give_up_to(struct description *d, size_t end, struct error *err)
{
    while (d->given < MIN(end, names_count(&d->names))) {
        const struct described none = item_described(d, d->given++);
        TRY(give(d, &none, err));
    }
    return OK;
}

static enum status take_group(void *description, const struct row *row, uint64_t groups, struct error *err)
{
    struct description *d = description;
    struct wire packed = wire_of(row->text);
    struct slice encoded[ITEMS];
    struct slice texts[ITEMS];
    uint32_t number = 0;

    (void)groups;
    for (size_t i = 0; i < ITEMS; i++) {
        wire_bytes(&packed, 1);
        encoded[i] = wire_string(&packed);
        texts[i] = wire_string(&packed);
    }
    for (size_t i = 0; i < NUMBER_SIZE; i++)
        number = number << 4 | (uint32_t)(texts[COLUMN].data[i] - 'a');
    if (!number) {
        d->records = row->count;
        return OK;
    }
    TRY(give_up_to(d, number - 1, err));

    struct described c = number != LATE
                             ? item_described(d, d->given++)
                             : (struct described){slice_from(encoded[COLUMN], NUMBER_SIZE),
                                                  *encoded[LEAST].data % KEY_INVALID_BYTE ? MOD_NUMERIC : 0};
    c.name.size -= number == LATE;
    for (size_t i = PAIRS; i <= DISTINCT; i++)
        for (size_t k = 0; k < texts[i].size; k++)
            c.counts[i] = c.counts[i] * 10 + (texts[i].data[k] - '0');
    c.ends[0] = texts[LEAST];
    c.ends[1] = texts[GREATEST];
    if (number != LATE && !c.counts[COUNT] &&
        !items_at(&d->query->stage->items, number - 1)->value->column.name && d->output->header.name_count)
        return OK; /* it is only a separator at the end of each line */
    return give(d, &c, err);
}

enum status description_finish(struct description *d, const struct summary *s, struct row_taker taker,
                               struct error *err)
{
    d->taker = taker;
    TRY(summary_finish(s, true, (struct row_taker){take_group, d}, err));
    return give_up_to(d, SIZE_MAX, err);
}

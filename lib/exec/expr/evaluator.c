#include "exec/expr/evaluator.h"

#include "exec/expr/functions.h"
#include "plan/folders.h"
#include "stream/decode.h"

static size_t spare_count(const struct evaluator *ev)
{
    return MOST_ARGUMENTS * (ev->condition->stage->tree.height + 1);
}

enum status evaluator_open(struct evaluator *ev, const struct condition *c, struct error *err)
{
    *ev = (struct evaluator){c};
    return (ev->spares = calloc(spare_count(ev), sizeof *ev->spares)) ? tests_open(ev, err)
                                                                      : fail_memory(err);
}

void evaluator_shrink(struct evaluator *ev)
{
    for (size_t i = 0; ev->spares && i < spare_count(ev); i++)
        vector_free(ev->spares + i);
    buf_free(&ev->scratch);
    value_scratch_free(&ev->parsing);
}

void evaluator_close(struct evaluator *ev)
{
    evaluator_shrink(ev);
    tests_close(ev);
    free(ev->spares);
}

void evaluator_blame(struct evaluator *ev, struct chosen *chosen, size_t place)
{
    batch_seek(ev->batch, chosen->rows[place]);
    (void)batch_blame(ev->batch, &ev->error);
    evaluator_stop(ev, chosen, place);
}

enum status evaluator_require_utf8(struct evaluator *ev, struct slice text, const char *subject)
{
    if (!syntax_is_table(ev->condition->keys.layout->format.syntax) || !text.size || is_utf8(text))
        return OK;
    return fail(&ev->error, "'%.*s' is not UTF-8, which %s must be; --encoding names the file's encoding",
                SLICE_SHOWN(text), subject);
}

/* ---- Each of these fills a vector in the form that comes easiest, and returns what that has. */

/* A time between blanks has no known end in the text, so it is spelled anew. */
static uint32_t load_column(struct evaluator *ev, const struct expr *e, uint32_t needs, struct chosen *chosen,
                            struct vector *v)
{
    const size_t number = condition_key(ev->condition, e);
    const struct key *key = keyset_key(&ev->condition->keys, number);
    const bool is_open = (key->modifiers & (MOD_TIME | MOD_INFERRED)) == MOD_TIME && !key->name &&
                         layout_has_open_fields(ev->condition->keys.layout);

    if ((needs & NEED_KEY     ? batch_encode
         : needs & NEED_VALUE ? batch_decimals
                              : batch_texts)(ev->batch, number, chosen, v, &ev->error) == FAILED)
        evaluator_stop(ev, chosen, chosen->count);
    return is_open && needs > NEED_TEXT ? needs & ~(uint32_t)NEED_TEXT : needs | NEED_TEXT;
}

static uint32_t load_input(const struct evaluator *ev, const struct expr *e, uint32_t needs,
                           struct chosen chosen, struct vector *v)
{
    const struct vector *input = ev->batch->inputs + e->number;

    for (size_t i = 0; i < chosen.count; i++)
        v->texts[i] = input->texts[chosen.rows[i]];
    for (size_t i = 0; needs > NEED_TEXT && i < chosen.count; i++)
        vector_copy_value(v, i, input, chosen.rows[i]);
    return NEED_TEXT | NEED_VALUE;
}

static uint32_t load_constant(const struct evaluator *ev, const struct expr *e, size_t count,
                              struct vector *v)
{
    const char *path = e->kind == EXPR_PATH ? ev->condition->path : NULL;
    const bool is_void = ev->batch->encoder && ev->batch->encoder->cutter.is_void;
    const bool is_number = !path && e->type == MOD_NUMERIC;
    int64_t units = 0;
    uint8_t scale = VALUE_ENCODED;

    if (path && e->column.name && !is_void)
        folder_value(path, e->column.name, &v->copies);
    else
        buf_add_slice(is_number ? &v->encoded : &v->copies,
                      path && !is_void ? slice_of(path) : buf_slice(&e->values));
    if (is_number)
        number_units(buf_slice(&e->values), &units, &scale);
    for (size_t i = 0; i < count; i++) {
        v->texts[i] = buf_slice(&v->copies);
        vector_end_value(v, i, 0, true);
        v->units[i] = units;
        v->scales[i] = scale;
    }
    return is_number ? NEED_VALUE : NEED_TEXT;
}

static uint32_t load_place(const struct evaluator *ev, struct chosen chosen, struct vector *v)
{
    const struct batch *b = ev->batch;
    const uint64_t file = b->inputs ? 0 : ev->condition->source->number;
    uint8_t place[12];

    for (size_t i = 0; i < chosen.count; i++) {
        const size_t start = v->encoded.size;
        store_be64(place, file << 32);
        store_be64(place + 4, (b->piece.offset + (b->records  ? b->records->ends[chosen.rows[i]]
                                                  : b->inputs ? chosen.rows[i]
                                                              : 0))
                                  << 16);
        buf_add(&v->encoded, place, 10);
        vector_end_value(v, i, start, true);
    }
    return NEED_VALUE | NEED_KEY;
}

NEVER_INLINE uint32_t load_truth(struct evaluator *ev, const struct expr *e, struct chosen *chosen,
                                 struct vector *v)
{
    uint16_t rows[MOST_ROWS];
    struct chosen passed = {memcpy(rows, chosen->rows, chosen->count * sizeof *rows), chosen->count};

    evaluate_test(ev, e, NULL, &passed);
    evaluator_drop_failed(ev, chosen);
    for (size_t i = 0, k = 0; i < chosen->count; i++) {
        vector_set_units(v, i, k < passed.count && rows[k] == chosen->rows[i], 0);
        k += (size_t)v->units[i];
    }
    return NEED_VALUE;
}

static void call_each(const struct call *c)
{
    const struct function *f = c->expr->function;
    const uint8_t *numbers[MOST_ARGUMENTS];
    size_t number_count = 0;

    for (size_t k = 0; k < expr_child_count(c->expr); k++) {
        const char letter = function_takes(f, k);
        evaluate(c->evaluator, expr_child(c->expr, k), letter == 't' ? NEED_TEXT : NEED_VALUE, c->chosen,
                 c->in + k);
        if (letter == 'n' || letter == 'd')
            numbers[number_count++] = c->in[k].scales;
    }
    for (size_t i = 0; i < c->chosen->count; i++) {
        const size_t start = c->out->copies.size;
        bool is_missing = false;
        for (size_t k = 0; k < number_count; k++)
            is_missing |= numbers[k][i] == VALUE_NONE;
        if (UNLIKELY(is_missing))
            vector_set_missing(c->out, i);
        else if (UNLIKELY(f->each(c, i) == FAILED || (f->gives == GIVES_TEXT && call_admit(c) == FAILED)))
            evaluator_blame(c->evaluator, c->chosen, i);
        vector_end_text(c->out, i, start);
    }
}

static uint32_t load_call(struct evaluator *ev, const struct expr *e, struct chosen *chosen, struct vector *v)
{
    const struct call c = {ev, e, chosen, evaluator_spares(ev, e), v, &ev->error};

    (e->function->all ? e->function->all : call_each)(&c);
    evaluator_drop_failed(ev, chosen);
    vector_seal_texts(v, chosen->count);
    return type_is_textual(e->type) ? NEED_TEXT : e->is_spelled ? NEED_TEXT | NEED_VALUE : NEED_VALUE;
}

/* ---- And these add what it lacks. */

/* What is worked out has no sample to show how it is written, and no warning to be counted in. So what is
 * unclear is an error. */
static enum status parse_text(struct evaluator *ev, const struct key *key, struct vector *v, size_t i)
{
    const size_t start = v->encoded.size;
    const enum parse_result result =
        value_encode(&ev->condition->keys, key, v->texts[i], &v->encoded, &ev->parsing);

    vector_end_value(v, i, start, parsed_has_value(result));
    if (result == PARSED_INVALID)
        return fail(&ev->error, "'%.*s' is not %s; if(TEST, ..., '') leaves such values out",
                    SLICE_SHOWN(v->texts[i]), key_type_name(key));
    if (result == PARSED_AMBIGUOUS)
        return fail(&ev->error, "'%.*s' can be read in two ways; give %s or %s", SLICE_SHOWN(v->texts[i]),
                    notation_option(key, NOTATION_FIRST), notation_option(key, NOTATION_SECOND));
    return OK;
}

static void parse_texts(struct evaluator *ev, const struct expr *e, struct chosen *chosen, struct vector *v)
{
    const struct key_settings *settings = &ev->condition->keys.settings;
    struct key key = expr_key(e);

    key.notation = settings_notation(settings, &key);
    key.time_format = e->kind == EXPR_CAST ? settings->time_format : NULL;
    key.calendar = settings->calendar;
    v->encoded.size = 0;
    for (size_t i = 0; i < chosen->count; i++)
        if (parse_text(ev, &key, v, i) == FAILED)
            evaluator_blame(ev, chosen, i);
}

static void spell_value(const struct expr *e, const struct vector *v, size_t i, struct buf *text)
{
    const struct key key = expr_key(e);

    if (e->is_truth && vector_is_plain(v, i))
        buf_add_slice(text, slice_of(v->units[i] ? "true" : "false"));
    else if (vector_is_plain(v, i))
        decimal_spell(v->units[i], v->scales[i], text);
    else if (v->scales[i] == VALUE_ENCODED && e->type == MOD_TIME)
        timestamp_decode(vector_encoded(v, i), e->kind == EXPR_COLUMN ? NULL : e->zone, text);
    else if (v->scales[i] == VALUE_ENCODED && e->kind == EXPR_CALL && e->function->gives == GIVES_NUMBER)
        exact_spell(vector_exact(v, i), text);
    else
        value_decode(&key, vector_encoded(v, i), text);
}

static void spell_values(const struct expr *e, size_t count, struct vector *v)
{
    v->copies.size = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t start = v->copies.size;
        spell_value(e, v, i, &v->copies);
        vector_end_text(v, i, start);
    }
    vector_seal_texts(v, count);
}

static void encode_plain(size_t count, struct vector *v)
{
    for (size_t i = 0; i < count; i++) {
        const size_t start = v->encoded.size;
        if (vector_is_plain(v, i)) {
            number_encode_units(v->units[i], v->scales[i], &v->encoded);
            vector_end_value(v, i, start, true);
        }
    }
}

static uint32_t load(struct evaluator *ev, const struct expr *e, uint32_t needs, struct chosen *chosen,
                     struct vector *v)
{
    if (vector_reset(v, chosen->count, &ev->error) == FAILED) {
        evaluator_stop(ev, chosen, 0);
        return needs;
    }
    switch (e->kind) {
    case EXPR_PATH:
    case EXPR_CONSTANT:
        return load_constant(ev, e, chosen->count, v);
    case EXPR_CALL:
        return load_call(ev, e, chosen, v);
    case EXPR_CAST:
        evaluate(ev, expr_child(e, 0), NEED_TEXT, chosen, v);
        return NEED_TEXT;
    case EXPR_PLACE:
        return load_place(ev, *chosen, v);
    case EXPR_INPUT:
        return load_input(ev, e, needs, *chosen, v);
    default:
        return load_truth(ev, e, chosen, v);
    }
}

void evaluate(struct evaluator *ev, const struct expr *e, uint32_t needs, struct chosen *chosen,
              struct vector *v)
{
    const uint32_t has = !chosen->count           ? needs | NEED_TEXT
                         : e->kind == EXPR_COLUMN ? load_column(ev, e, needs, chosen, v)
                                                  : load(ev, e, needs, chosen, v);

    if (LIKELY(e->kind == EXPR_COLUMN && has & NEED_TEXT))
        return;
    evaluator_check(ev, chosen, v->copies.failed ? &v->copies : &v->encoded);
    if (needs > NEED_TEXT && has == NEED_TEXT)
        parse_texts(ev, e, chosen, v);
    else if (needs & ~has & NEED_TEXT)
        spell_values(e, chosen->count, v);
    else if (!(has & NEED_TEXT) && chosen->count)
        memset(v->texts, 0, chosen->count * sizeof *v->texts);
    if (needs & ~has & NEED_KEY)
        encode_plain(chosen->count, v);
    evaluator_check(ev, chosen, v->copies.failed ? &v->copies : &v->encoded);
}

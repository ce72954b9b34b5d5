#include "exec/join/halves.h"

#include "exec/join/truth.h"
#include "exec/project.h"

struct half {
    struct tester tester;
    const struct items *all;
    const struct side *side;
    struct slice record;
    struct buf *out;
    size_t outcomes_at;
};

static enum status test_on_side(struct tester *tester, const struct expr *test, enum truth *truth,
                                struct error *err)
{
    const struct half *h = (struct half *)tester;
    const struct assignment p = sides_test(h->side->both, test);

    *truth = TRUTH_OPEN;
    if (p.is_crossed || p.side != h->side->number)
        return OK;

    const enum status status =
        filter_run(h->all->filter, expr_list_item(&h->side->query.where.tests, p.number), h->all->batch, err);
    h->out->data[h->outcomes_at + test->number] = status == OK;
    *truth = status == OK ? TRUTH_YES : TRUTH_NO;
    return status == FAILED ? FAILED : OK;
}

static enum status add_outcomes(struct half *h, enum truth *truth, struct error *err)
{
    const size_t count = sides_test_count(h->side->both);

    if (!buf_reserve(h->out, count))
        return fail_memory(err);
    h->outcomes_at = h->out->size;
    memset(h->out->data + h->out->size, 0, count);
    h->out->size += count;
    return truth_of(&h->tester, h->side->both->query->where.root, truth, err);
}

ALWAYS_INLINE enum status add_encoded(const struct half *h, size_t item, enum parse_result *result,
                                      struct error *err)
{
    const size_t start = wire_begin_string(h->out);

    TRY(item_encode(h->all, item, h->out, result, err));
    wire_end_string(h->out, start);
    return OK;
}

/* Returns END if all its parts are empty. */
static enum status add_key(const struct half *h, struct error *err)
{
    const size_t start = wire_begin_string(h->out);
    enum parse_result result;
    bool has_value = false;

    for (size_t item = 0; item < h->side->both->key_count; item++) {
        TRY(add_encoded(h, item, &result, err));
        has_value |= result != PARSED_EMPTY;
    }
    h->out->size = has_value ? h->out->size : start;
    wire_end_string(h->out, start);
    return has_value ? OK : END;
}

static enum status add_runs(const struct half *h, struct error *err)
{
    const struct sides *s = h->side->both;

    for (size_t i = 0; i < sides_run_count(s); i++) {
        const struct run_of_items *run = sides_run(s, i);
        if (run->side != h->side->number)
            continue;

        const size_t start = wire_begin_string(h->out);
        TRY(s->query->selection->is_summary
                ? item_pack(h->all, run->first, h->out, err)
                : project_items(h->all, run->first, run->end, run->column, h->out, err));
        wire_end_string(h->out, start);
    }
    return OK;
}

/* In a left join, a right half that cannot be printed still keeps the left one from being taken as unmatched.
 */
static enum status add_rest(struct half *h, struct error *err)
{
    const struct side *side = h->side;
    const struct sides *s = side->both;
    enum truth truth = TRUTH_YES;
    enum parse_result result;

    if (sides_test_count(s))
        TRY(add_outcomes(h, &truth, err));
    if (truth == TRUTH_NO && (side->number == LEFT || s->query->join->type == JOIN_INNER))
        return END;
    for (size_t item = s->key_count; item < s->encoded_count; item++)
        TRY(add_encoded(h, item, &result, err));
    if (!s->output && side->number == LEFT && s->query->wants_text)
        buf_add_padded(h->out, h->record);
    if (truth == TRUTH_NO || !sides_run_count(s))
        return OK;
    if (side->output->has_all && !h->all->filter->encoder.cutter.is_void)
        TRY(project_require_all(h->all, selection_count(&side->selection), err));
    return add_runs(h, err);
}

static enum status add_right_rest(struct half *h, struct error *err)
{
    const size_t start = h->out->size;

    buf_add_byte(h->out, false);

    const enum status status = add_rest(h, err);
    if (LIKELY(status != FAILED) || err->code || h->out->failed)
        return status;
    h->out->size = start;
    buf_add_byte(h->out, true);
    wire_add_text(h->out, err->text);
    return OK;
}

static bool has_name(const struct layout *layout, struct slice body, struct slice name, struct buf *scratch)
{
    const uint8_t *dot = platform_memrchr(name.data, '.', name.size);
    const struct slice last = dot ? slice_between(dot + 1, name.data + name.size) : name;
    const uint8_t *found = platform_memmem(body.data, body.size, last.data, last.size);
    struct slice value = {0};

    if (found && layout_has_paths(layout))
        return json_find(body, name, &value, scratch, &(struct error){0}) == OK && value.data;
    return found && found + last.size < body.data + body.size && found[last.size] == '=' &&
           (found == body.data || !is_word_byte(found[-1]));
}

static void look_for_unseen(const struct half *h)
{
    struct encoder *e = h->all->batch->encoder;

    for (struct wire names = wire_of(buf_slice(&h->side->both->unseen)); wire_has_more(&names);) {
        const struct slice name = wire_string(&names);
        if (has_name(e->set->layout, e->cutter.body, name, &e->cutter.scratch))
            diagnostics_add(&e->statistics.diagnostics, DIAGNOSTIC_NAME_ON_BOTH_SIDES, 0,
                            (struct place){&h->all->batch->piece, e->set->layout, h->record.data}, name);
    }
}

enum status half_make(const struct items *all, const struct side *side, struct slice record, struct buf *out,
                      struct error *err)
{
    const enum join_type type = side->both->query->join->type;
    struct half h = {{test_on_side}, all, side, record, out};
    const enum status status = add_key(&h, err);

    if (status == FAILED ||
        (status == END && (side->number == RIGHT || type == JOIN_INNER || type == JOIN_SEMI)))
        return status;
    if (side->number == RIGHT)
        return add_right_rest(&h, err);
    if (UNLIKELY(side->both->unseen.size))
        look_for_unseen(&h);
    return add_rest(&h, err);
}

enum status half_make_void(const struct filter *f, const struct side *side, struct buf *out,
                           struct error *err)
{
    static const uint8_t nothing[1 + SLACK];
    const struct sides *s = side->both;
    const struct piece record = {{nothing, 1}, side->query.paths[0], .line = 1};
    struct filter own = {0};

    if (!f && (selection_count(&side->selection) > s->key_count ||
               expr_list_count(&side->query.where.tests) > s->key_count))
        return fail(err, "%s: it is empty, so it has none of the columns that are asked for", record.file);
    buf_add_byte(out, false);
    for (size_t i = 0; !f && i < sides_test_count(s); i++)
        buf_add_byte(out, 0);
    if (!f)
        return buf_check(out, err);

    enum status status = filter_open(&own, f->plan, f->fetcher, err);
    const struct batch one = {&own.encoder, NULL, record};
    const struct items all = items_of(&own, &one);
    own.encoder.cutter.body = (struct slice){nothing, 0};
    cutter_make_void(&own.encoder.cutter);
    if (status == OK)
        status = add_rest(&(struct half){{test_on_side}, &all, side, record.text, out}, err);
    filter_close(&own);
    return status == OK ? buf_check(out, err) : FAILED;
}

#include "exec/join/halves.h"

#include "exec/join/truth.h"

struct side_judge {
    struct judge judge;
    const struct cell *cell;
    const struct side *side;
    uint8_t *outcomes;
};

static enum status test_on_side(struct judge *judge, const struct expr *test, enum truth *truth,
                                struct error *err)
{
    const struct side_judge *j = (struct side_judge *)judge;
    const struct assignment p = sides_test(j->side->both, test);

    *truth = TRUTH_OPEN;
    if (p.is_crossed || p.side != j->side->number)
        return OK;

    const enum status status = filter_run(
        j->cell->filter, expr_list_item(&j->side->query.where.tests, p.number), j->cell->record, err);
    j->outcomes[test->number] = status == OK;
    *truth = status == OK ? TRUTH_YES : TRUTH_NO;
    return status == FAILED ? FAILED : OK;
}

static enum status add_outcomes(const struct cell *c, const struct side *side, enum truth *truth,
                                struct buf *out, struct error *err)
{
    const size_t count = sides_test_count(side->both);

    if (!buf_reserve(out, count))
        return fail_memory(err);

    struct side_judge j = {{test_on_side}, c, side, memset(out->data + out->size, 0, count)};
    out->size += count;
    return judge_node(&j.judge, side->both->query->where.root, truth, err);
}

ALWAYS_INLINE enum status add_as_string(struct cell *c,
                                        enum status (*add)(struct cell *, struct buf *, struct error *),
                                        struct buf *out, struct error *err)
{
    const size_t start = wire_begin_string(out);

    TRY(add(c, out, err));
    wire_end_string(out, start);
    return OK;
}

/* Returns END if all its parts are empty. */
static enum status add_key(struct cell *c, size_t parts, struct buf *out, struct error *err)
{
    const size_t start = wire_begin_string(out);
    bool has_value = false;

    for (c->item = 0; c->item < parts; c->item++) {
        TRY(add_as_string(c, cell_encode, out, err));
        has_value |= c->result != PARSED_EMPTY;
    }
    out->size = has_value ? out->size : start;
    wire_end_string(out, start);
    return has_value ? OK : END;
}

static enum status add_summary_part(struct cell *c, struct buf *out, struct error *err)
{
    if (cell_item(c)->function == FUNCTION_DISTINCT)
        TRY(add_as_string(c, cell_encode, out, err));
    else if (!item_is_aggregate(cell_item(c)))
        TRY(add_as_string(c, cell_add_group_key, out, err));
    else
        wire_add_number(out, 0);
    TRY(add_as_string(c, cell_add_state, out, err));
    wire_add_number(out, c->result);
    return OK;
}

static enum status add_runs(struct cell *c, const struct side *side, struct buf *out, struct error *err)
{
    const struct sides *s = side->both;

    for (size_t i = 0; i < sides_run_count(s); i++) {
        const struct run_of_items *run = sides_run(s, i);
        if (run->side != side->number)
            continue;
        c->item = run->first;
        if (s->query->selection->is_summary) {
            TRY(add_summary_part(c, out, err));
            continue;
        }

        const size_t start = wire_begin_string(out);
        TRY(cells_write(c, run->end, run->column, out, err));
        wire_end_string(out, start);
    }
    return OK;
}

/* In a left join, a right half that cannot be printed still keeps the left one from being taken as unmatched.
 */
static enum status add_rest(struct cell *c, const struct side *side, struct buf *out, struct error *err)
{
    const struct sides *s = side->both;
    enum truth truth = TRUTH_YES;

    if (sides_test_count(s))
        TRY(add_outcomes(c, side, &truth, out, err));
    if (truth == TRUTH_NO && (side->number == LEFT || s->query->join->type == JOIN_INNER))
        return END;
    for (c->item = s->key_count; c->item < s->encoded_count; c->item++)
        TRY(add_as_string(c, cell_encode, out, err));
    if (!s->output && side->number == LEFT && s->query->wants_text)
        buf_add_padded(out, c->record->text);
    if (truth == TRUTH_NO || !sides_run_count(s))
        return OK;
    c->item = selection_count(&side->selection);
    if (side->output->has_all && !c->filter->encoder.cutter.is_void)
        TRY(cells_require_all(c, err));
    return add_runs(c, side, out, err);
}

static enum status add_right_rest(struct cell *c, const struct side *side, struct buf *out, struct error *err)
{
    const size_t start = out->size;

    buf_add_byte(out, false);

    const enum status status = add_rest(c, side, out, err);
    if (LIKELY(status != FAILED) || err->code || out->failed)
        return status;
    out->size = start;
    buf_add_byte(out, true);
    wire_add_text(out, err->text);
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

static void look_for_unseen(const struct cell *c, const struct side *side)
{
    struct encoder *e = &c->filter->encoder;

    for (struct wire names = wire_of(buf_slice(&side->both->unseen)); wire_has_more(&names);) {
        const struct slice name = wire_string(&names);
        if (has_name(e->set->layout, e->cutter.body, name, &e->cutter.scratch))
            diagnostics_add(&e->statistics.diagnostics, DIAGNOSTIC_NAME_ON_BOTH_SIDES, 0,
                            (struct place){c->record, e->set->layout, c->record->text.data}, name);
    }
}

enum status half_make(struct cell *c, const struct side *side, struct buf *out, struct error *err)
{
    const enum join_type type = side->both->query->join->type;
    const enum status status = add_key(c, side->both->key_count, out, err);

    if (status == FAILED ||
        (status == END && (side->number == RIGHT || type == JOIN_INNER || type == JOIN_SEMI)))
        return status;
    if (side->number == RIGHT)
        return add_right_rest(c, side, out, err);
    if (UNLIKELY(side->both->unseen.size))
        look_for_unseen(c, side);
    return add_rest(c, side, out, err);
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
    struct cell c = cell_of(&own, &record);
    cutter_make_void(&own.encoder.cutter);
    if (status == OK && (status = add_rest(&c, side, out, err)) == OK)
        status = cell_check(&c, err);
    filter_close(&own);
    return status == OK ? buf_check(out, err) : FAILED;
}

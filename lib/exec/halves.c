#include "exec/halves.h"

#include "exec/summary.h"

enum truth { TRUTH_NO, TRUTH_OPEN, TRUTH_YES };

/* Finds out whether tests hold. */
struct judge {
    enum status (*test)(struct judge *j, const struct expr *test, enum truth *truth, struct error *err);
};

struct side_judge {
    struct judge judge;
    const struct cell *cell;
    const struct side *side;
    uint8_t *outcomes;
};

struct row_judge {
    struct judge judge;
    const struct joiner *joiner;
    struct slice outcomes[SIDES];
};

/* One item of a summary in one joined row. */
struct summary_part {
    struct slice key;
    struct slice state;
    enum verdict verdict;
};

/* It goes no further than it must, so a test can guard those after it. */
static enum status judge_node(struct judge *j, const struct expr *e, enum truth *truth, struct error *err)
{
    const enum truth decisive = e->kind == EXPR_AND ? TRUTH_NO : TRUTH_YES;

    if (e->kind == EXPR_TEST)
        return j->test(j, e, truth, err);
    *truth = e->kind == EXPR_AND ? TRUTH_YES : TRUTH_NO;
    for (size_t i = 0; *truth != decisive && i < expr_list_count(&e->children); i++) {
        enum truth child = TRUTH_OPEN;
        TRY(judge_node(j, expr_list_item(&e->children, i), &child, err));
        *truth = e->kind == EXPR_AND ? MIN(*truth, child) : MAX(*truth, child);
    }
    return OK;
}

static struct assignment assignment_of(const struct sides *s, const struct expr *test)
{
    return BUF_ITEMS(&s->tests, struct assignment)[test->number];
}

static size_t test_count(const struct sides *s)
{
    return BUF_COUNT(&s->tests, struct assignment);
}

static const struct run_of_items *run_at(const struct sides *s, size_t i)
{
    return BUF_ITEMS(&s->runs, struct run_of_items) + i;
}

static size_t run_count(const struct sides *s)
{
    return BUF_COUNT(&s->runs, struct run_of_items);
}

/* ---- One side */

static enum status test_on_side(struct judge *judge, const struct expr *test, enum truth *truth,
                                struct error *err)
{
    const struct side_judge *j = (struct side_judge *)judge;
    const struct assignment p = assignment_of(j->side->both, test);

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
    const size_t count = test_count(side->both);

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

/* Returns END if it is empty. */
static enum status add_key(struct cell *c, size_t parts, struct buf *out, struct error *err)
{
    const size_t start = wire_begin_string(out);
    bool is_whole = true;

    for (c->item = 0; c->item < parts; c->item++) {
        TRY(add_as_string(c, cell_encode, out, err));
        is_whole &= c->verdict != VERDICT_EMPTY;
    }
    out->size = is_whole ? out->size : start;
    wire_end_string(out, start);
    return is_whole ? OK : END;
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
    wire_add_number(out, c->verdict);
    return OK;
}

static enum status add_runs(struct cell *c, const struct side *side, struct buf *out, struct error *err)
{
    const struct sides *s = side->both;

    for (size_t i = 0; i < run_count(s); i++) {
        const struct run_of_items *run = run_at(s, i);
        if (run->side != side->number)
            continue;
        c->item = run->first;
        if (s->query->selection->is_summary) {
            TRY(add_summary_part(c, out, err));
            continue;
        }

        const size_t start = wire_begin_string(out);
        TRY(cells_write(c, run->end, &s->output->writer, run->column, out, err));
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

    if (test_count(s))
        TRY(add_outcomes(c, side, &truth, out, err));
    if (truth == TRUTH_NO && (side->number == LEFT || s->query->join->type == JOIN_INNER))
        return END;
    for (c->item = s->key_count; c->item < s->encoded_count; c->item++)
        TRY(add_as_string(c, cell_encode, out, err));
    if (!s->output && side->number == LEFT && s->query->wants_text)
        buf_add_padded(out, c->record->text);
    if (truth == TRUTH_NO || !run_count(s))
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
    if (LIKELY(status != FAILED) || c->filter->is_worker || err->code || out->failed)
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

static enum status warn_if_seen(const struct cell *c, const struct side *side, struct error *err)
{
    struct cutter *cutter = &c->filter->encoder.cutter;

    for (struct wire names = wire_of(buf_slice(&side->both->unseen)); wire_has_more(&names);) {
        const struct slice name = wire_string(&names);
        if (!has_name(cutter->layout, cutter->body, name, &cutter->scratch))
            continue;
        if (c->filter->is_worker)
            return filter_decline(err);
        note("%s:%ju: warning: this record has '%.*s' too, but that name is taken for the right side's; "
             "write %.*s.%.*s "
             "or %.*s.%.*s",
             c->record->file, (uintmax_t)piece_line_at(c->record, cutter->layout, c->record->text.data),
             SLICE_SHOWN(name), SLICE_SHOWN(side_prefix(side)), SLICE_SHOWN(name),
             SLICE_SHOWN(side_prefix(side->both->side + RIGHT)), SLICE_SHOWN(name));
        side->both->unseen.size = 0;
        break;
    }
    return OK;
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
        TRY(warn_if_seen(c, side, err));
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
    for (size_t i = 0; !f && i < test_count(s); i++)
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

/* ---- Both */

static enum status test_in_row(struct judge *judge, const struct expr *test, enum truth *truth,
                               struct error *err)
{
    const struct row_judge *j = (struct row_judge *)judge;
    const struct sides *s = j->joiner->sides;
    const struct assignment p = assignment_of(s, test);
    bool holds = j->outcomes[p.side].data && j->outcomes[p.side].data[test->number];

    (void)err;
    if (p.is_crossed) {
        const struct slice *pair =
            BUF_ITEMS(&j->joiner->compared, struct slice) + SIDES * (p.number - s->key_count);
        const struct key key = {.modifiers = side_column(s->side, p.number)->type, .is_column = true};
        holds = test_holds(&(struct test){test->test}, &key, pair[p.side], pair[!p.side]) != test->negated;
    }
    *truth = holds ? TRUTH_YES : TRUTH_NO;
    return OK;
}

static enum status test_row(struct joiner *j, struct wire *halves, struct error *err)
{
    const struct sides *s = j->sides;
    struct row_judge judge = {{test_in_row}, j};
    enum truth truth = TRUTH_NO;

    for (size_t side = 0; side < SIDES; side++)
        judge.outcomes[side] = wire_bytes(halves + side, test_count(s));
    j->compared.size = 0;
    for (size_t i = 0; i < SIDES * (s->encoded_count - s->key_count); i++) {
        const struct slice value = wire_string(halves + i % SIDES);
        buf_add(&j->compared, &value, sizeof value);
    }
    TRY(buf_check(&j->compared, err));
    TRY(judge_node(&judge.judge, s->query->where.root, &truth, err));
    return truth == TRUTH_YES ? OK : END;
}

static void add_distinct(struct joiner *j, size_t item, struct summary_part part, size_t key_at,
                         size_t key_size)
{
    if (part.verdict == VERDICT_EMPTY || part.verdict == VERDICT_INVALID)
        return;

    const size_t start = summary_begin_distinct(&j->text, key_at, key_size, item);
    buf_add_padded(&j->text, part.key);
    group_end(&j->text, start, j->text.size, 1);
}

static enum status join_entries(struct joiner *j, struct wire *halves, struct error *err)
{
    const struct selection *selection = j->sides->query->selection;
    const size_t count = selection_count(selection);

    if (!buf_reserve(&j->parts, count * sizeof(struct summary_part)))
        return fail_memory(err);

    struct summary_part *parts = BUF_ITEMS(&j->parts, struct summary_part);
    const size_t start = group_begin(&j->text);
    for (size_t i = 0; i < count; i++) {
        struct wire *half = halves + run_at(j->sides, i)->side;
        parts[i].key = wire_string(half);
        parts[i].state = wire_string(half);
        parts[i].verdict = (enum verdict)wire_number(half);
        if (!item_is_aggregate(selection_item(selection, i)))
            buf_add_padded(&j->text, parts[i].key);
    }

    const size_t key_end = j->text.size;
    for (size_t i = 0; i < count; i++)
        buf_add_padded(&j->text, parts[i].state);
    group_end(&j->text, start, key_end, 1);
    TRY(buf_check(&j->text, err));
    for (size_t i = 0; i < count; i++) {
        if (selection_item(selection, i)->function == FUNCTION_DISTINCT)
            add_distinct(j, i, parts[i], start + GROUP_HEAD, key_end - start - GROUP_HEAD);
        else if (item_is_untyped_extreme(j->schema, i))
            column_meet_verdict(schema_column(j->schema, schema_selected(j->schema, i)), parts[i].verdict);
    }
    return buf_check(&j->text, err);
}

enum status joiner_join(struct joiner *j, struct slice left, struct slice right, struct error *err)
{
    const struct sides *s = j->sides;
    struct wire halves[SIDES] = {wire_of(left), wire_of(right)};

    if (UNLIKELY(wire_number(halves + RIGHT)))
        return fail(err, "%s", wire_text(halves + RIGHT));

    const enum status status = test_count(s) ? test_row(j, halves, err) : OK;

    if (status != OK)
        return status;
    if (query_is_summary(s->query))
        return join_entries(j, halves, err);
    if (!s->output)
        buf_add_padded(&j->text, slice_between(halves[LEFT].at, halves[LEFT].end));
    for (size_t i = 0; i < run_count(s); i++)
        buf_add_padded(&j->text, wire_string(halves + run_at(s, i)->side));
    return buf_check(&j->text, err);
}

void joiner_free(struct joiner *j)
{
    buf_free(&j->compared);
    buf_free(&j->parts);
    buf_free(&j->text);
}

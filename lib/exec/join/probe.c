#include "exec/join/probe.h"

#include "exec/join/truth.h"
#include "exec/summary/summary.h"
#include "types/parse_result.h"

struct row_judge {
    struct judge judge;
    const struct joiner *joiner;
    struct slice outcomes[SIDES];
};

/* One item of a summary in one joined row. */
struct summary_part {
    struct slice key;
    struct slice state;
    enum parse_result result;
};

static enum status test_in_row(struct judge *judge, const struct expr *test, enum truth *truth,
                               struct error *err)
{
    const struct row_judge *j = (struct row_judge *)judge;
    const struct sides *s = j->joiner->sides;
    const struct assignment p = sides_test(s, test);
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
        judge.outcomes[side] = wire_bytes(halves + side, sides_test_count(s));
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
    if (!parsed_has_value(part.result))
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
        struct wire *half = halves + sides_run(j->sides, i)->side;
        parts[i].key = wire_string(half);
        parts[i].state = wire_string(half);
        parts[i].result = (enum parse_result)wire_number(half);
        if (!item_is_aggregate(selection_item(selection, i)))
            buf_add_padded(&j->text, parts[i].key);
    }

    const size_t key_end = j->text.size;
    for (size_t i = 0; i < count; i++)
        buf_add_padded(&j->text, parts[i].state);
    group_end(&j->text, start, key_end, 1);
    TRY(buf_check(&j->text, err));
    for (size_t i = 0; i < count; i++)
        if (selection_item(selection, i)->function == FUNCTION_DISTINCT)
            add_distinct(j, i, parts[i], start + GROUP_HEAD, key_end - start - GROUP_HEAD);
    return buf_check(&j->text, err);
}

enum status joiner_join(struct joiner *j, struct slice left, struct slice right, struct error *err)
{
    const struct sides *s = j->sides;
    struct wire halves[SIDES] = {wire_of(left), wire_of(right)};

    if (UNLIKELY(wire_number(halves + RIGHT)))
        return fail(err, "%s", wire_text(halves + RIGHT));

    const enum status status = sides_test_count(s) ? test_row(j, halves, err) : OK;

    if (status != OK)
        return status;
    if (query_is_summary(s->query))
        return join_entries(j, halves, err);
    if (!s->output)
        buf_add_padded(&j->text, slice_between(halves[LEFT].at, halves[LEFT].end));
    for (size_t i = 0; i < sides_run_count(s); i++)
        buf_add_padded(&j->text, wire_string(halves + sides_run(s, i)->side));
    return buf_check(&j->text, err);
}

void joiner_free(struct joiner *j)
{
    buf_free(&j->compared);
    buf_free(&j->parts);
    buf_free(&j->text);
}

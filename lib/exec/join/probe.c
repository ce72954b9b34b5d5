#include "exec/join/probe.h"

#include "exec/join/truth.h"

#define MOST_GATHERED (64 * KIB)

struct probe_op {
    struct op op;
    const struct build_side *build;
    struct groups *groups;
    uint64_t gathered; /* joined rows, in the operator's bytes */

    struct join_matches matches[BATCH_ROWS]; /* of the input's rows */
    bool is_open;                            /* the last of those that was taken may have more */
    bool has_match;
    struct slice left;
    struct buf compared; /* struct slice: two for each pair of columns */
};

struct row_tester {
    struct tester tester;
    const struct probe_op *probe;
    struct slice outcomes[SIDES];
};

static enum status test_in_row(struct tester *tester, const struct expr *test, enum truth *truth,
                               struct error *err)
{
    const struct row_tester *t = (struct row_tester *)tester;
    const struct sides *s = t->probe->build->sides;
    const struct assignment p = sides_test(s, test);
    bool holds = t->outcomes[p.side].data && t->outcomes[p.side].data[test->number];

    (void)err;
    if (p.is_crossed) {
        const struct slice *pair =
            BUF_ITEMS(&t->probe->compared, struct slice) + SIDES * (p.number - s->key_count);
        const struct key key = {.modifiers = side_column(s->side, p.number)->type, .is_column = true};
        holds = test_holds(&(struct test){test->test}, &key, pair[p.side], pair[!p.side]) != test->negated;
    }
    *truth = holds ? TRUTH_YES : TRUTH_NO;
    return OK;
}

static enum status test_row(struct probe_op *o, struct wire *halves, struct error *err)
{
    const struct sides *s = o->build->sides;
    struct row_tester t = {{test_in_row}, o};
    enum truth truth = TRUTH_NO;

    for (size_t side = 0; side < SIDES; side++)
        t.outcomes[side] = wire_bytes(halves + side, sides_test_count(s));
    o->compared.size = 0;
    for (size_t i = 0; i < SIDES * (s->encoded_count - s->key_count); i++) {
        const struct slice value = wire_string(halves + i % SIDES);
        buf_add(&o->compared, &value, sizeof value);
    }
    TRY(buf_check(&o->compared, err));
    TRY(truth_of(&t.tester, s->query->where.root, &truth, err));
    return truth == TRUTH_YES ? OK : END;
}

/* Adds a joined row if the expression holds. The right rest may have NULL data unless the sides are paired.
 */
static inline enum status join(struct probe_op *o, struct slice right, struct error *err)
{
    const struct sides *s = o->build->sides;
    struct wire halves[SIDES] = {wire_of(o->left), wire_of(right)};

    if (UNLIKELY(wire_number(halves + RIGHT)))
        return fail(err, "%s", wire_text(halves + RIGHT));

    const enum status status = sides_test_count(s) ? test_row(o, halves, err) : OK;
    if (status != OK)
        return status == END ? OK : FAILED;
    if (!s->output)
        buf_add_padded(&o->op.own_bytes, slice_between(halves[LEFT].at, halves[LEFT].end));
    for (size_t i = 0; i < sides_run_count(s); i++)
        buf_add_padded(&o->op.own_bytes, wire_string(halves + sides_run(s, i)->side));
    o->gathered++;
    return OK;
}

/* Joins the open left half with its next match, or concludes it. */
static inline enum status step(struct probe_op *o, struct error *err)
{
    const struct build_side *build = o->build;
    const enum join_type type = build->sides->query->join->type;
    struct join_matches *matches = o->matches + o->op.input->taken - 1;
    struct slice right = {0};
    const enum status status = build->partitions ? partitions_next(build->partitions, &right, err)
                               : matches->next   ? OK
                                                 : END;

    TRY(status);
    o->has_match |= status == OK;
    if (status == OK && sides_are_paired(build->sides))
        return join(o, build->partitions ? right : join_matches_take(&build->table, matches), err);
    o->is_open = false;
    return (o->has_match ? type == JOIN_SEMI : type == JOIN_LEFT || type == JOIN_ANTI)
               ? join(o, buf_slice(&build->void_rest), err)
               : OK;
}

static enum status next_input(struct probe_op *o, struct error *err)
{
    const struct op *in = o->op.input;
    struct slice keys[BATCH_ROWS];
    const enum status status = op_next(o->op.input, BATCH_ROWS, err);

    if (status != OK || o->build->partitions)
        return status;
    keys[0] = (struct slice){0};
    for (size_t i = 0; i < in->count; i++)
        keys[i] = in->rows[i].is_joined ? (struct slice){in->rows[i].text.data, 0}
                                        : join_row_of(in->rows[i].text).key;
    join_table_find(&o->build->table, keys, in->count, o->matches);
    return OK;
}

/* Stops at the end of the input's batch, so that nothing is held back while that waits for a pipe. */
static enum status gather(struct probe_op *o, struct error *err)
{
    const struct query *q = o->build->sides->query;
    const uint64_t most =
        q->output_format == OUTPUT_TABLE && !query_is_summary(q) ? 1 : MIN(q->limit, o->op.wanted);
    struct op *in = o->op.input;

    while (o->gathered < most && o->op.own_bytes.size < MOST_GATHERED) {
        if (!o->is_open) {
            if (in->taken == in->count || in->rows[in->taken].is_joined)
                break;

            const struct join_row left = join_row_of(in->rows[in->taken++].text);
            o->left = left.rest;
            o->is_open = true;
            o->has_match = false;
            if (o->build->partitions)
                TRY(partitions_ask(o->build->partitions, left.key, err));
        }
        TRY(step(o, err));
    }
    return buf_check(&o->op.own_bytes, err);
}

static enum status next_joined(struct op *op, struct error *err)
{
    struct probe_op *o = (struct probe_op *)op;
    struct op *in = op->input;

    while (!op->count) {
        const enum status status = o->is_open || in->taken < in->count ? OK : next_input(o, err);
        if (status != OK)
            return status;
        if (!o->is_open && in->rows[in->taken].is_joined) {
            op_own_rows(op)[op->count++] = in->rows[in->taken++];
            break;
        }
        op->own_bytes.size = o->gathered = 0;
        buf_reserve(&op->own_bytes, 0);
        TRY(gather(o, err));
        if (o->groups)
            TRY(groups_add_packed(o->groups, buf_slice(&op->own_bytes), o->gathered, err));
        else if (o->gathered)
            op_own_rows(op)[op->count++] = (struct row){buf_slice(&op->own_bytes), .count = o->gathered,
                                                        .is_projected = true, .is_joined = true};
    }
    return OK;
}

static void release(struct op *op)
{
    buf_free(&((struct probe_op *)op)->compared);
}

enum status op_probe(struct op **top, const struct build_side *build, struct groups *groups,
                     struct error *err)
{
    return op_push(top, &(struct probe_op){{NULL, next_joined, release, .name = "probe"}, build, groups},
                   sizeof(struct probe_op), err);
}

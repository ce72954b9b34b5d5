#include "exec/join/probe.h"

#define MOST_GATHERED (64 * KIB)

struct probe_op {
    struct op op;
    struct probing how;
    const struct sides *sides;
    struct buf packed; /* joined rows, for the runner */
    struct buf *out;   /* that, or the operator's bytes */
    uint64_t gathered; /* there */

    struct join_matches matches[BATCH_ROWS]; /* of the input's rows */
    bool is_open;                            /* the last of those that was taken may have more */
    bool has_match;
    struct join_row half; /* that one */
};

static inline enum status join(struct probe_op *o, struct slice left, struct slice right, struct error *err)
{
    const struct sides *s = o->sides;
    const bool lacks_left = o->how.build->number == LEFT;
    struct wire halves[SIDES] = {wire_of(left), wire_of(right)};

    if (UNLIKELY(wire_number(halves + RIGHT)))
        return fail(err, "%s", wire_text(halves + RIGHT));
    for (size_t i = 0; i < stage_input_count(&s->joined); i++) {
        const struct input_origin *origin = sides_origin(s, i);
        struct slice input = wire_string(halves + origin->side);
        if (UNLIKELY(origin->twin != NO_ITEM)) {
            const struct slice twin = wire_string(halves + RIGHT);
            input = lacks_left ? twin : input;
        }
        if (o->how.runner && stage_input(&s->joined, i)->is_written)
            wire_add_number(o->out, input.size);
        buf_add_padded(o->out, input);
    }
    o->gathered++;
    return OK;
}

NEVER_INLINE enum status fail_repeated(const struct probe_op *o, struct error *err)
{
    const struct side *side = o->sides->side + o->how.build->number;
    struct wire parts = wire_of(o->half.key);
    struct buf text = {0};

    for (size_t k = 0; k < o->sides->key_count; k++) {
        const struct key key = expr_key(side_item(side, k));
        buf_add(&text, ",", k > 0);
        value_decode(&key, wire_string(&parts), &text);
    }
    error_set(err, 0,
              "%s: several records have the key '%.*s', so --diff cannot tell which to compare; a further -k "
              "may tell them apart",
              side->query.paths[0], SLICE_SHOWN(buf_slice(&text)));
    buf_free(&text);
    return FAILED;
}

static inline enum status next_match(struct probe_op *o, struct slice *rest, struct error *err)
{
    const struct build_side *build = o->how.build;
    struct join_matches *matches = o->matches + o->op.input->taken - 1;

    if (build->partitions)
        return partitions_next(build->partitions, rest, err);
    if (build->nearest)
        return o->has_match ? END : nearest_next(build->nearest, rest, err);
    if (!matches->next)
        return END;
    *rest = join_matches_take(&build->table, matches);
    return OK;
}

/* Joins the open half with its next match, or concludes it. */
static inline enum status step(struct probe_op *o, struct error *err)
{
    const struct join_request *request = o->sides->query->join;
    const bool is_reversed = o->how.build->number == LEFT;
    struct slice match = {0};
    const enum status status = next_match(o, &match, err);

    TRY(status);
    if (UNLIKELY(request->is_diff) && status == OK && o->has_match)
        return fail_repeated(o, err);
    o->has_match |= status == OK;
    if (status == OK && !is_reversed && sides_are_paired(o->sides))
        return join(o, o->half.rest, match, err);
    o->is_open = status == OK && request->is_diff;
    if (o->has_match ? request->type != JOIN_SEMI : request->type == JOIN_INNER || request->type == JOIN_SEMI)
        return OK;
    return is_reversed ? join(o, buf_slice(o->how.voids + LEFT), o->half.rest, err)
                       : join(o, o->half.rest, buf_slice(o->how.voids + RIGHT), err);
}

static enum status next_input(struct probe_op *o, struct error *err)
{
    const struct op *in = o->op.input;
    struct slice keys[BATCH_ROWS];
    const enum status status = op_next(o->op.input, BATCH_ROWS, err);

    if (status != OK || build_defers(o->how.build))
        return status;
    keys[0] = (struct slice){0};
    for (size_t i = 0; i < in->count; i++)
        keys[i] = in->rows[i].is_joined ? (struct slice){in->rows[i].text.data, 0}
                                        : join_row_of(in->rows[i].text).key;
    join_table_find(&o->how.build->table, keys, in->count, o->matches);
    return OK;
}

/* Stops at the end of the input's batch, so that nothing is held back while that waits for a pipe. */
static enum status gather(struct probe_op *o, struct error *err)
{
    const struct query *q = o->sides->query;
    const uint64_t most =
        q->output_format == OUTPUT_TABLE && !query_gathers(q) ? 1 : MIN(q->limit, o->op.wanted);
    struct op *in = o->op.input;

    while (o->gathered < most && o->out->size < MOST_GATHERED) {
        if (!o->is_open) {
            if (in->taken == in->count || in->rows[in->taken].is_joined)
                break;

            o->half = join_row_of(in->rows[in->taken++].text);
            o->is_open = true;
            o->has_match = false;
            if (o->how.build->partitions)
                TRY(partitions_ask(o->how.build->partitions, o->half.key, err));
        }
        TRY(step(o, err));
    }
    return buf_check(o->out, err);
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
        op->own_bytes.size = o->packed.size = o->gathered = 0;
        o->out = o->how.runner ? &o->packed : &op->own_bytes;
        buf_reserve(&op->own_bytes, 0);
        TRY(gather(o, err));
        if (o->how.runner)
            TRY(runner_run(o->how.runner, buf_slice(&o->packed), &o->gathered, &op->own_bytes, err));
        if (o->gathered)
            op_own_rows(op)[op->count++] = (struct row){buf_slice(&op->own_bytes), .count = o->gathered,
                                                        .is_projected = true, .is_joined = true};
    }
    return OK;
}

static void release(struct op *op)
{
    buf_free(&((struct probe_op *)op)->packed);
}

enum status op_probe(struct op **top, struct probing how, struct error *err)
{
    const struct probe_op o = {{NULL, next_joined, release, .name = "probe"}, how, how.build->sides};

    return op_push(top, &o, sizeof o, err);
}

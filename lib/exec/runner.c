#include "exec/runner.h"

enum status runner_open(struct runner *r, const struct condition *c, const struct row_writer *writer,
                        struct error *err)
{
    *r = (struct runner){.inputs = calloc(stage_input_count(c->stage) + 1, sizeof *r->inputs)};
    r->batch.inputs = r->inputs;
    TRY(evaluator_open(&r->evaluator, c, err));
    TRY(projection_open(&r->projection, &r->evaluator, writer, err));
    r->projection.are_copied = false;
    return r->inputs ? OK : fail_memory(err);
}

void runner_close(struct runner *r)
{
    for (size_t k = 0; r->inputs && k < stage_input_count(r->evaluator.condition->stage); k++)
        vector_free(r->inputs + k);
    free(r->inputs);
    projection_close(&r->projection);
    evaluator_close(&r->evaluator);
    buf_free(&r->text);
}

static enum status unpack(struct runner *r, struct wire *packed, size_t count, struct error *err)
{
    const struct stage *s = r->projection.stage;

    for (size_t k = 0; k < stage_input_count(s); k++)
        TRY(vector_reset(r->inputs + k, count, err));
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < stage_input_count(s); k++) {
            if (stage_input(s, k)->is_written)
                r->inputs[k].texts[i] = wire_string(packed);
            else
                vector_unpack(r->inputs + k, i, packed);
        }
    }
    for (size_t k = 0; k < stage_input_count(s); k++)
        TRY(buf_check(&r->inputs[k].encoded, err));
    return OK;
}

static enum status write_row(struct runner *r, size_t place, struct buf *out, struct error *err)
{
    TRY(projection_write(&r->projection, 0, items_count(&r->projection.stage->items), r->chosen, place, out,
                         err));
    return buf_check(out, err);
}

static enum status write_to_order(void *runner, size_t place, struct row *row, struct error *err)
{
    struct runner *r = runner;

    r->text.size = 0;
    TRY(write_row(r, place, &r->text, err));
    *row = (struct row){buf_slice(&r->text), .count = 1, .is_projected = true};
    return OK;
}

static enum status run_batch(struct runner *r, uint64_t *written, struct buf *out, struct error *err)
{
    struct projection *p = &r->projection;

    evaluator_begin(&r->evaluator, &r->batch);
    if (p->stage->where)
        evaluate_test(&r->evaluator, p->stage->where, NULL, &r->chosen);
    if (r->groups)
        return groups_evaluate(r->groups, p, &r->chosen, err) == OK
                   ? groups_update(r->groups, r->chosen.count, err)
                   : FAILED;
    if (r->order)
        return order_take(r->order, p, &r->chosen, write_to_order, r, err);
    projection_compute(p, 0, items_count(&p->stage->items), &r->chosen);
    TRY(evaluator_outcome(&r->evaluator, err));
    for (size_t i = 0; i < r->chosen.count; i++)
        TRY(write_row(r, i, out, err));
    *written += r->chosen.count;
    return OK;
}

enum status runner_run(struct runner *r, struct slice packed, uint64_t *count, struct buf *out,
                       struct error *err)
{
    struct wire rest = wire_of(packed);
    uint16_t rows[MOST_ROWS];
    uint64_t left = *count;
    enum status status = OK;

    *count = 0;
    for (size_t step; status == OK && (step = (size_t)MIN(left, r->projection.most_rows)); left -= step) {
        for (size_t i = 0; i < step; i++)
            rows[i] = (uint16_t)i;
        r->chosen = (struct chosen){rows, step};
        status = unpack(r, &rest, step, err) == OK ? run_batch(r, count, out, err) : FAILED;
        r->batch.piece.offset += step;
    }
    r->chosen.rows = NULL;
    return status;
}
